// Rfi forecasts which of a satellite's downlink passes another satellite will cross,
// as seen from the dish; looks back at a loss; and keeps the history of events.
//
//	go run ./examples/rfi -tle active.csv -week 2026-W31 -against watchlist -out week31
//	go run ./examples/rfi -tle active.csv -week 2026-W31 -history rfi.csv -store
//	go run ./examples/rfi -history rfi.csv -confirm 36036-37216-20260728T225645
//	go run ./examples/rfi -tle active.csv -explain -from 2026-07-28T22:51:00 -to 2026-07-28T23:04:00 -lost-packets 16064
//
// docs/rfi.md is the guide, and weekly.yaml a file for -config.
package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/internal/cli"
	"github.com/apsis/apsis/rfi"
	"github.com/apsis/apsis/rfi/report"
	"github.com/apsis/apsis/tle/remote"
)

func main() { cli.Main("rfi", run) }

func run(ctx context.Context, app *cli.App) error {
	f, err := parseFlags(app)
	if err != nil {
		return err
	}
	if f.list || f.confirm != nil || f.reject != nil {
		return keepHistory(app, f)
	}
	s, err := load(ctx, app, f)
	if err != nil {
		return err
	}
	if f.explain {
		return explain(ctx, app, f, s)
	}

	result, err := rfi.Forecast(ctx, s.victim, *f.station, s.span, s.objects, s.options)
	if result == nil {
		return cli.UsageIfInvalid(err)
	}
	warn(app, result)
	heading, rows := result.Table(f.table)
	out := app.Table("rfi", heading...)
	for _, row := range rows {
		out.Row(row...)
	}
	if err != nil { // interrupted: print what there is, but publish and store nothing
		return err
	}
	if f.store {
		added, err := rfi.AddToHistory(f.historyFile, result.Records())
		if err != nil {
			return err
		}
		app.Notef("%d new events in %s.", added, f.historyFile)
	}
	return publish(ctx, app, f, s, result)
}

func warn(app *cli.App, result *rfi.Result) {
	app.WarnEach("Skipped", result.Skipped)
	if len(result.Old) > 0 {
		oldest := result.Old[0]
		app.Warnf("Old elements: %d sets are over %g days from a pass; the oldest, of %d %s, by %.0f days.",
			len(result.Old), result.Options.MaxElementAge.Hours()/24, oldest.Number, oldest.Name, oldest.Age.Hours()/24)
	}
	unknown := 0
	for _, event := range result.Events() {
		if event.Beam == rfi.BeamUnknown && result.Victim.Antenna.Field != nil {
			unknown++
		}
	}
	if unknown > 0 {
		app.Warnf("The attitude is not known at %d events.", unknown)
	}
	if len(result.Passes) == 0 {
		app.Warnf("There is no pass from %v.", result.Span)
	}
}

// publish saves the report, with copies under the week's name, and uploads those if asked.
func publish(ctx context.Context, app *cli.App, f *flags, s *scenario, result *rfi.Result) error {
	if app.OutDir == "" && f.upload == "" {
		return nil
	}
	page, err := report.New(result, report.Options{Notices: app.Notices(), NearMisses: f.table.NearMisses})
	if err != nil {
		return err
	}
	var table bytes.Buffer
	if err := errors.Join(app.SaveReport(func() (*apsis.Report, error) { return page, nil }), result.WriteCSV(&table, f.table)); err != nil {
		return err
	}
	name := s.week.Expand(cmp.Or(f.name, "{yyyy}_w{ww}_rfi"))
	if f.name == "" && s.week.Span() != s.span {
		return nil // a free period has no name of its own
	}
	for extension, content := range map[string][]byte{".html": page.HTML, ".csv": table.Bytes()} {
		if err := app.SaveBytes(name+extension, content); err != nil {
			return err
		}
		if f.upload != "" {
			target := strings.TrimSuffix(s.week.Expand(f.upload), "/") + "/" + name + extension
			if err := remote.Upload(ctx, target, content, remote.FTPOptions{}); err != nil {
				return err
			}
			app.Notef("Uploaded %s.", target)
		}
	}
	return nil
}

// explain takes the period as the pass in which data was lost.
func explain(ctx context.Context, app *cli.App, f *flags, s *scenario) error {
	f.loss.Pass = s.span
	culprits, result, err := rfi.Explain(ctx, s.victim, *f.station, f.loss, s.objects, s.options)
	if result == nil {
		return cli.UsageIfInvalid(err)
	}
	warn(app, result)
	out := app.Table("culprits", "rank", "norad", "name", "share", "evidence", "min_separation_deg", "min_time", "family", "likeness")
	for i, c := range culprits {
		out.Row(strconv.Itoa(i+1), strconv.Itoa(c.Number), c.Name, cli.Fixed(c.Share, 3), cli.Fixed(c.Evidence, 2),
			cli.Fixed(c.Separation.Degrees(), 4), c.Closest.String(), c.Family, c.Likeness.Level.String())
	}
	return errors.Join(err, app.SaveReport(func() (*apsis.Report, error) {
		return report.New(result, report.Options{Notices: app.Notices(), Culprits: culprits})
	}))
}

func keepHistory(app *cli.App, f *flags) error {
	for status, ids := range [][]string{rfi.Confirmed: f.confirm, rfi.Rejected: f.reject} {
		if ids != nil {
			if err := rfi.MarkInHistory(f.historyFile, rfi.Status(status), ids...); err != nil {
				return err
			}
		}
	}
	records, err := rfi.ReadHistoryFile(f.historyFile)
	if err != nil {
		return err
	}
	out := app.Table("records", "id", "status", "norad", "name", "min_time", "min_separation_deg", "note")
	for _, r := range records {
		out.Row(r.ID, r.Status.String(), strconv.Itoa(r.Number), r.Name, r.Closest.String(), cli.Fixed(r.Separation.Degrees(), 4), r.Note)
	}
	return nil
}

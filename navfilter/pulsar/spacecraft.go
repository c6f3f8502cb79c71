package pulsar

import (
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/text"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit/ephemeris"
	"github.com/apsis/apsis/orbit/numeric"
)

const (
	// Positions are rounded to half a metre, which rows much closer than their
	// neighbours would magnify.
	closestRows  = 10 * time.Second
	farthestRows = 2 * time.Minute
	maxPositions = 5_000_000
)

var interpolation = ephemeris.Options{PositionsOnly: true, Points: 6, MaxGap: farthestRows}

// ReadSpacecraft reads the orbit in a Fermi spacecraft file (FT2), plain or gzip,
// of up to 5 million rows that are 10 s or more apart. The table covers each row
// from its START to its STOP, and has gaps where the file has.
func ReadSpacecraft(r io.Reader) (*ephemeris.Table, error) {
	states, stops, err := readPositions(r)
	if err != nil {
		return nil, err
	}
	table, err := ephemeris.New(states, interpolation)
	if err != nil {
		return nil, err
	}
	// A row gives the position at its start, so the last before a gap needs an end.
	stepper, err := numeric.NewStepper(numeric.Options{Forces: []numeric.Force{numeric.EarthZonals(2)}})
	if err != nil {
		return nil, err
	}
	for _, gap := range append(table.Gaps(), frames.Span{Start: table.Span().End}) {
		last, err := table.StateAt(gap.Start)
		if err == nil {
			last, err = stepper.Step(last, gap.Start.Add(min(max(stops[gap.Start].Sub(gap.Start), closestRows), farthestRows-closestRows)), nil)
		}
		if err != nil {
			return nil, err
		}
		states = append(states, last)
	}
	return ephemeris.New(states, interpolation)
}

// ReadSpacecraftFile is ReadSpacecraft on a file.
func ReadSpacecraftFile(path string) (*ephemeris.Table, error) {
	return text.ReadFile(path, ReadSpacecraft)
}

// readPositions returns the states in order, and until when each is in force.
func readPositions(r io.Reader) ([]frames.State, map[frames.Time]frames.Time, error) {
	table, clock, err := openTable(r, "SC_DATA")
	if err != nil {
		return nil, nil, err
	}
	start, startErr := table.Column("START", 1)
	stop, stopErr := table.Column("STOP", 1)
	position, positionErr := table.Column("SC_POSITION", 3)
	if err := errors.Join(startErr, stopErr, positionErr); err != nil {
		return nil, nil, err
	}
	unit := map[string]float64{"": 1, "m": 1, "km": 1000}[strings.ToLower(position.Unit)]

	type row struct {
		start, stop frames.Time
		position    r3.Vec
	}
	var rows []row
	for table.Next() {
		next := row{clock.at(table.Float(start, 0)), clock.at(table.Float(stop, 0)),
			r3.Scale(unit, r3.Vec{X: table.Float(position, 0), Y: table.Float(position, 1), Z: table.Float(position, 2)})}
		switch last := len(rows) - 1; {
		case next.start.IsZero() || !vec.Finite(next.position) || vec.Norm(next.position) < frames.EarthRadius: // the file's way to say "unknown"
		case last >= 0 && !next.start.Before(rows[last].start) && next.start.Sub(rows[last].start) < closestRows:
			rows[last].stop = next.stop
		case len(rows) == maxPositions:
			return nil, nil, fault.Limit("more than %d positions", maxPositions)
		default:
			rows = append(rows, next)
		}
	}
	if err := table.Err(); err != nil {
		return nil, nil, err
	}
	if len(rows) == 0 {
		return nil, nil, &apsis.ParseError{Field: position.Name, Err: errors.New("no row has a position in orbit, in m or km")}
	}
	slices.SortStableFunc(rows, func(a, b row) int { return a.start.Compare(b.start) })
	states, stops := make([]frames.State, len(rows)), map[frames.Time]frames.Time{}
	for i, row := range rows {
		states[i] = frames.State{Time: row.start, Frame: frames.GCRF, Position: row.position}
		if i == len(rows)-1 || rows[i+1].start.Sub(row.start) > farthestRows {
			stops[row.start] = row.stop
		}
	}
	return states, stops, nil
}

package main

import (
	"context"
	"strings"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/cli"
	"github.com/apsis/apsis/navfilter"
	"github.com/apsis/apsis/navfilter/pulsar"
	"github.com/apsis/apsis/navfilter/report"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/orbit/ephemeris"
)

// syntheticModel has roughly the place, spin and orbit of J1231-1411, with invented epochs.
const syntheticModel = `
PSRJ   SYNTHETIC
RAJ    12:31:11
DECJ   -14:11:44
F0     271.453
F1     -1.7e-15
PEPOCH 61045
BINARY ELL1
PB     1.86
A1     2.04
TASC   61045
UNITS  TDB
`

// experiment folds simulated photons with the spacecraft's true orbit, with its
// raw GPS fixes, and with the filter's estimates.
func experiment(ctx context.Context, app *cli.App, window *cli.Window, cuts pulsar.Selection, options pulsar.FoldOptions, seed uint64) ([]report.Variant, error) {
	span, err := window.Span(cli.SyntheticEpoch(), 48*time.Hour)
	if err != nil {
		return nil, err
	}
	if span.Duration() > 62*24*time.Hour {
		return nil, cli.Usagef("the simulation may last two months")
	}
	app.Warnf("These photons are synthetic: a binary millisecond pulsar like J1231-1411, seen from an orbit like Fermi's with a GPS fix every 5 s. Give -events and -par for real ones.")
	model, err := pulsar.ReadModel(strings.NewReader(syntheticModel))
	if err != nil {
		return nil, err
	}
	orbits, err := threeOrbits(ctx, span, seed)
	if err != nil {
		return nil, err
	}
	options.Spacecraft, options.BuiltInSun = orbits[0], true
	source := pulsar.Source{Photons: 3000, Seed: seed, Peaks: []pulsar.Peak{{Phase: 0.65, Sigma: 0.02, Share: 0.12}, {Phase: 0.2, Sigma: 0.04, Share: 0.06}}}
	events, err := pulsar.Simulate(ctx, model, span, source, options)
	if err != nil {
		return nil, err
	}
	cuts.RA, cuts.Dec = model.Position()
	if events, err = events.Select(cuts); err != nil {
		return nil, cli.UsageIfInvalid(err)
	}
	variants := []report.Variant{{Name: "true"}, {Name: "raw"}, {Name: "filtered"}}
	for i := range variants {
		options.Spacecraft = orbits[i]
		if variants[i].Folding, err = pulsar.Fold(ctx, model, events, options); err != nil {
			return nil, err
		}
	}
	return variants, nil
}

func threeOrbits(ctx context.Context, span frames.Span, seed uint64) ([]orbit.Propagator, error) {
	const settling = 10 * time.Minute
	span = frames.Span{Start: span.Start.Add(-settling), End: span.End.Add(time.Minute)}
	truth, receiver, err := navfilter.Fermi(span.Start)
	if err != nil {
		return nil, err
	}
	receiver.Interval, receiver.Frame, receiver.Seed = 5*time.Second, frames.GCRF, seed
	var raw, filtered []frames.State
	keep := func(fix navfilter.Fix, _ navfilter.Innovation, _ navfilter.Estimate) { raw = append(raw, fix.State) }
	for estimate, err := range navfilter.Run(ctx, navfilter.Simulate(truth, span, receiver), navfilter.RunOptions{OnFix: keep}) {
		if err != nil {
			return nil, err
		}
		filtered = append(filtered, estimate.State)
	}
	orbits := []orbit.Propagator{truth}
	for _, states := range [][]frames.State{raw, filtered} {
		table, err := ephemeris.New(states, ephemeris.Options{Points: 2}) // more points would ring with the noise
		if err != nil {
			return nil, err
		}
		orbits = append(orbits, table)
	}
	return orbits, nil
}

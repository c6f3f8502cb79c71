package pulsar_test

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/navfilter"
	"github.com/apsis/apsis/navfilter/pulsar"
)

func ExampleFold() {
	ctx, start := context.Background(), frames.Date(2017, 1, 3, 0, 0, 0, frames.UTC)
	model, _ := pulsar.ReadModel(strings.NewReader("RAJ 12:31:11\nDECJ -14:11:44\nF0 271.453\nPEPOCH 57756\nUNITS TDB"))
	spacecraft, _, _ := navfilter.Fermi(start)

	// Real photons come from ReadEventsFile, and need an Ephemeris.
	options := pulsar.FoldOptions{Spacecraft: spacecraft, BuiltInSun: true}
	source := pulsar.Source{Photons: 500, Peaks: []pulsar.Peak{{Phase: 0.65, Sigma: 0.02, Share: 0.2}}}
	events, _ := pulsar.Simulate(ctx, model, start.For(6*time.Hour), source, options)
	events, _ = events.Select(pulsar.Selection{MaxZenith: 100 * frames.Degree})

	folding, _ := pulsar.Fold(ctx, model, events, options)
	profile, _ := folding.Profile(10)
	all, _ := folding.Significance(1)
	fmt.Printf("%.0f\n%d photons, %.0f sigmas\n", profile.Bins, all[0].Photons, all[0].Sigma)
	// Output:
	// [5 5 2 3 5 4 49 3 4 3]
	// 445 photons, 22 sigmas
}

func ExampleReadModel() {
	_, err := pulsar.ReadModel(strings.NewReader("RAJ 12:31:11\nDECJ -14:11:44\nF0 271.453\nPEPOCH 57756\nPMRV 30"))
	fmt.Println(err)
	// Output:
	// line 5: PMRV: unsupported operation: it could change the phase
}

package formation_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit/formation"
	"github.com/apsis/apsis/orbit/sgp4"
	"github.com/apsis/apsis/tle"
)

func ExampleKeep() {
	epoch := frames.Date(2026, 3, 20, 0, 0, 0, frames.UTC)
	first := tle.Set{Epoch: epoch, MeanMotionRevDay: 15.2, Inclination: 97.4 * frames.Degree, BStar: 3e-4}
	second, err := formation.TrailingSet(first, 10e3)
	if err != nil {
		log.Fatal(err)
	}
	second.BStar *= 2
	objects, _ := sgp4.Objects([]tle.Set{first, second})
	pair := formation.Pair{Leader: objects[0].Propagator, Follower: objects[1].Propagator}
	budget, err := formation.Keep(context.Background(), pair, epoch.For(7*24*time.Hour), formation.KeepOptions{Box: formation.Box{AlongTrack: 500}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d corrections, %.2f m/s\n", len(budget.Corrections), budget.DeltaV)
	// Output: 6 corrections, 0.15 m/s
}

func ExampleTransfer() {
	const period = 95 * time.Minute
	epoch := frames.Date(2026, 3, 20, 0, 0, 0, frames.UTC)
	from := formation.Relative{Time: epoch, Position: r3.Vec{Y: -1000}}
	to := formation.Relative{Time: epoch.Add(period / 2), Position: r3.Vec{Y: -200}}
	first, second, err := formation.Transfer(from, to, period)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("radially %.4f and %.4f m/s\n", first.RTN.X, second.RTN.X)
	// Output: radially -0.2205 and -0.2205 m/s
}

package fit_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/orbit/fit"
	"github.com/apsis/apsis/tle"
)

func ExampleOrbit() {
	epoch := frames.Date(2026, 3, 20, 0, 0, 0, frames.UTC)
	elements := orbit.Elements{Epoch: epoch, SemiMajorAxis: 7000e3, Inclination: 98 * frames.Degree}
	truth, err := orbit.NewTwoBody(elements)
	if err != nil {
		log.Fatal(err)
	}
	var fixes []fit.Observation
	for i := range 100 {
		fixes = append(fixes, fit.Observation{Time: epoch.AddSeconds(60 * float64(i)), Kind: fit.Position, Frame: frames.ITRF, Sigma: [3]float64{15}})
	}
	if err := fit.Predict(truth, fixes, frames.EOP{}); err != nil {
		log.Fatal(err)
	}
	fixes[40].Value[2] += 5000

	guess := frames.State{Time: epoch, Position: r3.Vec{X: 7010e3}, Velocity: r3.Vec{Y: -1000, Z: 7500}}
	result, err := fit.Orbit(context.Background(), guess, fixes, fit.Options{RejectSigmas: 4})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("x = %.0f ± %.0f m; fix 40 rejected: %v\n", result.State.Position.X, math.Sqrt(result.Covariance[0][0]), result.Residuals[40].Rejected)
	// Output: x = 7000000 ± 2 m; fix 40 rejected: true
}

func ExampleElementSetOf() {
	state := frames.State{Time: frames.Date(2026, 3, 20, 0, 0, 0, frames.UTC), Frame: frames.TEME, Position: r3.Vec{X: 7000e3}, Velocity: r3.Vec{Y: 4687, Z: 5914}}
	set, err := fit.ElementSetOf(state, fit.ElementSetOptions{Template: tle.Set{Number: 90001}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d: %.1f degrees, %.1f revolutions a day\n", set.Number, set.Inclination.Degrees(), set.MeanMotionRevDay)
	// Output: 90001: 51.6 degrees, 14.8 revolutions a day
}

package numeric_test

import (
	"errors"
	"fmt"
	"log"
	"math"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/orbit/numeric"
)

func Example() {
	epoch := frames.Date(2026, 3, 20, 0, 0, 0, frames.UTC)
	state, err := orbit.Elements{Epoch: epoch, SemiMajorAxis: 6600e3, Inclination: 51.6 * frames.Degree}.State()
	if err != nil {
		log.Fatal(err)
	}
	satellite, err := numeric.New(state, numeric.Options{Forces: []numeric.Force{
		numeric.EarthZonals(4), numeric.Drag{AreaToMass: 0.01}, numeric.Sun{}, numeric.Moon{},
	}})
	if err != nil {
		log.Fatal(err)
	}
	for _, days := range []time.Duration{1, 30} {
		_, err := satellite.StateAt(epoch.Add(days * 24 * time.Hour))
		fmt.Printf("down by day %d: %v\n", days, errors.Is(err, orbit.ErrDecayed))
	}
	// Output:
	// down by day 1: false
	// down by day 30: true
}

func ExampleStepper() {
	stepper, err := numeric.NewStepper(numeric.Options{Forces: []numeric.Force{numeric.EarthZonals(6)}, Step: 10 * time.Second})
	if err != nil {
		log.Fatal(err)
	}
	state := frames.State{Time: frames.Date(2026, 3, 20, 0, 0, 0, frames.UTC), Position: r3.Vec{X: 7e6}, Velocity: r3.Vec{Z: 7546}}
	var transition orbit.Transition
	if _, err = stepper.Step(state, state.Time.Add(10*time.Second), &transition); err != nil {
		log.Fatal(err)
	}
	covariance := transition.Carry([6][6]float64{3: {3: 1}}) // 1 m/s along x
	fmt.Printf("%.2f m\n", math.Sqrt(covariance[0][0]))
	// Output: 10.00 m
}

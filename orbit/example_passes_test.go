package orbit_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/orbit/sgp4"
	"github.com/apsis/apsis/tle"
)

func ExamplePasses() {
	set, err := tle.Parse(
		"1 25544U 98067A   20262.67636574  .00000241  00000+0  12514-4 0  9999",
		"2 25544  51.6432 245.8351 0000884 104.2674 236.9442 15.48952759246507")
	if err != nil {
		log.Fatal(err)
	}
	iss, err := sgp4.New(set)
	if err != nil {
		log.Fatal(err)
	}
	site := frames.Site{Lat: 45 * frames.Degree, Lon: 10 * frames.Degree}
	evening := frames.Date(2020, 9, 19, 18, 0, 0, frames.UTC).For(2 * time.Hour)
	passes, err := orbit.Passes(context.Background(), iss, site, evening, orbit.PassOptions{Mask: 10 * frames.Degree})
	if err != nil {
		log.Fatal(err)
	}
	for _, pass := range passes {
		fmt.Printf("%s, %.0f deg\n", pass.Peak.Time.Format(frames.UTC, 0), pass.Peak.Elevation.Degrees())
	}
	// Output: 2020-09-19T18:54:50Z, 87 deg
}

func ExampleSunSynchronous() {
	elements, err := orbit.SunSynchronous(orbit.Elements{
		Epoch: frames.Date(2026, 3, 20, 0, 0, 0, frames.UTC), SemiMajorAxis: frames.EarthRadius + 705e3,
	}, 13*time.Hour+30*time.Minute)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f deg, %v\n", elements.Inclination.Degrees(), elements.Period().Round(time.Minute))
	// Output: 98.2 deg, 1h39m0s
}

package frames_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
)

func ExampleParseTime() {
	leap, err := frames.ParseTime("2016-12-31T23:59:60.5Z", frames.UTC)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(leap.Format(frames.GPS, 1))
	fmt.Println(leap.AddSeconds(1).FormatDayOfYear(frames.UTC, 1))
	// Output:
	// 2017-01-01T00:00:17.5
	// 2017-001T00:00:00.5Z
}

// The worked example of Vallado and others, AIAA 2006-6753, appendix C.
func ExampleState_In() {
	eop, err := frames.ConstantEOP(frames.Orientation{
		UT1MinusUTC: -0.439961, PoleX: -0.140682 * frames.Arcsecond, PoleY: 0.333309 * frames.Arcsecond,
	})
	if err != nil {
		log.Fatal(err)
	}
	state := frames.State{
		Time: frames.Date(2004, 4, 6, 7, 51, 28.386, frames.UTC), Frame: frames.TEME,
		Position: r3.Vec{X: 5094180.107, Y: 6127644.705, Z: 6380344.533},
	}
	fmt.Printf("%.0f\n", state.In(frames.ITRF, eop).Position)
	// Output: {-1033479 7901295 6380357}
}

func ExampleSite_Look() {
	madrid := frames.Site{Lat: 40.4426 * frames.Degree, Lon: -3.9516 * frames.Degree, Height: 656}
	sun := madrid.Look(frames.Sun(frames.Date(2026, 6, 21, 12, 17, 40, frames.UTC)), frames.EOP{})
	fmt.Printf("azimuth %.0f, elevation %.1f\n", sun.Azimuth.Degrees(), sun.Elevation.Degrees())
	// Output: azimuth 180, elevation 73.0
}

package coverage_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/apsis/apsis/attitude"
	"github.com/apsis/apsis/coverage"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit"
)

func ExampleCount() {
	design := coverage.Design{
		Walker:        orbit.Walker{Inclination: 56 * frames.Degree, Total: 24, Planes: 3, Phasing: 1},
		SemiMajorAxis: 29600e3,
		Epoch:         frames.Date(2026, 1, 5, 0, 0, 0, frames.UTC),
	}
	objects, err := design.Objects()
	if err != nil {
		log.Fatal(err)
	}
	grid, err := coverage.EqualAreaGrid(10000)
	if err != nil {
		log.Fatal(err)
	}
	result, err := coverage.Count(context.Background(), objects, grid, design.Revolution(), coverage.Options{
		Antenna:  attitude.Antenna{Field: attitude.Conical{HalfAngle: 12 * frames.Degree}},
		Pointing: []attitude.Law{attitude.Nadir{Geodetic: true}},
		Failures: []coverage.Failure{{Satellite: 0}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("global %.2f%%, green %.2f%%, longest gap %v\n", 100*result.Global, 100*result.Green, result.LongestGap)
	// Output: global 99.64%, green 95.00%, longest gap 43m0s
}

func ExampleSize() {
	base := coverage.Design{
		Walker:        orbit.Walker{Inclination: 56 * frames.Degree, Total: 24, Planes: 3, Phasing: 1},
		SemiMajorAxis: 29600e3,
		Epoch:         frames.Date(2026, 1, 5, 0, 0, 0, frames.UTC),
	}
	grid, err := coverage.EqualAreaGrid(2000)
	if err != nil {
		log.Fatal(err)
	}
	sweep := coverage.Sweep{Base: base, PerPlane: []int{5, 6, 7, 8, 9}}
	for _, requirement := range []coverage.Requirement{{Global: 1}, {Green: 1, Cases: []coverage.Case{{Name: "worst two", Worst: 2}}}} {
		sizing, err := coverage.Size(context.Background(), sweep, grid, base.Revolution(), requirement, coverage.Options{Mask: 5 * frames.Degree, Step: 5 * time.Minute})
		if err != nil {
			log.Fatal(err)
		}
		if sizing.Smallest == nil {
			fmt.Println("none passes")
			continue
		}
		fmt.Println(sizing.Smallest.Design.Walker)
	}
	// Output:
	// 56:18/3/1
	// none passes
}

func ExampleFootprints() {
	design := coverage.Design{Walker: orbit.Walker{Total: 2, Planes: 1}, SemiMajorAxis: 42164e3, Epoch: frames.Date(2026, 1, 5, 0, 0, 0, frames.UTC)}
	objects, err := design.Objects()
	if err != nil {
		log.Fatal(err)
	}
	footprints, _, err := coverage.Footprints(context.Background(), objects, design.Epoch, coverage.Options{Mask: 10 * frames.Degree})
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range footprints {
		fmt.Printf("%s passes longitude %.1f; polygons on a map: %d\n", f.Object.Name, f.Outline[0].Lon.Degrees(), len(f.Polygons()))
	}
	// Output:
	// P1S1 passes longitude -71.4; polygons on a map: 1
	// P1S2 passes longitude 108.6; polygons on a map: 2
}

package report_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/rfi"
	"github.com/apsis/apsis/rfi/report"
)

func ExampleNew() {
	start := frames.Date(2026, 1, 5, 0, 0, 0, frames.UTC)
	victim, err := orbit.NewJ2(orbit.Elements{Epoch: start, SemiMajorAxis: 7137e3, Inclination: 98.44 * frames.Degree})
	if err != nil {
		log.Fatal(err)
	}
	result, err := rfi.Forecast(context.Background(), rfi.SMOS(victim), rfi.Svalbard(), start.For(24*time.Hour), nil, rfi.Options{})
	if err != nil {
		log.Fatal(err)
	}
	page, err := report.New(result, report.Options{Title: "Monday"})
	if err != nil {
		log.Fatal(err)
	}
	// page.Save("monday") would write report.html and the figures.
	fmt.Println(page.Figures[0].Title)
	// Output: Passes and events
}

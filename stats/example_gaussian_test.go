package stats_test

import (
	"fmt"
	"log"

	"github.com/apsis/apsis/stats"
)

func ExampleFitGaussian() {
	// Azimuth, which wraps at 360, and elevation.
	past := [][]float64{{359, 11}, {1, 11}, {359, 9}, {1, 9}}
	model, err := stats.FitGaussian(past, stats.GaussianOptions{Periods: []float64{360, 0}})
	if err != nil {
		log.Fatal(err)
	}
	result, err := model.Test([]float64{358, 12})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", result)
	// Output: {6.00 0.05 0.38}
}

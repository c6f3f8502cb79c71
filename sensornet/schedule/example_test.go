package schedule_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/sensornet/schedule"
)

// The best single pass blocks two that together are worth more.
func ExampleProblem_Optimize() {
	dusk := frames.Date(2026, 1, 5, 18, 0, 0, frames.UTC)
	sweep := schedule.Sweep{
		From: schedule.Direction{Azimuth: 200 * frames.Degree, Elevation: 20 * frames.Degree},
		To:   schedule.Direction{Azimuth: 80 * frames.Degree, Elevation: 25 * frames.Degree},
	}
	sensors := []schedule.Sensor{{Name: "Dish", SlewRate: 2 * frames.Degree}}
	passes := []schedule.Pass{
		{Object: 1, Span: dusk.For(4 * time.Minute), Receiver: sweep},
		{Object: 2, Span: dusk.Add(3 * time.Minute).For(4 * time.Minute), Receiver: sweep},
		{Object: 3, Span: dusk.Add(6 * time.Minute).For(4 * time.Minute), Receiver: sweep},
	}
	problem, err := schedule.New(sensors, passes, schedule.Options{Scores: []float64{2, 3, 2}})
	if err != nil {
		log.Fatal(err)
	}
	result, err := problem.Optimize(context.Background(), schedule.OptimizeOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("greedy", result.Greedy, "best", result.Best().Score, "bound", result.Bound)
	if err := result.Best().WriteCSV(os.Stdout, sensors, passes); err != nil {
		log.Fatal(err)
	}
	// Output:
	// greedy 3 best 4 bound 4
	// sensor,mode,norad,part,start,end,start_azimuth_deg,start_elevation_deg,end_azimuth_deg,end_elevation_deg,tx_start_azimuth_deg,tx_start_elevation_deg,tx_end_azimuth_deg,tx_end_elevation_deg
	// Dish,tracking,1,0,2026-01-05T18:00:00.000Z,2026-01-05T18:04:00.000Z,200.0000,20.0000,80.0000,25.0000,,,,
	// Dish,tracking,3,0,2026-01-05T18:06:00.000Z,2026-01-05T18:10:00.000Z,200.0000,20.0000,80.0000,25.0000,,,,
}

package sgp4_test

import (
	"fmt"
	"log"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit/sgp4"
	"github.com/apsis/apsis/tle"
)

const station = `1 25544U 98067A   20262.67636574  .00000241  00000+0  12514-4 0  9999
2 25544  51.6432 245.8351 0000884 104.2674 236.9442 15.48952759246507`

func Example() {
	set, err := tle.Parse(station)
	if err != nil {
		log.Fatal(err)
	}
	iss, err := sgp4.New(set)
	if err != nil {
		log.Fatal(err)
	}
	state, err := iss.StateAt(frames.Date(2020, 9, 19, 0, 0, 0, frames.UTC))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.2f\n", state.Frame, state.Position)
	// Output: TEME {-3737916.50 -5551801.65 -1203261.42}
}

func ExampleBatch() {
	set, err := tle.Parse(station)
	if err != nil {
		log.Fatal(err)
	}
	// A thousand objects along one orbit.
	objects := make([]*sgp4.Propagator, 1000)
	for i := range objects {
		set.MeanAnomaly = 0.36 * frames.Angle(i) * frames.Degree
		if objects[i], err = sgp4.New(set); err != nil {
			log.Fatal(err)
		}
	}
	batch, err := sgp4.NewBatch(objects)
	if err != nil {
		log.Fatal(err)
	}
	times := []frames.Time{set.Epoch, set.Epoch.Add(time.Hour)}
	states := make([]frames.State, batch.Len()*len(times))
	if err := batch.StatesAt(times, states, nil); err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(states), states[1].Time)
	// Output: 2000 2020-09-18T17:13:58.000Z
}

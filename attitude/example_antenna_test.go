package attitude_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/attitude"
	"github.com/apsis/apsis/frames"
)

func ExampleAntenna_Sees() {
	state := frames.State{Position: r3.Vec{X: 7e6}, Velocity: r3.Vec{Y: 7546}}
	pitched := attitude.Nadir{Offset: attitude.Euler{Pitch: 30 * frames.Degree}.Quaternion()}
	body, err := pitched.Attitude(state)
	if err != nil {
		log.Fatal(err)
	}
	antenna := attitude.Antenna{Field: attitude.Conical{HalfAngle: 20 * frames.Degree}}
	fmt.Println(antenna.Sees(body, r3.Vec{X: -1}))       // straight down
	fmt.Println(antenna.Sees(body, r3.Vec{X: -1, Y: 1})) // 45 degrees ahead
	// Output:
	// false 30 deg
	// true 15 deg
}

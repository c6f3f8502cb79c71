package ephemeris_test

import (
	"bytes"
	"errors"
	"fmt"
	"log"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/orbit/ephemeris"
)

func Example() {
	epoch := frames.Date(2026, 3, 20, 0, 0, 0, frames.UTC)
	satellite, err := orbit.NewJ2(orbit.Elements{Epoch: epoch, SemiMajorAxis: 7000e3, Inclination: 98 * frames.Degree})
	if err != nil {
		log.Fatal(err)
	}
	table, err := ephemeris.Tabulate(satellite, epoch.For(time.Hour), time.Minute)
	if err != nil {
		log.Fatal(err)
	}
	var message bytes.Buffer
	if err := ephemeris.WriteOEM(&message, table, ephemeris.OEMOptions{Name: "DEMO"}); err != nil {
		log.Fatal(err)
	}
	tables, err := ephemeris.ReadOEM(&message, ephemeris.Options{})
	if err != nil {
		log.Fatal(err)
	}
	state, err := tables[0].StateAt(epoch.Add(90 * time.Second))
	fmt.Printf("%s: %.3f m from the centre, %v\n", tables[0].Name(), r3.Norm(state.Position), err)
	_, err = tables[0].StateAt(epoch.Add(2 * time.Hour))
	fmt.Println(errors.Is(err, apsis.ErrNotCovered))
	// Output:
	// DEMO: 7000000.000 m from the centre, <nil>
	// true
}

package tle_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/apsis/apsis/tle"
)

func ExampleRead() {
	catalog, err := tle.Read(strings.NewReader(`ISS (ZARYA)
1 25544U 98067A   20262.67636574  .00000241  00000+0  12514-4 0  9999
2 25544  51.6432 245.8351 0000884 104.2674 236.9442 15.48952759246507`))
	if err != nil {
		log.Fatal(err)
	}
	set, err := catalog.FindName("ISS")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(set.Number, set.Epoch, set.Inclination)
	// Output: 25544 2020-09-18T16:13:58.000Z 51.6432 deg
}

func ExampleWrite() {
	set, err := tle.Parse(
		"1 A5544U 98067A   20262.67636574  .00000241  00000-0  12514-4 0  9998",
		"2 A5544  51.6432 245.8351 0000884 104.2674 236.9442 15.48952759246505")
	if err != nil {
		log.Fatal(err)
	}
	if err := tle.Write(os.Stdout, []tle.Set{set}, tle.CSV); err != nil {
		log.Fatal(err)
	}
	// Output:
	// OBJECT_NAME,OBJECT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,MEAN_ANOMALY,EPHEMERIS_TYPE,CLASSIFICATION_TYPE,NORAD_CAT_ID,ELEMENT_SET_NO,REV_AT_EPOCH,BSTAR,MEAN_MOTION_DOT,MEAN_MOTION_DDOT
	// ,1998-067A,2020-09-18T16:13:57.999936,15.48952759,8.84e-05,51.6432,245.8351,104.2674,236.9442,0,U,105544,999,24650,1.2514e-05,2.41e-06,0
}

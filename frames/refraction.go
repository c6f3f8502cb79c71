package frames

import (
	"cmp"
	"math"
)

// Refraction is the bending of light by the air, which lifts an object by 0.5
// degrees at the horizon and 0.09 at 10 degrees. It is Saemundsson's formula
// (1986) for visible light, good to about 0.2 arcminutes above 5 degrees; radio
// waves in moist air bend up to a third more. The zero value is air at 1010 hPa
// and 10 °C.
type Refraction struct {
	Pressure    float64 // Pa
	Temperature float64 // K
}

// Apparent returns the elevation at which an object is seen, given its
// geometric elevation. Below -1 degree the lift stays at its value there.
func (r Refraction) Apparent(geometric Angle) Angle {
	h := max(geometric.Degrees(), -1)
	density := cmp.Or(r.Pressure, 101000) / 101000 * 283.15 / cmp.Or(r.Temperature, 283.15)
	lift := 1.02 / math.Tan((h+10.3/(h+5.11))*float64(Degree))
	return geometric + Angle(density*max(lift, 0))*Arcminute
}

// Geometric is the inverse of Apparent. Use it to turn a mask in apparent
// elevation into the geometric one that the pass finder takes.
func (r Refraction) Geometric(apparent Angle) Angle {
	geometric := apparent
	for range 20 { // each round gains a factor of five or more
		geometric += apparent - r.Apparent(geometric)
	}
	return geometric
}

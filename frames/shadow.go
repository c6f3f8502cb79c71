package frames

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/internal/vec"
)

const sunRadius = 6.957e8 // m, IAU 2015

// Sunlight returns the share of the Sun's disc that the Earth leaves visible
// from the state: 0 in the umbra, 1 in full sunlight. Take sun from [Sun] or
// from an ephemeris; eop matters only if it is in another frame. The Earth is a
// sphere of its equatorial radius, without air.
func (s State) Sunlight(sun State, eop EOP) float64 {
	toSun, toEarth := r3.Sub(sun.In(s.Frame, eop).Position, s.Position), r3.Scale(-1, s.Position)
	sunDistance, earthDistance := vec.Norm(toSun), vec.Norm(toEarth)
	sinSun, sinEarth := min(sunRadius/sunDistance, 1), min(EarthRadius/earthDistance, 1)

	// Most states are far from the shadow's edge, and need no trigonometry.
	cosApart := r3.Dot(toSun, toEarth) / (sunDistance * earthDistance)
	cosines := math.Sqrt((1 - sinSun*sinSun) * (1 - sinEarth*sinEarth))
	switch {
	case cosApart <= cosines-sinSun*sinEarth:
		return 1
	case !(cosApart < cosines+sinSun*sinEarth) && sinEarth >= sinSun:
		return 0
	}

	a, b, apart := math.Asin(sinSun), math.Asin(sinEarth), vec.Angle(toSun, toEarth)
	if apart <= a-b {
		return 1 - b*b/(a*a) // the Earth is wholly inside the disc
	}
	// The lens that two discs share, split at their common chord.
	x := min(max((apart*apart+a*a-b*b)/(2*apart), -a), a)
	y := math.Sqrt(a*a - x*x)
	hidden := a*a*math.Atan2(y, x) + b*b*math.Atan2(y, apart-x) - apart*y
	return min(max(1-hidden/(math.Pi*a*a), 0), 1)
}

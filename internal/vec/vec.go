// Package vec adds to gonum's r3 the few operations that hot loops need.
package vec

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Norm is the length of v. r3.Norm guards against overflow at several times
// the cost, which lengths in the solar system do not need.
func Norm(v r3.Vec) float64 { return math.Sqrt(v.X*v.X + v.Y*v.Y + v.Z*v.Z) }

// Unit is v scaled to length one, or the zero vector if v is zero.
func Unit(v r3.Vec) r3.Vec {
	n := Norm(v)
	if n == 0 {
		return r3.Vec{}
	}
	return r3.Scale(1/n, v)
}

// AddScaled is a + k b.
func AddScaled(a r3.Vec, k float64, b r3.Vec) r3.Vec {
	return r3.Vec{X: a.X + k*b.X, Y: a.Y + k*b.Y, Z: a.Z + k*b.Z}
}

// Distance is the length of a - b.
func Distance(a, b r3.Vec) float64 { return Norm(r3.Sub(a, b)) }

// Angle is the angle between a and b in radians, exact near 0 and pi too.
func Angle(a, b r3.Vec) float64 { return math.Atan2(Norm(r3.Cross(a, b)), r3.Dot(a, b)) }

// Finite reports whether no component of v is NaN or infinite.
func Finite(v r3.Vec) bool { return AllFinite(v.X, v.Y, v.Z) }

// AllFinite reports whether no value is NaN or infinite.
func AllFinite(values ...float64) bool {
	for _, x := range values {
		if !(math.Abs(x) <= math.MaxFloat64) {
			return false
		}
	}
	return true
}

// SegmentDistance is the least distance from the origin to the segment a-b.
func SegmentDistance(a, b r3.Vec) float64 {
	d := r3.Sub(b, a)
	along, length2 := -r3.Dot(a, d), r3.Norm2(d)
	switch {
	case along <= 0:
		return Norm(a)
	case along >= length2:
		return Norm(b)
	}
	return Norm(AddScaled(a, along/length2, d))
}

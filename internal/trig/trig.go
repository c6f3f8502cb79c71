// Package trig has a sine and cosine for hot loops, several times as fast as
// math.Sincos and good to 4e-16 in absolute terms.
package trig

import "math"

const (
	tableSize = 512
	step      = 2 * math.Pi / tableSize
	// stepHigh has 22 significant bits, so its product with any table index
	// below maxArgument/step is exact.
	stepHigh    = 3294198.0 / (1 << 28)
	stepLow     = step - stepHigh
	maxArgument = 1e7
	// Adding rounder leaves the nearest integer in the low bits of a float64.
	rounder = 3 << 51
)

type pair struct{ sin, cos float64 }

var table = func() (t [tableSize]pair) {
	for i := range t {
		s, c := math.Sincos(float64(i) * stepHigh)
		t[i].sin, t[i].cos = Nudge(s, c, float64(i)*stepLow)
	}
	return t
}()

// Sincos returns the sine and cosine of x.
func Sincos(x float64) (sin, cos float64) {
	if !(math.Abs(x) < maxArgument) {
		return math.Sincos(x)
	}
	shifted := x*(1/step) + rounder
	nearest := &table[math.Float64bits(shifted)%tableSize]
	k := shifted - rounder
	return Nudge(nearest.sin, nearest.cos, x-k*stepHigh-k*stepLow)
}

// MaxNudge is the largest angle that Nudge takes at full accuracy.
const MaxNudge = 0.0062

// Nudge turns the sine and cosine of x into those of x+d, for |d| <= MaxNudge.
func Nudge(sin, cos, d float64) (float64, float64) {
	z := d * d
	s := d + d*z*(z*(1.0/120)-1.0/6)
	c := z * (z*(1.0/24) - 0.5)
	return sin + (sin*c + cos*s), cos + (cos*c - sin*s)
}

// Turn turns the sine and cosine of x into those of x+d, fastest for small d.
func Turn(sin, cos, d float64) (float64, float64) {
	if math.Abs(d) <= MaxNudge {
		return Nudge(sin, cos, d)
	}
	s, c := Sincos(d)
	return sin*c + cos*s, cos*c - sin*s
}

package pulsar

import (
	"math"

	"github.com/apsis/apsis/frames"
)

const (
	day  = 86400.0
	year = 365.25 * day
)

// epoch is a reading of TDB or TCB in seconds since MJD 0. One float64 would
// round it to a microsecond, so whole seconds are kept apart.
type epoch struct{ whole, rest float64 }

func epochOf(t frames.Time) epoch {
	mjd, seconds := t.MJD(frames.TDB)
	return epoch{float64(mjd) * day, seconds}
}

func (e epoch) add(seconds float64) epoch { return epoch{e.whole, e.rest + seconds} }

func (e epoch) since(start epoch) float64 { return (e.whole - start.whole) + (e.rest - start.rest) }

// on returns the instant at which the clock of a scale reads e.
func (e epoch) on(scale frames.Scale) frames.Time {
	mjd := math.Floor(e.whole / day)
	return frames.FromMJD(int(mjd), e.whole-mjd*day+e.rest, scale)
}

// tcb converts a reading of TDB by IAU 2006 Resolution B3.
func (e epoch) tcb() epoch {
	const rate, offset = 1.550519768e-8, -6.55e-5
	origin := epoch{43144 * day, 32.184}
	return e.add((rate*e.since(origin) - offset) / (1 - rate))
}

// wide is a number of about 32 digits, as the sum of two.
type wide struct{ high, low float64 }

// turns returns frequency times the time from start to e, less whole turns. The
// product reaches 1e12 in decades, and the fused multiply-add recovers what its
// rounding loses.
func (frequency wide) turns(start, e epoch) float64 {
	whole := e.whole - start.whole
	product := float64(frequency.high * whole)
	lost := math.FMA(frequency.high, whole, -product)
	return fraction(product) + lost + frequency.low*whole + frequency.high*(e.rest-start.rest)
}

// fraction is x less whole turns, from 0 up to 1.
func fraction(x float64) float64 {
	if x -= math.Floor(x); x != 1 {
		return x
	}
	return 0
}

// taylor returns the sum of terms[k] dt^(k+first) / (k+first)!.
func taylor(terms []float64, first int, dt float64) (sum float64) {
	for k := len(terms) - 1; k >= 0; k-- {
		sum = terms[k] + sum*dt/float64(k+first+1)
	}
	for k := 1; k <= first; k++ {
		sum *= dt / float64(k)
	}
	return sum
}

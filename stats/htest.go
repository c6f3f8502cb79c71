package stats

import (
	"fmt"
	"math"

	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/roots"
	"github.com/apsis/apsis/internal/trig"
	"github.com/apsis/apsis/internal/vec"
)

const (
	hHarmonics = 20
	// The chance of exceeding H by luck is exp(-hTail H): Kerr 2011, ApJ 732, 38.
	hTail = 0.398405
)

// HTest tests phases for a periodic signal of unknown shape, with up to 20
// harmonics (de Jager, Raubenheimer and Swanepoel 1989), and with weights (Kerr
// 2011). The zero value is ready, and a result can be had after any Add.
type HTest struct {
	moments        [hHarmonics]complex128
	squaredWeights float64
}

// Periodicity is the result of an [HTest].
type Periodicity struct {
	H         float64
	Harmonics int // how many gave H
	// Log10P is the logarithm of the chance that uniform phases reach H, which
	// holds from about 50 phases on. Sigma is the normal deviate, on either side,
	// with the same chance.
	Log10P, Sigma float64
}

// Add counts a phase, in turns, with a weight such as the probability that it
// comes from the source, or 1.
func (h *HTest) Add(phase, weight float64) {
	sin, cos := trig.Sincos(2 * math.Pi * (phase - math.Floor(phase)))
	turn, term := complex(cos, sin), complex(weight, 0)
	for k := range h.moments {
		term *= turn
		h.moments[k] += term
	}
	h.squaredWeights += weight * weight
}

// Result is the test of the phases so far.
func (h *HTest) Result() (Periodicity, error) {
	if !vec.AllFinite(real(h.moments[0]), hHarmonics*h.squaredWeights) {
		return Periodicity{}, fault.Invalid("a phase or weight is not finite")
	}
	if h.squaredWeights == 0 {
		return Periodicity{}, fmt.Errorf("%w: no phase has weight", ErrDegenerate)
	}
	result, power, norm := Periodicity{Harmonics: 1}, 0.0, math.Sqrt(2/h.squaredWeights)
	for k, moment := range h.moments {
		x, y := norm*real(moment), norm*imag(moment)
		power += x*x + y*y
		if penalised := power - 4*float64(k); penalised > result.H {
			result.H, result.Harmonics = penalised, k+1
		}
	}
	result.Log10P, result.Sigma = -hTail*result.H/math.Ln10, deviate(-hTail*result.H)
	return result, nil
}

// deviate inverts the two-sided normal tail from its natural logarithm, as the
// chances of a bright pulsar are far below the least float64.
func deviate(logP float64) float64 {
	if logP > -1e-9 {
		return 0
	}
	excess := func(x float64) float64 {
		if x < 30 {
			return math.Log(math.Erfc(x/math.Sqrt2)) - logP
		}
		return -x*x/2 - math.Log(x*math.Sqrt(math.Pi/2)) - 1/(x*x) - logP
	}
	high := math.Sqrt(-2*logP) + 1
	return roots.Zero(excess, 0, high, -logP, excess(high), 1e-9)
}

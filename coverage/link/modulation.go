package link

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/roots"
	"github.com/apsis/apsis/internal/text"
	"github.com/apsis/apsis/internal/vec"
)

// Modulation is a way to put bits on a carrier. Error rates are exact for Gray
// mapping in white Gaussian noise, without error correction.
type Modulation int

// The modulations.
const (
	BPSK Modulation = iota
	QPSK            // also OQPSK and MSK
	PSK8
	QAM16
	QAM64
	DBPSK // detected differentially
	FSK   // two orthogonal tones, detected coherently
	NoncoherentFSK
)

var modulationNames = []string{"BPSK", "QPSK", "8PSK", "16QAM", "64QAM", "DBPSK", "FSK", "NCFSK"}

// ParseModulation reads a name as String writes it, in any letter case and with or
// without a hyphen.
func ParseModulation(name string) (Modulation, error) {
	for i, known := range modulationNames {
		if strings.EqualFold(known, strings.ReplaceAll(strings.TrimSpace(name), "-", "")) {
			return Modulation(i), nil
		}
	}
	return 0, fault.Invalid("the modulation %s is not one of %s", text.Quote(name), strings.Join(modulationNames, ", "))
}

func (m Modulation) String() string {
	if m.validate() != nil {
		return fmt.Sprintf("Modulation(%d)", int(m))
	}
	return modulationNames[m]
}

func (m Modulation) validate() error {
	if m < 0 || int(m) >= len(modulationNames) {
		return fault.Invalid("unknown modulation %d", int(m))
	}
	return nil
}

// BitErrorRate returns the chance that a bit is wrong.
func (m Modulation) BitErrorRate(ebN0DB float64) (float64, error) {
	if !vec.AllFinite(ebN0DB) {
		return 0, fault.Invalid("Eb/N0 is %g dB", ebN0DB)
	}
	if err := m.validate(); err != nil {
		return 0, err
	}
	return m.errorRate(ebN0DB), nil
}

// RequiredEbN0DB returns the Eb/N0 that gives a bit error rate from 1e-15 to 0.4.
func (m Modulation) RequiredEbN0DB(bitErrorRate float64) (float64, error) {
	if err := cmp.Or(m.validate(), within("the bit error rate", bitErrorRate, 1e-15, 0.4, "")); err != nil {
		return 0, err
	}
	excess := func(ebN0DB float64) float64 { return math.Log(m.errorRate(ebN0DB) / bitErrorRate) }
	const low, high = -30, 25
	return roots.Zero(excess, low, high, excess(low), excess(high), 1e-10), nil
}

// tail is the chance that a standard normal variable exceeds x.
func tail(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }

func (m Modulation) errorRate(ebN0DB float64) float64 {
	ratio := math.Pow(10, ebN0DB/10)
	switch m {
	case PSK8:
		// A symbol one sector off has one wrong bit, and on average two beyond that.
		return 2 * (phaseTail(math.Pi/8, 3*ratio) + phaseTail(3*math.Pi/8, 3*ratio)) / 3
	case QAM16:
		x := math.Sqrt(0.8 * ratio)
		return (3*tail(x) + 2*tail(3*x) - tail(5*x)) / 4
	case QAM64:
		x := math.Sqrt(2 * ratio / 7)
		return (7*tail(x) + 6*tail(3*x) - tail(5*x) + tail(9*x) - tail(13*x)) / 12
	case DBPSK:
		return math.Exp(-ratio) / 2
	case FSK:
		return tail(math.Sqrt(ratio))
	case NoncoherentFSK:
		return math.Exp(-ratio/2) / 2
	default:
		return tail(math.Sqrt(2 * ratio))
	}
}

// phaseTail is the chance that noise turns a symbol's phase by more than an angle,
// in one direction, at a given Es/N0 (Craig's integral).
func phaseTail(angle, esN0 float64) float64 {
	depth := esN0 * math.Sin(angle) * math.Sin(angle)
	density := func(theta float64) float64 { return math.Exp(-depth / (math.Sin(theta) * math.Sin(theta))) }
	return quad.Fixed(density, 0, math.Pi-angle, 100, quad.Legendre{}, 0) / (2 * math.Pi)
}

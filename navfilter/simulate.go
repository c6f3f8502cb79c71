package navfilter

import (
	"cmp"
	"errors"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/orbit/numeric"
)

// Receiver describes a simulated receiver. The zero value makes no errors, and
// gives position and velocity in GCRF every second.
type Receiver struct {
	Interval     time.Duration // at least a millisecond; zero is a second
	Frame        frames.Frame
	EOP          frames.EOP
	PositionOnly bool

	// PositionSigma and VelocitySigma are white noise on each axis.
	PositionSigma, VelocitySigma float64
	// Bias is added to every position.
	Bias r3.Vec
	// DriftSigma is the size, on each axis, of a position error that wanders and
	// forgets itself over DriftTime, 10 minutes if zero.
	DriftSigma float64
	DriftTime  time.Duration
	// OutlierRate is the share of positions that are OutlierSize metres off, in a
	// random direction.
	OutlierRate, OutlierSize float64
	// Outages are times without fixes.
	Outages []frames.Span

	// Seed decides the errors. The noise of a fix stays the same if outliers or
	// outages are added.
	Seed uint64
}

// Fermi returns a scenario like the Fermi Gamma-ray Space Telescope's: an orbit
// at 535 km and 25.58 degrees under J2 to J4, which crosses the equator at epoch,
// and an Earth-fixed receiver with 15 m and 0.1 m/s of noise.
func Fermi(epoch frames.Time) (orbit.Propagator, Receiver, error) {
	state, err := orbit.Elements{Epoch: epoch, SemiMajorAxis: 6912.9e3, Eccentricity: 0.001282, Inclination: 25.58 * frames.Degree}.State()
	if err != nil {
		return nil, Receiver{}, err
	}
	truth, err := numeric.New(state, numeric.Options{Forces: []numeric.Force{numeric.EarthZonals(4)}})
	if err != nil {
		return nil, Receiver{}, err
	}
	return truth, Receiver{Frame: frames.ITRF, PositionSigma: 15, VelocitySigma: 0.1}, nil
}

func (r *Receiver) validate(truth orbit.Propagator, span frames.Span) error {
	err := errors.Join(span.Validate(), frames.State{Time: span.Start, Frame: r.Frame, Position: r.Bias}.Validate(),
		checkSigma("the position's sigma", r.PositionSigma), checkSigma("the velocity's sigma", r.VelocitySigma),
		checkSigma("the drift's sigma", r.DriftSigma), checkSigma("the size of outliers", r.OutlierSize))
	for _, outage := range r.Outages {
		err = cmp.Or(err, outage.Validate())
	}
	switch {
	case err != nil:
		return err
	case truth == nil:
		return fault.Invalid("nil propagator")
	case r.Interval < time.Millisecond || r.DriftTime < 0:
		return fault.Invalid("an interval of %v, or a drift time of %v", r.Interval, r.DriftTime)
	case !(0 <= r.OutlierRate && r.OutlierRate <= 1):
		return fault.Invalid("the rate of outliers is %g, and must be from 0 to 1", r.OutlierRate)
	}
	return nil
}

// Simulate streams the fixes that a receiver makes on an orbit. The stream is the
// same each time that it is read. An error ends it.
func Simulate(truth orbit.Propagator, span frames.Span, r Receiver) iter.Seq2[Fix, error] {
	r.Interval, r.DriftTime = cmp.Or(r.Interval, time.Second), cmp.Or(r.DriftTime, 10*time.Minute)
	return func(yield func(Fix, error) bool) {
		if err := r.validate(truth, span); err != nil {
			yield(Fix{}, err)
			return
		}
		noise, outliers := rand.New(rand.NewPCG(r.Seed, 1)), rand.New(rand.NewPCG(r.Seed, 2))
		memory := math.Exp(-r.Interval.Seconds() / r.DriftTime.Seconds())
		drift := normal(noise, r.DriftSigma)
		converter := r.EOP.Converter()
		for i := range span.Duration()/r.Interval + 1 {
			t := span.Start.Add(i * r.Interval)
			drift = vec.AddScaled(normal(noise, r.DriftSigma*math.Sqrt(1-memory*memory)), memory, drift)
			positionError, velocityError := r3.Add(r3.Add(r.Bias, drift), normal(noise, r.PositionSigma)), normal(noise, r.VelocitySigma)
			if outliers.Float64() < r.OutlierRate {
				positionError = vec.AddScaled(positionError, r.OutlierSize, vec.Unit(normal(outliers, 1)))
			}
			if slices.ContainsFunc(r.Outages, func(outage frames.Span) bool { return outage.Contains(t) }) {
				continue
			}
			state, err := truth.StateAt(t)
			if err != nil {
				yield(Fix{}, err)
				return
			}
			fix := Fix{State: converter.Convert(state, r.Frame), HasVelocity: !r.PositionOnly}
			if fix.Position, fix.Velocity = r3.Add(fix.Position, positionError), r3.Add(fix.Velocity, velocityError); r.PositionOnly {
				fix.Velocity = r3.Vec{}
			}
			if !yield(fix, nil) {
				return
			}
		}
	}
}

func normal(random *rand.Rand, sigma float64) r3.Vec {
	return r3.Vec{X: sigma * random.NormFloat64(), Y: sigma * random.NormFloat64(), Z: sigma * random.NormFloat64()}
}

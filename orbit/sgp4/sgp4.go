package sgp4

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/parallel"
	kernel "github.com/apsis/apsis/internal/sgp4kernel"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/tle"
)

// ErrBreakdown marks a time at which the theory has no answer for a reason other
// than decay, such as an eccentricity that has drifted past 1.
var ErrBreakdown = errors.New("SGP4 breaks down")

// Propagator is SGP4 for one element set. It is safe for concurrent use.
type Propagator struct {
	epoch int64 // on utcClock
	// Between these minutes from the epoch, bounds alone prove it in orbit.
	earliest, latest float64
	deep             *deepSpace
	terms            kernel.Terms
	lives            atomic.Pointer[[2]life] // forwards and backwards; few objects ever need them
	set              tle.Set
}

var _ orbit.BatchPropagator = (*Propagator)(nil)

// New prepares an element set. It fails, with an *apsis.ObjectError, if the set
// is invalid or has no state even at its own epoch.
func New(set tle.Set) (*Propagator, error) {
	p := new(Propagator)
	if err := p.prepare(&set); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Propagator) prepare(set *tle.Set) error {
	if err := set.Validate(); err != nil {
		return &apsis.ObjectError{Number: set.Number, Name: set.Name, Err: err}
	}
	p.epoch, p.set = utcClock(set.Epoch), *set
	p.initialize()
	p.earliest, p.latest = p.provenReach(-1), p.provenReach(1)
	if p.deep != nil || p.latest < 0 {
		var o kernel.Orbit
		if f := p.evaluate(&o, 0); f != none {
			return p.failure(f, 0)
		}
	}
	return nil
}

// Objects prepares many sets for an analysis, on all cores. Those that [New] refuses
// are left out, and their errors are returned.
func Objects(sets []tle.Set) (objects []orbit.Object, skipped []error) {
	const chunk = 256
	objects = make([]orbit.Object, len(sets))
	failures := make([][]error, (len(sets)+chunk-1)/chunk)
	_ = parallel.Each(context.Background(), len(failures), 0, nil, func(_, job int) error { // it cannot fail
		first := job * chunk
		propagators := make([]Propagator, min(chunk, len(sets)-first))
		for i := range propagators {
			if err := propagators[i].prepare(&sets[first+i]); err != nil {
				failures[job] = append(failures[job], err)
			} else {
				objects[first+i] = propagators[i].Object()
			}
		}
		return nil
	})
	return slices.DeleteFunc(objects, func(o orbit.Object) bool { return o.Propagator == nil }), slices.Concat(failures...)
}

// Elements returns the set that the propagator was made from.
func (p *Propagator) Elements() tle.Set { return p.set }

// Object returns the propagator labelled with its set's number and name.
func (p *Propagator) Object() orbit.Object {
	return orbit.Object{Number: p.set.Number, Name: p.set.Name, Propagator: p}
}

// DecayRate returns how fast the set's B* shrinks the semi-major axis at the epoch,
// in m/s. It is negative where the set was fitted while the orbit was raised.
func (p *Propagator) DecayRate() float64 {
	return 2 * p.terms.C1 * p.terms.RootA * p.terms.RootA * kernel.EarthRadius / 60
}

// utcClock is UTC in nanoseconds, with 86,400 s in every day.
func utcClock(t frames.Time) int64 {
	return int64(t.Sub(frames.Time{})) - 1e9*int64(t.LeapSeconds())
}

func minutesBetween(epoch, clock int64) float64 { return float64(clock-epoch) / 60e9 }

// StateAt returns the state at t, in TEME. An error is an *apsis.ObjectError
// that wraps orbit.ErrDecayed or [ErrBreakdown].
func (p *Propagator) StateAt(t frames.Time) (frames.State, error) {
	minutes := minutesBetween(p.epoch, utcClock(t))
	if minutes < p.earliest || minutes > p.latest {
		if err := p.endedBefore(minutes); err != nil {
			return frames.State{}, err
		}
	}
	var o kernel.Orbit
	if f := p.evaluate(&o, minutes); f != none {
		return frames.State{}, p.failure(f, minutes)
	}
	return frames.State{
		Time: t, Frame: frames.TEME,
		Position: r3.Vec{X: o.Position[0], Y: o.Position[1], Z: o.Position[2]},
		Velocity: r3.Vec{X: o.Velocity[0], Y: o.Velocity[1], Z: o.Velocity[2]},
	}, nil
}

// fault is why the equations give no state.
type fault int

const (
	none fault = iota
	underground
	meanElements
	perturbedEccentricity
)

// leastEccentricity is how far below zero drag may take the mean value.
const leastEccentricity = -0.001

// evaluate runs the bare equations, which know nothing of an earlier decay.
func (p *Propagator) evaluate(o *kernel.Orbit, minutes float64) fault {
	o.Secular(&p.terms, minutes)
	if p.deep != nil {
		p.deep.drift(o, minutes)
	}
	if !(o.E >= leastEccentricity && o.E < 1 && o.RootA < math.MaxFloat64) {
		return meanElements
	}
	plane, e := &p.terms.Plane, kernel.Floor(o.E)
	if p.deep != nil {
		var perturbed kernel.Plane
		if perturbed, e = p.deep.perturb(o, e, minutes); !(e >= 0 && e <= 1) {
			return perturbedEccentricity
		}
		plane = &perturbed
	}
	o.LongPeriod(plane, e)
	o.Kepler()
	o.ShortPeriod(plane)
	switch {
	case o.Radius < 1:
		return underground
	case !(o.Radius < math.MaxFloat64):
		return meanElements
	}
	return none
}

func (p *Propagator) failure(f fault, minutes float64) error {
	reason := [...]string{
		underground:           "it is below the surface",
		meanElements:          "its mean elements are out of range",
		perturbedEccentricity: "the Sun and Moon take its eccentricity out of range",
	}[f]
	kind := ErrBreakdown
	if minutes >= 0 && (f == underground || f == meanElements && minutes > 0 && p.set.BStar > 0 && p.deep == nil) {
		kind = orbit.ErrDecayed
	}
	return &apsis.ObjectError{Number: p.set.Number, Name: p.set.Name, Err: fmt.Errorf("%w: %s at %s, %.1f days from its epoch",
		kind, reason, p.set.Epoch.AddSeconds(60*minutes).Format(frames.UTC, 0), minutes/minutesPerDay)}
}

package numeric

import (
	"math"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/orbit"
)

// Stepper propagates from a new state at every call, without allocating. It is
// for one goroutine. A force that it holds by pointer may change between calls.
//
// For a filter in low orbit, set Options.Step to 10 s: a call then takes steps
// of at most that length, each good to 0.1 mm.
type Stepper struct {
	options    Options
	integrator integrator
}

// NewStepper checks the options and returns a stepper.
func NewStepper(options Options) (*Stepper, error) {
	options, err := options.settled()
	if err != nil {
		return nil, err
	}
	s := &Stepper{options: options}
	s.integrator.options = &s.options
	s.integrator.prepare(&s.options)
	return s, nil
}

// Step returns the state, in GCRF, at a later or earlier time. Unless transition
// is nil, it is set to the derivative of that state by from, both in GCRF.
func (s *Stepper) Step(from frames.State, to frames.Time, transition *orbit.Transition) (frames.State, error) {
	g := &s.integrator
	if g.options == nil {
		return frames.State{}, fault.Invalid("an empty stepper: use NewStepper")
	}
	from, err := g.inGCRF(from)
	if err == nil {
		err = s.options.checkReach(from.Time, to)
	}
	if err != nil {
		return frames.State{}, err
	}
	end, size := to.SecondsSince(from.Time), stateSize
	if transition != nil {
		size = fullSize
	}
	g.start(from, math.Copysign(1, end), size)
	for g.t != end {
		if err := g.advance(end, false); err != nil {
			return frames.State{}, err
		}
	}
	if end < 0 {
		g.burnIfDue()
	}
	if transition != nil {
		transitionOf(&g.y, transition)
	}
	return stateOf(to, &g.y), nil
}

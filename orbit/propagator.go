package orbit

import (
	"errors"
	"fmt"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
)

// ErrDecayed marks a time after an object has come down.
var ErrDecayed = errors.New("decayed")

// Propagator gives an object's state at any time, in a frame of its choice.
// It must be safe for concurrent use.
type Propagator interface {
	StateAt(t frames.Time) (frames.State, error)
}

// BatchPropagator is a Propagator that is faster when it is given many times at
// once. Every analysis looks for it by itself.
type BatchPropagator interface {
	Propagator
	// StatesAt is the function [StatesAt] for this propagator.
	StatesAt(times []frames.Time, states []frames.State, errs []error) error
}

// StatesAt sets states[i] to the state at times[i], by the propagator's batch
// path if it has one. Where there is no state, states[i] is zero and errs[i]
// says why; errs may be nil. The result is the first of these errors.
func StatesAt(p Propagator, times []frames.Time, states []frames.State, errs []error) error {
	if p == nil {
		return fmt.Errorf("%w: nil propagator", apsis.ErrInvalid)
	}
	if len(states) != len(times) || errs != nil && len(errs) != len(times) {
		return fmt.Errorf("%w: %d times, but room for %d states and %d errors", apsis.ErrInvalid, len(times), len(states), len(errs))
	}
	if batch, ok := p.(BatchPropagator); ok {
		return batch.StatesAt(times, states, errs)
	}
	var first error
	for i, t := range times {
		state, err := p.StateAt(t)
		if err != nil {
			state = frames.State{}
		}
		if states[i] = state; errs != nil {
			errs[i] = err
		}
		if first == nil {
			first = err
		}
	}
	return first
}

// Object is a propagator with the labels that results and errors show.
type Object struct {
	Number     int // catalogue number; 0 if it has none
	Name       string
	Propagator Propagator
}

package reference

import (
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit"
)

// Mortal returns the orbit of an object that decays at end.
func Mortal(p orbit.Propagator, end frames.Time) orbit.Propagator { return mortal{p, end} }

type mortal struct {
	orbit.Propagator
	end frames.Time
}

func (m mortal) StateAt(t frames.Time) (frames.State, error) {
	if t.After(m.end) {
		return frames.State{}, orbit.ErrDecayed
	}
	return m.Propagator.StateAt(t)
}

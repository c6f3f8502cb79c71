package coverage

import (
	"time"

	"github.com/apsis/apsis/attitude"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
)

// Options say when a satellite is in view, and what is asked of a constellation.
type Options struct {
	// Mask is the least geometric elevation.
	Mask frames.Angle
	// Antenna, if it has a field, limits each satellite to the points within it.
	// The mask applies as well.
	Antenna attitude.Antenna
	// Pointing is one law for all satellites, or one for each in their order.
	// Without any they point at Earth's centre.
	Pointing []attitude.Law
	// Sphere takes the Earth as a sphere of its equatorial radius, not as WGS-84.
	Sphere   bool
	Failures []Failure

	// Required is the number in view that covers a point; 0 for 4.
	Required int
	// Step is the time between counts; 0 for a minute.
	Step time.Duration
	// DOP asks for the dilution of precision, which takes several times as long.
	DOP bool
	EOP frames.EOP

	Workers int // 0 for all cores
	// Progress counts steps, or designs in a sizing.
	Progress func(done, total int)
}

// Failure takes a satellite out of service.
type Failure struct {
	// Satellite is an index into the objects.
	Satellite int
	// It is out from From, and back at To. A zero time leaves that end open.
	From, To frames.Time
}

func (f Failure) validate(satellites int) error {
	switch {
	case f.Satellite < 0 || f.Satellite >= satellites:
		return fault.Invalid("a failure of satellite %d, but they run from 0 to %d", f.Satellite, satellites-1)
	case !f.To.IsZero() && !f.To.After(f.From):
		return fault.Invalid("the failure of satellite %d ends at %v, not after its start at %v", f.Satellite, f.To, f.From)
	}
	return nil
}

func (f Failure) holdsAt(t frames.Time) bool {
	return !t.Before(f.From) && (f.To.IsZero() || t.Before(f.To))
}

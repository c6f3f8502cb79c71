package numeric

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit"
)

// Options are the forces and the integrator. The zero value is two-body motion,
// integrated adaptively.
type Options struct {
	Forces []Force
	Burns  []Burn // in any order
	EOP    frames.EOP

	// Step, if not zero, selects Runge and Kutta's method of order 4 with this
	// fixed step, from 1 ms to a day.
	Step time.Duration
	// Tolerance is the error in metres that the adaptive method allows itself in
	// one step, from 1e-9 to 1000; 0 stands for 1e-6. With 1e-5, a low orbit is
	// within a metre after a day.
	Tolerance float64

	// ReentryHeight is the height in metres at which the orbit ends with
	// orbit.ErrDecayed; 0 stands for 80 km.
	ReentryHeight float64
	// Sun and Moon, if not nil, replace frames.Sun and frames.Moon. They are
	// asked for the whole hours of TAI around each step.
	Sun, Moon orbit.Propagator
}

// Burn is an impulsive manoeuvre. The state at its Time is the one before it.
type Burn struct {
	Time frames.Time
	RTN  r3.Vec // the change of velocity in m/s, in the orbit frame before it
}

const (
	maxSpan  = 3660 * 86400.0 // s
	maxSteps = 20_000_000
)

// settled returns checked options that have their defaults and own their slices.
func (o Options) settled() (Options, error) {
	o.Tolerance, o.ReentryHeight = cmp.Or(o.Tolerance, 1e-6), cmp.Or(o.ReentryHeight, 80e3)
	if !(o.Tolerance >= 1e-9 && o.Tolerance <= 1e3) {
		return o, fault.Invalid("tolerance %v m is not from 1e-9 to 1000", o.Tolerance)
	}
	if o.Step != 0 && (o.Step < time.Millisecond || o.Step > 24*time.Hour) {
		return o, fault.Invalid("step %v is not from 1 ms to a day", o.Step)
	}
	if err := fault.Positive("re-entry height", o.ReentryHeight); err != nil {
		return o, err
	}
	o.Forces, o.Burns = slices.Clone(o.Forces), slices.Clone(o.Burns)
	if err := checkForces(o.Forces); err != nil {
		return o, err
	}
	slices.SortFunc(o.Burns, func(a, b Burn) int { return a.Time.Compare(b.Time) })
	for i, burn := range o.Burns {
		if burn.Time.IsZero() || !vec.Finite(burn.RTN) || i > 0 && burn.Time == o.Burns[i-1].Time {
			return o, fault.Invalid("the burn at %v needs a time of its own and a finite size", burn.Time)
		}
	}
	return o, nil
}

func checkForces(forces []Force) error {
	var zonals, fields int
	for i, force := range forces {
		if value := reflect.ValueOf(force); force == nil || value.Kind() == reflect.Pointer && value.IsNil() {
			return fault.Invalid("force %d is nil", i)
		}
		if checked, ok := force.(interface{ validate() error }); ok {
			if err := checked.validate(); err != nil {
				return err
			}
		}
		switch force.(type) {
		case Zonals, *Zonals:
			zonals++
		case *Gravity:
			fields++
		}
	}
	if fields > 0 && zonals+fields > 1 {
		return fault.Invalid("a gravity field has its own zonal terms: give one field, or Zonals")
	}
	return nil
}

// checkReach refuses a time that would take too long to reach.
func (o *Options) checkReach(from, to frames.Time) error {
	if to.IsZero() {
		return fault.Invalid("the time is not set")
	}
	if span := math.Abs(to.SecondsSince(from)); span > maxSpan || o.Step > 0 && span > maxSteps*o.Step.Seconds() {
		return fault.Limit("%v is more than ten years or %d steps from %v", to, maxSteps, from)
	}
	return nil
}

// apply returns the velocity after the burn or, going backwards, before it.
func (b Burn) apply(r, v r3.Vec, direction float64) r3.Vec {
	radial, normal := vec.Unit(r), vec.Unit(r3.Cross(r, v))
	ahead := r3.Cross(normal, radial)
	if direction < 0 {
		// The burn has turned the frame about the radius; turn it back.
		sin := b.RTN.Z / r3.Dot(v, ahead)
		cos := math.Sqrt(1 - sin*sin)
		ahead, normal = vec.AddScaled(r3.Scale(cos, ahead), -sin, normal), vec.AddScaled(r3.Scale(cos, normal), sin, ahead)
	}
	return vec.AddScaled(v, direction, vec.AddScaled(vec.AddScaled(r3.Scale(b.RTN.X, radial), b.RTN.Y, ahead), b.RTN.Z, normal))
}

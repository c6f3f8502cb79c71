package frames

import (
	"fmt"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/internal/vec"
)

// Frame is a set of axes with its origin at Earth's centre of mass.
type Frame int

// The frames.
const (
	GCRF Frame = iota // inertial, along the axes of the ICRF
	TEME              // true equator and mean equinox of date: what SGP4 gives
	ITRF              // fixed to the Earth
)

var frameNames = []string{GCRF: "GCRF", TEME: "TEME", ITRF: "ITRF"}

func (f Frame) String() string { return enumName(frameNames, "Frame", int(f)) }

// ParseFrame reads the name of a frame, in any letter case.
func ParseFrame(name string) (Frame, error) {
	i, err := enumIndex(frameNames, "frame", name)
	return Frame(i), err
}

// State is where an object is and how it moves, at a time and in a frame.
type State struct {
	Time     Time
	Frame    Frame
	Position r3.Vec // m
	Velocity r3.Vec // m/s, as seen in Frame
}

// Validate returns an error unless the state has a time, a known frame and
// finite numbers.
func (s State) Validate() error {
	switch {
	case s.Time.IsZero():
		return fmt.Errorf("%w: the state has no time", apsis.ErrInvalid)
	case s.Frame < GCRF || s.Frame > ITRF:
		return fmt.Errorf("%w: the state is in the unknown %v", apsis.ErrInvalid, s.Frame)
	case !vec.Finite(s.Position) || !vec.Finite(s.Velocity):
		return fmt.Errorf("%w: the state is not finite: %v m, %v m/s", apsis.ErrInvalid, s.Position, s.Velocity)
	}
	return nil
}

// In returns the same state in another frame. Into or out of GCRF this takes
// microseconds; for many states a [Converter] gives the same result faster.
func (s State) In(frame Frame, eop EOP) State {
	if s.Frame == frame {
		return s
	}
	converter := eop.Converter()
	return converter.Convert(s, frame)
}

// RTN returns the rotation from the state's frame to its orbit frame, whose
// axes are radial (outwards), transverse (ahead) and normal (along the angular
// momentum). The orbit is the inertial one, for a state in ITRF too. A state
// without angular momentum has no such frame, and gives an error.
func (s State) RTN() (Matrix, error) {
	velocity := s.Velocity
	if s.Frame == ITRF {
		velocity = r3.Add(velocity, spin(s.Position))
	}
	radial, normal := vec.Unit(s.Position), vec.Unit(r3.Cross(s.Position, velocity))
	if !(r3.Norm2(normal) > 0.5) {
		return Matrix{}, fmt.Errorf("%w: position %v and velocity %v span no orbit plane", apsis.ErrInvalid, s.Position, s.Velocity)
	}
	return MatrixFromRows(radial, r3.Cross(normal, radial), normal), nil
}

// spin is the velocity that Earth's rotation gives a point.
func spin(position r3.Vec) r3.Vec {
	return r3.Vec{X: -EarthRotationRate * position.Y, Y: EarthRotationRate * position.X}
}

package attitude

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
)

// FieldOfView is the directions, round a z axis, that an antenna or sensor takes in.
type FieldOfView interface {
	// Margin is continuous in the direction: positive inside, zero on the edge and
	// negative outside, and near the edge about the angle to it.
	Margin(direction r3.Vec) frames.Angle
	// Reach returns the largest angle from the axis that is inside, or an error
	// if the field's sizes are out of range.
	Reach() (frames.Angle, error)
}

func offAxis(direction r3.Vec) frames.Angle { return frames.Angle(vec.Angle(direction, axes[2])) }

func checkHalfAngle(half, most frames.Angle) error {
	if half == 0 {
		return fault.Invalid("a half-angle of the field of view is zero")
	}
	return half.Within("the field of view's half-angle", 0, most)
}

// A flat field cannot reach a right angle.
const mostFlat = 89.999 * frames.Degree

// Conical is a round field, up to the whole sphere.
type Conical struct{ HalfAngle frames.Angle }

// Margin implements [FieldOfView]. It is exactly the angle to the edge.
func (c Conical) Margin(direction r3.Vec) frames.Angle { return c.HalfAngle - offAxis(direction) }

// Reach implements [FieldOfView].
func (c Conical) Reach() (frames.Angle, error) {
	return c.HalfAngle, checkHalfAngle(c.HalfAngle, 180*frames.Degree)
}

// Elliptical is a cone that cuts an ellipse from a plane across its axis. Its
// half-angles towards x and towards y are under 90 degrees.
type Elliptical struct{ HalfX, HalfY frames.Angle }

// Margin implements [FieldOfView]. It changes no faster than the direction.
func (e Elliptical) Margin(direction r3.Vec) frames.Angle {
	// Squeeze the long axis until the cone is round. That stretches no distance.
	narrow := min(e.HalfX, e.HalfY)
	d, tan := vec.Unit(direction), math.Tan(float64(narrow))
	across := tan * math.Hypot(d.X/math.Tan(float64(e.HalfX)), d.Y/math.Tan(float64(e.HalfY)))
	sin, cos := math.Sincos(float64(narrow))
	return frames.Angle(d.Z*sin - across*cos)
}

// Reach implements [FieldOfView].
func (e Elliptical) Reach() (frames.Angle, error) {
	return max(e.HalfX, e.HalfY), errors.Join(checkHalfAngle(e.HalfX, mostFlat), checkHalfAngle(e.HalfY, mostFlat))
}

// Rectangular is a pyramid, as a camera sees. Its half-angles towards x and towards
// y are under 90 degrees.
type Rectangular struct{ HalfX, HalfY frames.Angle }

// Margin implements [FieldOfView]. It is the sine of the angle to the plane of the
// nearest side, and so changes no faster than the direction.
func (r Rectangular) Margin(direction r3.Vec) frames.Angle {
	d := vec.Unit(direction)
	sinX, cosX := math.Sincos(float64(r.HalfX))
	sinY, cosY := math.Sincos(float64(r.HalfY))
	return frames.Angle(min(d.Z*sinX-math.Abs(d.X)*cosX, d.Z*sinY-math.Abs(d.Y)*cosY))
}

// Reach implements [FieldOfView].
func (r Rectangular) Reach() (frames.Angle, error) {
	_, err := Elliptical(r).Reach()
	return frames.Angle(math.Atan(math.Hypot(math.Tan(float64(r.HalfX)), math.Tan(float64(r.HalfY))))), err
}

// Antenna is a field of view on a body.
type Antenna struct {
	// Mount is the rotation from the body to the antenna, whose z axis is its boresight.
	Mount Quaternion
	Field FieldOfView
}

// Sees reports whether a direction is in the field, and how far it is from the
// boresight. The direction is in the frame from which body, as a [Law] gives it,
// leads. An antenna without a field sees everything.
func (a Antenna) Sees(body frames.Matrix, direction r3.Vec) (inside bool, offBoresight frames.Angle) {
	local := a.Mount.Matrix().Apply(body.Apply(direction))
	return a.Field == nil || a.Field.Margin(local) >= 0, offAxis(local)
}

package attitude

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
)

// Law is how a satellite points. It must be safe for concurrent use.
type Law interface {
	// Attitude returns the rotation from the state's frame to the body.
	Attitude(state frames.State) (frames.Matrix, error)
}

// Nadir keeps the body along the orbit frame, or turned from it by a fixed offset.
type Nadir struct {
	// Offset is the rotation from the orbit frame to the body.
	Offset Quaternion
	// Geodetic points the orbit frame's z axis down the ellipsoid's normal, up to
	// 0.2 degrees from the Earth's centre.
	Geodetic bool
}

// Attitude implements [Law].
func (n Nadir) Attitude(state frames.State) (frames.Matrix, error) {
	if !vec.AllFinite(n.Offset.W, n.Offset.X, n.Offset.Y, n.Offset.Z) {
		return frames.Matrix{}, fault.Invalid("the attitude offset %v is not finite", n.Offset)
	}
	rtn, err := state.RTN()
	if err != nil {
		return frames.Matrix{}, err
	}
	down := r3.Scale(-1, rtn.Row(0))
	if n.Geodetic {
		var converter frames.Converter
		toEarth := converter.Rotation(state.Time, state.Frame, frames.ITRF)
		up := frames.State{Frame: frames.ITRF, Position: toEarth.Apply(state.Position)}.Geodetic(frames.EOP{}).ENU().Row(2)
		down = r3.Scale(-1, toEarth.Transpose().Apply(up))
	}
	ahead := vec.Unit(r3.Cross(down, rtn.Row(2)))
	return n.Offset.Matrix().Mul(frames.MatrixFromRows(ahead, r3.Cross(down, ahead), down)), nil
}

package attitude

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
)

// Controller turns a body towards its target with three reaction wheels, one on each
// axis. It cancels the body's own dynamics, so that a small error swings at
// sqrt(2 Proportional) rad/s whatever the inertia, and a steady torque T about an axis
// of inertia J leaves an error of T / (2 Proportional J).
type Controller struct {
	// Off lets the body drift.
	Off          bool
	Proportional float64 // 1/s², up to 50; 0 for 0.00125, which is 0.05 rad/s
	Derivative   float64 // 1/s, up to 20; 0 for critical damping
	// The limits of each wheel, in N m and N m s; 0 for none. Nothing unloads the
	// wheels, so a steady torque fills them in the end.
	MaxTorque, MaxMomentum float64
}

func (c Controller) completed() (Controller, error) {
	if !(c.Proportional >= 0 && c.Proportional <= 50 && c.Derivative >= 0 && c.Derivative <= 20) {
		return c, fault.Invalid("the gains %g and %g are outside 0 to 50 and 0 to 20", c.Proportional, c.Derivative)
	}
	c.Proportional = cmp.Or(c.Proportional, 0.00125)
	c.Derivative = cmp.Or(c.Derivative, 2*math.Sqrt(2*c.Proportional))
	return c, cmp.Or(fault.NotNegative("the wheels' torque", c.MaxTorque), fault.NotNegative("the wheels' momentum", c.MaxMomentum))
}

// acceleration is what the body should do. The offset leads from the target to the
// body, rate is the body's, and the target's rate and acceleration are in its own frame.
func (c *Controller) acceleration(offset *frames.Matrix, rate, targetRate, targetAcceleration r3.Vec) r3.Vec {
	targetRate = offset.Apply(targetRate)
	rateError := r3.Sub(rate, targetRate)
	angleError := r3.Vec{X: offset[1][2] - offset[2][1], Y: offset[2][0] - offset[0][2], Z: offset[0][1] - offset[1][0]}
	follow := r3.Sub(offset.Apply(targetAcceleration), r3.Cross(rateError, targetRate))
	return vec.AddScaled(vec.AddScaled(follow, -c.Derivative, rateError), -c.Proportional, angleError)
}

// deliver returns the part of a torque on the body that the wheels can give.
func (c *Controller) deliver(torque, momentum r3.Vec) r3.Vec {
	if c.MaxTorque == 0 && c.MaxMomentum == 0 {
		return torque
	}
	wheel := func(torque, momentum float64) float64 {
		if c.MaxMomentum > 0 {
			// A wheel eases into its top speed. A hard stop would stall the integrator.
			const seconds = 1
			torque = min(max(torque, (momentum-c.MaxMomentum)/seconds), (momentum+c.MaxMomentum)/seconds)
		}
		if c.MaxTorque > 0 {
			torque = min(max(torque, -c.MaxTorque), c.MaxTorque)
		}
		return torque
	}
	return r3.Vec{X: wheel(torque.X, momentum.X), Y: wheel(torque.Y, momentum.Y), Z: wheel(torque.Z, momentum.Z)}
}

package navfilter

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
)

// kinematic is motion at constant acceleration, disturbed by white jerk.
type kinematic struct {
	jerkSigma float64
	drift     wander
}

func (kinematic) shape(b *belief) {
	const anyAcceleration = 10 // m/s²
	b.rows, b.axes = 3, 3
	b.reset(acceleration, r3.Vec{}, anyAcceleration*anyAcceleration)
}

func (kinematic) aim(tr *track, next frames.State) bool {
	tr.setVector(velocity, r3.Scale(1/next.Time.SecondsSince(tr.time), r3.Sub(next.Position, tr.vector(position))))
	return true
}

func (k kinematic) advance(tr *track, to, nextFix frames.Time, transition *matrix) error {
	dt := to.SecondsSince(tr.time)
	half := dt * dt / 2
	x := &tr.mean
	for i := range 3 {
		x[i] += dt*x[velocity+i] + half*x[acceleration+i]
		x[velocity+i] += dt * x[acceleration+i]
	}

	jerk := k.jerkSigma
	if jerk == 0 {
		// A low orbit's jerk is steady, not random, and positions alone would lag it.
		if jerk = 0.02; tr.hadVelocity {
			jerk = 0.01
		}
	}
	// The noise changes the acceleration by the jerk times the interval between
	// the fixes, however that is divided into steps.
	q := jerk * jerk * nextFix.SecondsSince(tr.lastUsed) * dt
	p := &tr.cov
	aa := p[2][2]
	va := p[1][2] + dt*aa
	ra := p[0][2] + dt*p[1][2] + half*aa
	moved := p[0][1] + dt*p[1][1] + half*p[1][2]
	rv := moved + dt*ra
	vv := p[1][1] + dt*(p[1][2]+va)
	rr := p[0][0] + dt*(p[0][1]+moved) + half*(p[0][2]+ra)
	p[0][0], p[1][1], p[2][2] = rr*(1+roundoff)+q*half*half/5, vv*(1+roundoff)+q*dt*dt/3, aa+q
	p[0][1], p[0][2], p[1][2] = rv+q*half*dt/4, ra+q*half/3, va+q*dt/2
	p[1][0], p[2][0], p[2][1] = p[0][1], p[0][2], p[1][2]
	if tr.drift > 0 {
		p[0][3], p[1][3] = p[0][3]+dt*p[1][3]+half*p[2][3], p[1][3]+dt*p[2][3]
		p[3][0], p[3][1] = p[0][3], p[1][3]
		tr.advanceDrift(k.drift, dt, transition)
	}

	if tr.time = to; transition != nil {
		transition[0], transition[1], transition[2] = [12]float64{1, dt, half}, [12]float64{0, 1, dt}, [12]float64{0, 0, 1}
	}
	return nil
}

package attitude

import (
	"math"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit"
)

// solarPressure is that of 1,361 W/m² at one astronomical unit, in Pa.
const solarPressure = 1361 / frames.SpeedOfLight

// course samples an orbit's target attitude and surroundings at even steps. They
// change far more slowly than a body moves, and cost far more to compute.
type course struct {
	propagator orbit.Propagator
	options    *SimulationOptions
	converter  frames.Converter
	span       frames.Span
	legs       int
	legSeconds float64

	// The four waypoints that end with number next-1.
	waypoints [4]waypoint
	next      int
}

type waypoint struct {
	target quat.Number // from GCRF
	surroundings
}

// leg is the course between two waypoints.
type leg struct {
	seconds    float64
	start, end surroundings
	target     [4]quat.Number // a cubic in the share of the leg
}

func newCourse(p orbit.Propagator, span frames.Span, options *SimulationOptions) (*course, error) {
	c := &course{propagator: p, options: options, converter: options.EOP.Converter(), span: span}
	state, err := c.state(span.Start)
	if err != nil {
		return nil, err
	}
	// A leg is a hundredth of a radian at perigee, and short enough to show an eclipse's edge.
	momentum := r3.Cross(state.Position, state.Velocity)
	eccentricity := vec.Distance(r3.Scale(1/frames.EarthGM, r3.Cross(state.Velocity, momentum)), vec.Unit(state.Position))
	perigee := max(r3.Norm2(momentum)/frames.EarthGM/(1+eccentricity), frames.EarthRadius)
	seconds := 30.0
	if fine := 0.01 * perigee * perigee / vec.Norm(momentum); fine < seconds {
		seconds = max(fine, 1)
	}
	c.legs = max(int(math.Ceil(span.Duration().Seconds()/seconds)), 3)
	c.legSeconds = span.Duration().Seconds() / float64(c.legs)
	return c, nil
}

func (c *course) time(waypoint int) frames.Time {
	if waypoint == c.legs {
		return c.span.End
	}
	return c.span.Start.AddSeconds(float64(waypoint) * c.legSeconds)
}

// state is in GCRF.
func (c *course) state(t frames.Time) (frames.State, error) {
	state, err := c.propagator.StateAt(t)
	if err == nil {
		err = state.Validate()
	}
	if err != nil {
		return state, err
	}
	return c.converter.Convert(state, frames.GCRF), nil
}

func (c *course) waypoint(t frames.Time) (w waypoint, _ error) {
	state, err := c.state(t)
	if err != nil {
		return w, err
	}
	// Laws are cheapest in ITRF, where they need no nutation of their own.
	fixed, toEarth, options := c.converter.Convert(state, frames.ITRF), c.converter.Rotation(t, frames.GCRF, frames.ITRF), c.options
	target, err := options.Target.Attitude(fixed)
	if err != nil {
		return w, err
	}
	w.target = QuaternionOf(target.Mul(toEarth)).unit()
	if distance := vec.Norm(state.Position); options.GravityGradient {
		w.gravity = r3.Scale(math.Sqrt(3*frames.EarthGM/distance)/(distance*distance), state.Position)
	}
	var sun frames.State
	if options.RadiationPressure || options.Atmosphere != nil {
		sun = frames.Sun(t)
	}
	if options.RadiationPressure {
		toSun := r3.Scale(1/frames.AstronomicalUnit, r3.Sub(sun.Position, state.Position))
		w.light = r3.Scale(solarPressure*state.Sunlight(sun, options.EOP)/r3.Norm2(toSun), vec.Unit(toSun))
	}
	if options.Atmosphere != nil {
		density := options.Atmosphere.Density(t, fixed.Position, toEarth.Apply(sun.Position))
		if err := fault.NotNegative("the air's density", density); err != nil {
			return w, err
		}
		w.wind = r3.Scale(density/2*vec.Norm(fixed.Velocity), toEarth.Transpose().Apply(fixed.Velocity))
	}
	if options.MagneticField != nil {
		w.field, err = options.MagneticField.At(fixed, options.EOP)
		w.field = toEarth.Transpose().Apply(w.field)
	}
	return w, err
}

// leg returns the legs, which must be asked for in order.
func (c *course) leg(number int) (leg, error) {
	first := min(max(number-1, 0), c.legs-3)
	for ; c.next < first+4; c.next++ {
		w, err := c.waypoint(c.time(c.next))
		if err != nil {
			return leg{}, err
		}
		if quat.Mul(quat.Conj(c.waypoints[3].target), w.target).Real < 0 {
			w.target = quat.Scale(-1, w.target) // the same rotation, without a jump
		}
		c.waypoints = [4]waypoint{c.waypoints[1], c.waypoints[2], c.waypoints[3], w}
	}
	var d [4]quat.Number // forward differences
	for i, w := range c.waypoints {
		d[i] = w.target
	}
	for order := 1; order < 4; order++ {
		for i := 3; i >= order; i-- {
			d[i] = quat.Sub(d[i], d[i-1])
		}
	}
	// Newton's polynomial, in powers of the way from the leg's start.
	at := number - first
	k := float64(at)
	return leg{c.legSeconds, c.waypoints[at].surroundings, c.waypoints[at+1].surroundings, [4]quat.Number{
		c.waypoints[at].target,
		plusScaled(plusScaled(d[1], k-0.5, d[2]), (3*k*k-6*k+2)/6, d[3]),
		plusScaled(quat.Scale(0.5, d[2]), (k-1)/2, d[3]),
		quat.Scale(1.0/6, d[3]),
	}}, nil
}

func plusScaled(a quat.Number, k float64, b quat.Number) quat.Number {
	return quat.Number{Real: a.Real + k*b.Real, Imag: a.Imag + k*b.Imag, Jmag: a.Jmag + k*b.Jmag, Kmag: a.Kmag + k*b.Kmag}
}

func vectorPart(q quat.Number) r3.Vec { return r3.Vec{X: q.Imag, Y: q.Jmag, Z: q.Kmag} }

// turning is how fast a rotation changes when its far frame turns at a rate.
func turning(q quat.Number, rate r3.Vec) quat.Number {
	return quat.Mul(q, quat.Number{Imag: rate.X / 2, Jmag: rate.Y / 2, Kmag: rate.Z / 2})
}

// targetAt returns the rotation from the target back to GCRF, and the target's rate
// and acceleration in its own frame.
func (l *leg) targetAt(share float64) (back quat.Number, rate, acceleration r3.Vec) {
	p := &l.target
	back = quat.Conj(plusScaled(p[0], share, plusScaled(p[1], share, plusScaled(p[2], share, p[3]))))
	slope := plusScaled(p[1], 2*share, plusScaled(p[2], 1.5*share, p[3]))
	halfCurve := plusScaled(p[2], 3*share, p[3])
	return back, r3.Scale(2/l.seconds, vectorPart(quat.Mul(back, slope))), r3.Scale(4/(l.seconds*l.seconds), vectorPart(quat.Mul(back, halfCurve)))
}

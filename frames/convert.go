package frames

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/internal/trig"
	"github.com/apsis/apsis/internal/vec"
)

// Converter changes the frame of many states, at tens of nanoseconds each and
// without allocating. It keeps the slowly changing angles of the last hours
// that it met, so it is not safe for concurrent use: make one per goroutine.
// Its results do not depend on the order of calls. The zero value uses the
// zero [EOP].
type Converter struct {
	eop   EOP
	hours [2]hourOfRotation // the even and the odd hour
}

// Converter returns a converter that uses this Earth orientation.
func (e EOP) Converter() Converter { return Converter{eop: e} }

// linear is a quantity during one hour, as a function of seconds into it.
type linear struct{ start, rate float64 }

func (l linear) at(seconds float64) float64 { return l.start + l.rate*seconds }

func across(start, end, seconds float64) linear { return linear{start, (end - start) / seconds} }

// hourOfRotation is Earth's orientation during one hour of UTC. Taking it as
// linear errs by 5 microarcseconds at most, through the fortnightly nutation.
type hourOfRotation struct {
	start, end         reading // TAI
	sidereal, rotation linear  // GMST 1982, and the Earth rotation angle plus the TIO locator
	poleX, poleY       linear
	hasCelestial       bool // nutation is costly, so it waits until GCRF is asked for
	x, y, locator      linear
}

func (c *Converter) hourOf(t Time) (*hourOfRotation, float64) {
	for i := range c.hours {
		if h := &c.hours[i]; h.start <= t.tai && t.tai < h.end {
			return h, float64(t.tai-h.start) * 1e-9
		}
	}
	utc, _ := t.reading(UTC)
	index := (utc+hour)/hour - 1 // rounds down in the first seconds of 1900 too
	h := &c.hours[index&1]
	h.fill(index*hour, c.eop)
	return h, float64(t.tai-h.start) * 1e-9
}

func (h *hourOfRotation) fill(utc reading, eop EOP) {
	*h = hourOfRotation{start: fromReading(utc, UTC).tai, end: fromReading(utc+hour, UTC).tai}
	first, last := eop.at(utc), eop.at(utc+hour-1)
	const seconds = 3600
	h.poleX = across(float64(first.PoleX), float64(last.PoleX), seconds)
	h.poleY = across(float64(first.PoleY), float64(last.PoleY), seconds)

	// UT1 from J2000 as whole days and a rest, so that no turn costs digits.
	whole := float64(utc/day - (j2000+day/2)/day)
	rest := 0.5 + (float64(utc%day)*1e-9+first.UT1MinusUTC)/86400
	days := whole + rest
	daysPerSecond := (1 + (last.UT1MinusUTC-first.UT1MinusUTC)/seconds) / 86400

	t := days / 36525
	const turn, secondOfTime = 2 * math.Pi, 2 * math.Pi / 86400
	h.sidereal = linear{
		turn*rest + secondOfTime*(67310.54841+t*(8640184.812866+t*(0.093104-6.2e-6*t))),
		daysPerSecond * (turn + secondOfTime*(8640184.812866+2*0.093104*t)/36525),
	}
	tioLocator := -47e-6 * arcsecond * t
	h.rotation = linear{
		turn*(rest+0.7790572732640+0.00273781191135448*days) + tioLocator,
		daysPerSecond * turn * 1.00273781191135448,
	}
}

// celestial is the rotation from GCRF to the celestial intermediate frame.
func (h *hourOfRotation) celestial(seconds float64) Matrix {
	if !h.hasCelestial {
		x0, y0, s0 := celestialPole(Time{h.start}.centuries())
		x1, y1, s1 := celestialPole(Time{h.end}.centuries())
		length := float64(h.end-h.start) * 1e-9
		h.x, h.y, h.locator = across(x0, x1, length), across(y0, y1, length), across(s0, s1, length)
		h.hasCelestial = true
	}
	// IERS Conventions 2010, equation 5.10, transposed; s is below a microradian.
	x, y, s := h.x.at(seconds), h.y.at(seconds), h.locator.at(seconds)
	z := math.Sqrt(1 - x*x - y*y)
	a := 1 / (1 + z)
	first, second := r3.Vec{X: 1 - a*x*x, Y: -a * x * y, Z: -x}, r3.Vec{X: -a * x * y, Y: 1 - a*y*y, Z: -y}
	return MatrixFromRows(vec.AddScaled(first, -s, second), vec.AddScaled(second, s, first), r3.Vec{X: x, Y: y, Z: z})
}

// Convert returns the same state in another frame.
func (c *Converter) Convert(s State, frame Frame) State {
	c.convert(&s, frame)
	return s
}

// ConvertAll converts states in place.
func (c *Converter) ConvertAll(states []State, frame Frame) {
	for i := range states {
		c.convert(&states[i], frame)
	}
}

// Rotation returns the matrix that takes directions and accelerations from the
// axes of one frame to those of another, at t.
func (c *Converter) Rotation(t Time, from, to Frame) Matrix {
	if from == to {
		return Matrix{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	}
	h, seconds := c.hourOf(t)
	turning := aboutZ(h.angle(from, seconds) - h.angle(to, seconds))
	if from == GCRF {
		turning = turning.Mul(h.celestial(seconds))
	} else if to == GCRF {
		turning = h.celestial(seconds).Transpose().Mul(turning)
	}
	if from != ITRF && to != ITRF {
		return turning
	}
	x, y := h.poleX.at(seconds), h.poleY.at(seconds)
	pole := Matrix{{1 - x*x/2, x * y / 2, x}, {x * y / 2, 1 - y*y/2, -y}, {-x, y, 1 - (x*x+y*y)/2}}
	if to == ITRF {
		return pole.Mul(turning)
	}
	return turning.Mul(pole.Transpose())
}

// angle is how far the Earth has turned from a frame's x axis.
func (h *hourOfRotation) angle(frame Frame, seconds float64) float64 {
	switch frame {
	case GCRF:
		return h.rotation.at(seconds)
	case TEME:
		return h.sidereal.at(seconds)
	default:
		return 0
	}
}

// convert takes each frame to one that shares the pole of rotation, so that one
// turn about z links any two.
func (c *Converter) convert(s *State, to Frame) {
	if s.Frame == to {
		return
	}
	h, seconds := c.hourOf(s.Time)
	r, v := s.Position, s.Velocity
	x, y := h.poleX.at(seconds), h.poleY.at(seconds)
	switch s.Frame {
	case GCRF:
		m := h.celestial(seconds)
		r, v = m.apply(r), m.apply(v)
	case ITRF:
		r = tilt(r, -x, -y)
		v = r3.Add(tilt(v, -x, -y), spin(r))
	case TEME:
	}
	sin, cos := trig.Sincos(h.angle(s.Frame, seconds) - h.angle(to, seconds))
	r.X, r.Y = cos*r.X+sin*r.Y, cos*r.Y-sin*r.X
	v.X, v.Y = cos*v.X+sin*v.Y, cos*v.Y-sin*v.X
	switch to {
	case GCRF:
		m := h.celestial(seconds)
		r, v = m.applyTransposed(r), m.applyTransposed(v)
	case ITRF:
		r, v = tilt(r, x, y), tilt(r3.Sub(v, spin(r)), x, y)
	case TEME:
	}
	s.Frame, s.Position, s.Velocity = to, r, v
}

// tilt applies polar motion, to second order in its two angles.
func tilt(v r3.Vec, x, y float64) r3.Vec {
	dz := y*v.Y - x*v.X
	mid := v.Z + 0.5*dz
	return r3.Vec{X: v.X + x*mid, Y: v.Y - y*mid, Z: v.Z + dz - 0.5*(x*x+y*y)*v.Z}
}

package orbit

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/trig"
	"github.com/apsis/apsis/internal/vec"
)

// Transition is a state transition matrix: element [i][j] is the derivative of
// component i of a state by component j of the state that it was propagated
// from. The order is x, y, z, vx, vy, vz.
type Transition [6][6]float64

// Carry returns the covariance P of the first state as that of the second:
// Φ P Φᵀ, exactly symmetric.
func (m *Transition) Carry(covariance [6][6]float64) (carried [6][6]float64) {
	for i := range m {
		var row [6]float64
		for k, factor := range &m[i] {
			for j := range row {
				row[j] += factor * covariance[k][j]
			}
		}
		for j := i; j < 6; j++ {
			sum := 0.0
			for k := range row {
				sum += row[k] * m[j][k]
			}
			carried[i][j], carried[j][i] = sum, sum
		}
	}
	return carried
}

// KeplerTransition returns the state at t, and its transition matrix, for
// motion about a point-mass Earth on any conic. Both are in the frame of from,
// which must be GCRF or TEME. It does not allocate.
func KeplerTransition(from frames.State, t frames.Time) (frames.State, Transition, error) {
	if err := from.Validate(); err != nil {
		return frames.State{}, Transition{}, err
	}
	if from.Frame == frames.ITRF || t.IsZero() {
		return frames.State{}, Transition{}, fault.Invalid("Kepler motion needs a time, and a state in GCRF or TEME")
	}
	// Battin, An Introduction to the Mathematics and Methods of Astrodynamics,
	// sections 4.5 and 9.7, with time scaled so that GM is one.
	rootGM := math.Sqrt(frames.EarthGM)
	r0, v0, dt := from.Position, r3.Scale(1/rootGM, from.Velocity), rootGM*t.SecondsSince(from.Time)
	d0, sigma := vec.Norm(r0), r3.Dot(r0, v0)
	chi, u := universalAnomaly(d0, sigma, 2/d0-r3.Norm2(v0), dt)
	d := d0*u[0] + sigma*u[1] + u[2]
	f, g, fRate, gRate := 1-u[2]/d0, d0*u[1]+sigma*u[2], -u[1]/(d*d0), 1-u[2]/d
	r, v := vec.AddScaled(r3.Scale(f, r0), g, v0), vec.AddScaled(r3.Scale(fRate, r0), gRate, v0)
	c := 3*u[5] - chi*u[4] - dt*u[2]
	if !vec.Finite(r) || !vec.Finite(v) || !vec.AllFinite(c) {
		return frames.State{}, Transition{}, fault.Invalid("the state at %v has no Kepler orbit that reaches %v", from.Time, t)
	}

	dr, dv := r3.Sub(r, r0), r3.Sub(v, v0)
	near, far := 1/(d0*d0*d0), 1/(d*d*d)
	swing := vec.AddScaled(r3.Scale(r3.Dot(r, v)/d, r), -d, v)
	// Each block is a multiple of the identity plus three outer products.
	var m Transition
	m.setBlock(0, 0, 1, f, r3.Scale(d, dv), dv, r3.Scale(near*u[2], r), r0, r3.Scale(near*c, v), r0)
	m.setBlock(0, 3, 1/rootGM, g, r3.Scale(u[2], dr), v0, r3.Scale(-u[2], dv), r0, r3.Scale(c, v), v0)
	m.setBlock(3, 0, rootGM, fRate, vec.AddScaled(r3.Scale(-1/(d0*d0), dv), -c*near*far, r), r0,
		vec.AddScaled(r3.Scale(-1/(d*d), r), fRate, swing), dv, r3.Scale(-fRate/(d*d), r), r)
	m.setBlock(3, 3, 1, gRate, r3.Scale(d0, dv), dv, r3.Scale(far*u[2], r), r0, r3.Scale(-far*c, r), v0)
	return frames.State{Time: t, Frame: from.Frame, Position: r, Velocity: r3.Scale(rootGM, v)}, m, nil
}

// setBlock sets a 3 by 3 block to scale (diagonal I + a pᵀ + b qᵀ + c sᵀ).
func (m *Transition) setBlock(row, column int, scale, diagonal float64, a, p, b, q, c, s r3.Vec) {
	for i, k := range [3][3]float64{{a.X, b.X, c.X}, {a.Y, b.Y, c.Y}, {a.Z, b.Z, c.Z}} {
		out := m[row+i][column : column+3]
		out[0] = scale * (k[0]*p.X + k[1]*q.X + k[2]*s.X)
		out[1] = scale * (k[0]*p.Y + k[1]*q.Y + k[2]*s.Y)
		out[2] = scale * (k[0]*p.Z + k[1]*q.Z + k[2]*s.Z)
		out[i] += scale * diagonal
	}
}

// universalAnomaly solves Kepler's equation by Laguerre's method, which
// converges from a poor start. alpha is the inverse of the semi-major axis.
func universalAnomaly(distance, sigma, alpha, dt float64) (chi float64, u [6]float64) {
	chi = dt / distance
	switch {
	case alpha*chi*chi > 1:
		chi = alpha * dt
	case alpha*chi*chi < -1:
		chi = math.Asinh(chi*math.Sqrt(-alpha)) / math.Sqrt(-alpha)
	}
	for range 200 {
		u = universalFunctions(chi, alpha)
		miss, slope := distance*u[1]+sigma*u[2]+u[3]-dt, distance*u[0]+sigma*u[1]+u[2]
		bend := sigma*u[0] + (1-alpha*distance)*u[1]
		change := -5 * miss / (slope + math.Sqrt(math.Abs(16*slope*slope-20*miss*bend)))
		chi += change
		if math.Abs(change) <= 1e-7*min(math.Abs(chi), 1e3) { // the method is cubic, so nothing is left
			return chi, universalFunctions(chi, alpha)
		}
	}
	return math.NaN(), u
}

func universalFunctions(chi, alpha float64) (u [6]float64) {
	z := alpha * chi * chi
	if math.Abs(z) < 1 {
		c4, c5 := 1.0, 1.0
		for k := 18.0; k > 4; k -= 2 {
			c4, c5 = 1-c4*(z/(k*(k-1))), 1-c5*(z/(k*(k+1)))
		}
		square := chi * chi
		u[4], u[5] = square*square*c4/24, square*square*chi*c5/120
		u[2], u[3] = square/2-alpha*u[4], square*chi/6-alpha*u[5]
		u[0], u[1] = 1-alpha*u[2], chi-alpha*u[3]
		return u
	}
	root := math.Sqrt(math.Abs(alpha))
	if alpha > 0 {
		u[1], u[0] = trig.Sincos(root * chi)
	} else {
		u[1], u[0] = math.Sinh(root*chi), math.Cosh(root*chi)
	}
	u[1] /= root
	u[2], u[3] = (1-u[0])/alpha, (chi-u[1])/alpha
	u[4], u[5] = (chi*chi/2-u[2])/alpha, (chi*chi*chi/6-u[3])/alpha
	return u
}

// Package roots finds zeros and minima of functions of one variable.
package roots

import "math"

const maxIterations = 200

// Zero returns a zero of f between a and b to within tol, given fa = f(a) and
// fb = f(b) of opposite signs. It is Chandrupatla's method (1997): inverse
// quadratic interpolation where that is safe, else bisection.
func Zero(f func(float64) float64, a, b, fa, fb, tol float64) float64 {
	if fa == 0 {
		return a
	}
	if fb == 0 {
		return b
	}
	// a is always the newest point, b the other end of the bracket, and c the
	// point that was dropped last.
	fraction := fa / (fa - fb)
	for range maxIterations {
		width := math.Abs(b - a)
		if width <= tol {
			break
		}
		least := 0.5 * tol / width
		x := a + min(max(fraction, least), 1-least)*(b-a)
		fx := f(x)
		if fx == 0 {
			return x
		}
		c, fc := a, fa
		if (fx < 0) != (fa < 0) {
			c, fc = b, fb
			b, fb = a, fa
		}
		a, fa = x, fx

		fraction = 0.5
		xi, phi := (a-b)/(c-b), (fa-fb)/(fc-fb)
		if phi*phi < xi && (1-phi)*(1-phi) < 1-xi {
			fraction = fa/(fb-fa)*fc/(fb-fc) + (c-a)/(b-a)*fa/(fc-fa)*fb/(fc-fb)
		}
	}
	return a + fa/(fa-fb)*(b-a)
}

// Minimum returns a local minimum of f between a and b, to within tol, and its
// value. It starts from x, where f is fx, and never returns a worse point. It
// is Brent's method (1973): parabolas, safeguarded by golden sections.
func Minimum(f func(float64) float64, a, b, x, fx, tol float64) (float64, float64) {
	const golden = 0.3819660112501051
	second, third, fSecond, fThird := x, x, fx, fx
	var step, earlierStep float64
	for range maxIterations {
		if max(x-a, b-x) <= tol {
			break
		}
		wider := a - x
		if b-x > x-a {
			wider = b - x
		}
		r, q := (x-second)*(fx-fThird), (x-third)*(fx-fSecond)
		vertex := ((x-second)*r - (x-third)*q) / (2 * (q - r))
		if math.Abs(vertex) < 0.5*math.Abs(earlierStep) && x+vertex > a && x+vertex < b {
			earlierStep, step = step, vertex
			if x+step-a < tol || b-x-step < tol {
				step = math.Copysign(tol/2, wider)
			}
		} else {
			earlierStep, step = wider, golden*wider
		}
		u := x + math.Copysign(max(math.Abs(step), tol/2), step)
		fu := f(u)
		if fu <= fx {
			if u < x {
				b = x
			} else {
				a = x
			}
			third, second, x = second, x, u
			fThird, fSecond, fx = fSecond, fx, fu
			continue
		}
		if u < x {
			a = u
		} else {
			b = u
		}
		if fu <= fSecond || second == x {
			third, second = second, u
			fThird, fSecond = fSecond, fu
		} else if fu <= fThird || third == x || third == second {
			third, fThird = u, fu
		}
	}
	return x, fx
}

package numeric

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/roots"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit"
)

// cursor is all that decides the next steps, so that they can be taken again.
type cursor struct {
	t, h  float64 // s from the origin, and the length of step to try
	y     vector
	burn  int // the next one
	steps int
}

// integrator steps one way from an origin.
type integrator struct {
	cursor
	dynamics
	options   *Options
	origin    frames.Time
	direction float64 // 1 or -1
	size      int
	hasSlope  bool // k[0] belongs to the cursor
	k         [stages]vector
	next      vector
	dense     [denseRows * fullSize]float64 // of the last step
	length    float64                       // of the last step, with its sign
}

// start puts the cursor at a state in GCRF.
func (g *integrator) start(s frames.State, direction float64, size int) {
	g.origin, g.direction, g.size = s.Time, direction, size
	g.t, g.y, g.steps, g.hasSlope, g.env.err = 0, initial(s), 0, false, nil
	g.h = 0.05 / math.Sqrt(frames.EarthGM*inverseCube(s.Position))
	g.burn, _ = slices.BinarySearchFunc(g.options.Burns, s.Time, func(b Burn, t frames.Time) int { return b.Time.Compare(t) })
	if direction < 0 {
		g.burn--
	}
}

// burnTime is when the next burn comes, or infinitely far.
func (g *integrator) burnTime() float64 {
	if g.burn < 0 || g.burn >= len(g.options.Burns) {
		return math.Inf(int(g.direction))
	}
	return g.options.Burns[g.burn].Time.SecondsSince(g.origin)
}

func (g *integrator) burnIfDue() {
	for g.t == g.burnTime() {
		kick(g.y[:g.size], g.options.Burns[g.burn], g.direction)
		g.burn, g.hasSlope = g.burn+int(g.direction), false
	}
}

// advance takes one step, no further than limit. With a fixed step, dense may
// be false to save that output. At re-entry the cursor moves to that instant.
func (g *integrator) advance(limit float64, dense bool) error {
	if g.steps++; g.steps > maxSteps {
		return fault.Limit("more than %d steps from %v", maxSteps, g.origin)
	}
	g.burnIfDue()
	limit = g.direction * min(g.direction*limit, g.direction*g.burnTime())
	if !g.hasSlope {
		g.slope(g.origin.AddSeconds(g.t), g.y[:g.size], g.k[0][:g.size])
	}
	var end float64
	if step := g.options.Step; step > 0 {
		end = g.toward(limit, step.Seconds())
		if g.rungeKutta(end - g.t); dense {
			g.fitDense(end - g.t)
		}
	} else {
		end, dense = g.adapt(limit), true
	}
	if g.env.err != nil {
		return g.env.err
	}
	if !vec.AllFinite(end) || !vec.AllFinite(g.next[:g.size]...) {
		return fault.Invalid("the forces or burns at %v are not finite, or too abrupt to integrate", g.origin.AddSeconds(g.t))
	}
	g.length = end - g.t
	if x, down := g.reentry(dense); down {
		g.t += x * g.length
		return decayed(g.origin.AddSeconds(g.t), g.options)
	}
	g.t, g.hasSlope = end, dense
	copy(g.y[:g.size], g.next[:])
	copy(g.k[0][:g.size], g.k[endStage][:])
	return nil
}

func decayed(t frames.Time, o *Options) error {
	return fmt.Errorf("%w: below %.4g km at %v", orbit.ErrDecayed, o.ReentryHeight/1000, t)
}

// toward is the end of a step of some length, or the limit if that is as near.
func (g *integrator) toward(limit, length float64) float64 {
	if math.Abs(limit-g.t) <= length*(1+1e-9) {
		return limit
	}
	return g.t + g.direction*length
}

// adapt finds a step within the tolerance and returns its end, or NaN.
func (g *integrator) adapt(limit float64) float64 {
	const shortest = 1e-6 // s
	growth, edgeKnown := 4.0, !g.shadowed
	for g.h >= shortest {
		end := g.toward(limit, g.h)
		h := end - g.t
		miss := g.dormandPrince(h)
		factor := 0.85 / math.Sqrt(math.Sqrt(math.Sqrt(miss)))
		if !(miss <= 1) {
			if !(factor > 0.2) {
				factor = 0.2
			}
			g.h, growth = math.Abs(h)*factor, 1
			continue
		}
		g.fitDense(h)
		if !edgeKnown {
			// The error estimate takes the forces as smooth, so end where they are not.
			if x, found := g.shadowEdge(h); found {
				limit, edgeKnown = g.t+x*h, true
				continue
			}
		}
		if end != limit { // a step that was cut short says little about the next
			g.h = math.Abs(h) * min(factor, growth)
		}
		return end
	}
	return math.NaN()
}

func (g *integrator) positionAt(x float64) r3.Vec {
	var r [3]float64
	interpolate(r[:], g.dense[:denseRows*g.size], x)
	return r3.Vec{X: r[0], Y: r[1], Z: r[2]}
}

// shadowEdge returns the fraction of the step at which it first meets an edge
// of the penumbra, other than one that it starts on.
func (g *integrator) shadowEdge(h float64) (float64, bool) {
	const margin, looks = 0.02, 4 // s
	edges := func(x float64) [2]float64 {
		return shadowEdges(g.positionAt(x), g.env.Sun(g.origin.AddSeconds(g.t+x*h)))
	}
	from := margin / math.Abs(h)
	if from >= 1.0/looks {
		return 0, false
	}
	before := edges(from)
	for look := 1.0; look <= looks; look++ {
		to, first := look/looks, math.Inf(1)
		after := edges(to)
		for i := range after {
			if (before[i] < 0) != (after[i] < 0) {
				first = min(first, roots.Zero(func(x float64) float64 { return edges(x)[i] }, from, to, before[i], after[i], 1e-4/math.Abs(h)))
			}
		}
		if first <= 1 {
			return first, true
		}
		from, before = to, after
	}
	return 0, false
}

// clearance is the height above that of re-entry, or less than it when far above.
func (g *integrator) clearance(t frames.Time, r r3.Vec) float64 {
	if least := vec.Norm(r) - frames.EarthRadius - g.options.ReentryHeight; least > 100e3 {
		return least
	}
	return height(r3.Norm2(r), r3.Dot(r, g.env.toITRF(t).Row(2))) - g.options.ReentryHeight
}

// reentry returns the fraction of the step at which the object comes down. It
// looks between the ends too, where a perigee may lie.
func (g *integrator) reentry(dense bool) (float64, bool) {
	last, _ := split(g.next[:])
	atEnd := g.clearance(g.origin.AddSeconds(g.t+g.length), last)
	if !dense {
		return 1, atEnd < 0
	}
	above := func(x float64) float64 { return g.clearance(g.origin.AddSeconds(g.t+x*g.length), g.positionAt(x)) }
	lowest, least, atStart := 1.0, atEnd, above(0)
	if atEnd >= 0 {
		if sag := 2 * g.length * g.length; min(atStart, atEnd) > sag { // for up to 16 m/s²
			return 0, false
		}
		lowest, least = roots.Minimum(above, 0, 1, 0.5, above(0.5), 1e-3)
	}
	if least >= 0 || atStart < 0 {
		return 0, least < 0
	}
	return roots.Zero(above, 0, lowest, atStart, least, 1e-3/math.Abs(g.length)), true
}

// inGCRF checks and converts a state to start from.
func (g *integrator) inGCRF(s frames.State) (frames.State, error) {
	if err := s.Validate(); err != nil {
		return s, err
	}
	if s = g.env.converter.Convert(s, frames.GCRF); !(g.clearance(s.Time, s.Position) >= 0) {
		return s, decayed(s.Time, g.options)
	}
	return s, nil
}

package ephemeris

import (
	"cmp"
	"sort"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/vec"
)

type method int

const (
	hermite        method = iota
	lagrange              // on positions and on velocities
	differentiated        // on positions, and its derivative
)

// run is states without a gap.
type run struct {
	states []frames.State
	span   frames.Span // in which it answers
	reach  frames.Time // the latest end of this run and those before it
	method method
	points int
}

func newRun(states []frames.State, options Options, rules segmentRules) (run, bool) {
	const hermitePoints, lagrangePoints = 6, 10
	r := run{states: states, span: frames.Span{Start: states[0].Time, End: states[len(states)-1].Time}}
	if rules.usable.Start.After(r.span.Start) {
		r.span.Start = rules.usable.Start
	}
	if !rules.usable.End.IsZero() && rules.usable.End.Before(r.span.End) {
		r.span.End = rules.usable.End
	}
	points, fewest := cmp.Or(options.Points, lagrangePoints), 2
	switch {
	case options.PositionsOnly:
		r.method, fewest = differentiated, min(points, 4)
	case rules.lagrange && len(states) >= points:
		r.method = lagrange
	default:
		points = cmp.Or(options.Points, hermitePoints)
	}
	if len(states) < fewest || r.span.End.Before(r.span.Start) {
		return r, false
	}
	if r.points = min(points, len(states)); r.method == differentiated {
		for i := range states {
			states[i].Velocity = r.at(states[i].Time).Velocity
		}
	}
	return r, true
}

func (r *run) at(t frames.Time) frames.State {
	next := sort.Search(len(r.states), func(i int) bool { return r.states[i].Time.After(t) })
	first := min(max(next-(r.points+1)/2, 0), len(r.states)-r.points)
	nodes := r.states[first : first+r.points]
	var buffer [maxPoints]float64
	since := buffer[:len(nodes)] // seconds from each node to t
	for i := range nodes {
		since[i] = t.SecondsSince(nodes[i].Time)
	}
	// Offsets from a near node keep rounding out of the velocity.
	origin := r.states[next-1].Position
	var position, velocity r3.Vec
	for i := range nodes {
		// Node i's basis polynomial and its slope, at t and at the node.
		value, slope, atNode, slopeAtNode := 1.0, 0.0, 1.0, 0.0
		for j, x := range since {
			if j != i {
				value, slope = value*x, slope*x+value
				atNode, slopeAtNode = atNode*(x-since[i]), slopeAtNode*(x-since[i])+atNode
			}
		}
		value, slope = value/atNode, slope/atNode
		p, v := r3.Sub(nodes[i].Position, origin), nodes[i].Velocity
		switch r.method {
		case hermite:
			rate := vec.AddScaled(v, -2*slopeAtNode/atNode, p)
			line := vec.AddScaled(p, since[i], rate)
			position = vec.AddScaled(position, value*value, line)
			velocity = vec.AddScaled(vec.AddScaled(velocity, 2*value*slope, line), value*value, rate)
		case lagrange:
			position, velocity = vec.AddScaled(position, value, p), vec.AddScaled(velocity, value, v)
		case differentiated:
			position, velocity = vec.AddScaled(position, value, p), vec.AddScaled(velocity, slope, p)
		}
	}
	return frames.State{Time: t, Frame: nodes[0].Frame, Position: r3.Add(origin, position), Velocity: velocity}
}

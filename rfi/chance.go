package rfi

import (
	"math"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/vec"
)

// Old elements put an object on the right orbit at the wrong time. So the chance of
// an event is the chance that its lead, in seconds, is one of those with which it
// would come within the limit. The victim's own lead counts as a lag of the object.
// The small errors across the orbit blur the limit itself.

// blur is five-point Gauss-Hermite quadrature of a normal distribution.
var blur = [...]struct{ sigmas, weight float64 }{
	{-2.8569700138728, 0.0112574113277}, {-1.3556261799743, 0.2220759220056}, {0, 0.5333333333334},
	{1.3556261799743, 0.2220759220056}, {2.8569700138728, 0.0112574113277},
}

// leads are, for each blurred limit, the least and greatest lead that come within it.
type leads struct {
	limit, least, greatest [len(blur)]float64
}

// add takes in the leads that are within the limits at one instant, from a pair in
// which the object has that lead. It returns the lead, of those within the true
// limit or else of those that come closest, that is nearest to none, and by how
// much that one misses.
func (l *leads) add(p *pair, lead float64) (nearest, miss float64) {
	gap, slide := p.gap(), p.other.turning(p.other.V)
	slide2 := max(r3.Norm2(slide), 1e-30)
	back := -r3.Dot(gap, slide) / slide2
	centre, least2 := lead+back, r3.Norm2(vec.AddScaled(gap, back, slide))
	nearest = centre
	for i, limit := range l.limit {
		if room := limit*limit - least2; room > 0 && limit > 0 {
			half := math.Sqrt(room / slide2)
			l.least[i], l.greatest[i] = min(l.least[i], centre-half), max(l.greatest[i], centre+half)
			if blur[i].sigmas == 0 {
				nearest = min(max(0, centre-half), centre+half)
			}
		}
	}
	return nearest, math.Sqrt(least2) - l.limit[len(blur)-1]
}

// chance returns the probability of an approach, given its closest instant, and the
// uncertainty of that instant.
func (s *search) chance(closest *pair, pass frames.Span) (float64, time.Duration) {
	at := s.victim.Time(closest.victim.T)
	otherAlong, otherAcross := s.errors.scales(at)
	victimAlong, victimAcross := s.sky.victimErrors.scales(at)
	otherLead, victimLead := otherAlong/max(vec.Norm(closest.other.V), 1), victimAlong/max(vec.Norm(closest.victim.V), 1)
	scale := math.Hypot(otherLead, victimLead)
	across := math.Hypot(otherAcross/closest.other.distance, victimAcross/closest.victim.distance)
	limit := chordOf(float64(s.sky.Options.MaxSeparation))

	var found leads
	for i, node := range blur {
		found.limit[i], found.least[i], found.greatest[i] = limit+node.sigmas*across, math.Inf(1), math.Inf(-1)
	}
	for _, end := range []frames.Time{pass.Start, pass.End} {
		s.walk(&found, closest, end.SecondsSince(s.sky.Span.Start), scale)
	}
	probability, model := 0.0, s.sky.Options.ErrorModel
	for i, node := range blur {
		if found.least[i] <= found.greatest[i] {
			probability += node.weight * (model.below(found.greatest[i], scale) - model.below(found.least[i], scale))
		}
	}

	// A lead moves the closest instant by its share of the closing speed.
	victimRate, otherRate := closest.rates()
	closing := r3.Sub(otherRate, victimRate)
	closing2 := max(r3.Norm2(closing), 1e-30)
	moved := math.Hypot(otherLead*r3.Dot(closest.other.turning(closest.other.V), closing),
		victimLead*r3.Dot(closest.victim.turning(closest.victim.V), closing)) / closing2
	seconds := math.Hypot(s.sky.oneSigma*moved, across/math.Sqrt(closing2))
	return min(probability, 1), time.Duration(1e9 * min(seconds, pass.Duration().Seconds()))
}

// walk follows the victim from the closest instant towards an end of the pass, for as
// long as a lead that matters could bring the object within the limit.
func (s *search) walk(found *leads, from *pair, end, scale float64) {
	const (
		stepsPerLimit = 8
		mostSteps     = 2000
	)
	farthest := min(100*scale, 150) // s; the leads beyond hold next to no chance, or no approach
	p, t := *from, from.victim.T
	lead, miss := found.add(&p, 0)
	for range mostSteps {
		if t == end || scale == 0 {
			return
		}
		victimRate, otherRate := p.rates()
		step := found.limit[len(blur)-1] / stepsPerLimit / max(vec.Norm(victimRate), vec.Norm(otherRate), 1e-9)
		if t += math.Copysign(step, end-t); math.Abs(t-from.victim.T) >= math.Abs(end-from.victim.T) {
			t = end
		}
		tried := min(max(lead, -farthest), farthest)
		other, err := s.other.Try(t + tried)
		if err != nil {
			return
		}
		site, victim := s.siteAt(t), s.victim.At(t)
		p = newPair(&site, &victim, &other)
		nextLead, nextMiss := found.add(&p, tried)
		if nextMiss > 0 && nextMiss >= miss || math.Abs(nextLead) > farthest && math.Abs(nextLead) >= math.Abs(lead) {
			return
		}
		lead, miss = nextLead, nextMiss
	}
}

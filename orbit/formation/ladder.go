package formation

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/orbit/numeric"
)

// rung is a force model for the leader and the follower.
type rung struct {
	name   string
	forces [2][]numeric.Force
}

const usualAreaToMass = 0.01 // m²/kg

func (s *study) buildLadder(ctx context.Context, leader, follower Satellite) error {
	names := []string{"two-body", "J2", "J2-J4", "+ drag", "+ radiation", "+ Sun and Moon"}
	if s.options.Gravity != nil {
		names = append(names, "+ gravity field")
	}
	s.ladder = make([]rung, len(names))
	for i, satellite := range [2]Satellite{leader, follower} {
		drag, err := s.drag(ctx, satellite, [2]orbit.Propagator{s.sgp4.Leader, s.sgp4.Follower}[i])
		if err != nil {
			return err
		}
		light := numeric.Radiation{AreaToMass: cmp.Or(satellite.AreaToMass, usualAreaToMass), Coefficient: satellite.RadiationCoefficient}
		all := slices.Concat([]numeric.Force{numeric.EarthZonals(4)}, drag, []numeric.Force{light, numeric.Sun{}, numeric.Moon{}})
		models := [][]numeric.Force{
			nil, {numeric.EarthZonals(2)}, all[:1], all[:1+len(drag)], all[:2+len(drag)], all, append([]numeric.Force{s.options.Gravity}, all[1:]...),
		}
		for k, name := range names {
			s.ladder[k].name, s.ladder[k].forces[i] = name, models[k]
		}
	}
	return nil
}

// drag returns a satellite's drag, if it has any. B* belongs to SGP4's own air,
// which is several times denser than others, so a plain conversion would compare
// two different drags. Instead both are made to take the same energy from an orbit.
func (s *study) drag(ctx context.Context, satellite Satellite, path orbit.Propagator) ([]numeric.Force, error) {
	drag := numeric.Drag{AreaToMass: satellite.AreaToMass, Coefficient: satellite.DragCoefficient, Atmosphere: s.options.Atmosphere}
	if drag.AreaToMass > 0 {
		return []numeric.Force{drag}, nil
	}
	set := satellite.Set
	const highest = 2000e3 // m, of a perigee that feels the air
	if set.BStar == 0 || semiMajorAxis(set)*(1-set.Eccentricity) > frames.EarthRadius+highest {
		return nil, nil
	}
	times := make([]frames.Time, 360)
	for i := range times {
		times[i] = s.span.Start.AddSeconds(86400 / set.MeanMotionRevDay * float64(i) / float64(len(times)))
	}
	states, err := sample(ctx, path, times, s.options.EOP)
	if err != nil {
		return nil, err
	}
	drag.AreaToMass, drag.Coefficient = usualAreaToMass, 1
	var (
		env          numeric.Environment
		ours, theirs float64
	)
	converter := s.options.EOP.Converter()
	for _, state := range states {
		state = converter.Convert(state, frames.GCRF)
		ours -= r3.Dot(drag.Acceleration(state, &env), state.Velocity)
		// Density falls as the fourth power of the height above 78 km, and B* has that at 120 km in it.
		thinning := 42e3 / (vec.Norm(state.Position) - frames.EarthRadius - 78e3)
		theirs += set.BStar / frames.EarthRadius * math.Pow(thinning, 4) * math.Pow(vec.Norm(state.Velocity), 3)
	}
	if drag.Coefficient = theirs / ours; !vec.AllFinite(drag.Coefficient) { // an atmosphere that ends lower
		return nil, nil
	}
	return []numeric.Force{drag}, nil
}

package coverage_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/coverage"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit"
)

func weightOf(grid coverage.Grid) (sum float64) {
	for _, p := range grid {
		sum += p.Weight
	}
	return sum
}

func at(lat, lon float64) frames.Site {
	return frames.Site{Lat: frames.Angle(lat) * degree, Lon: frames.Angle(lon) * degree}
}

func TestWeightsSumToTheSolidAngle(t *testing.T) {
	for _, step := range []frames.Angle{1, 7, 90} {
		assert.InDelta(t, 4*math.Pi, weightOf(must(coverage.LatLonGrid(coverage.Region{}, step*degree))), 1e-9)
		pacific := must(coverage.LatLonGrid(coverage.Region{North: 30 * degree, West: 150 * degree, East: -120 * degree}, step*degree))
		assert.InDelta(t, math.Pi/4, weightOf(pacific), 1e-9)
	}
}

func TestOneSatelliteCoversASphericalCap(t *testing.T) {
	const mask = 10 * degree
	reach := math.Acos(0.5*math.Cos(mask.Radians())) - mask.Radians()
	for _, grid := range []coverage.Grid{must(coverage.EqualAreaGrid(50000)), must(coverage.LatLonGrid(coverage.Region{}, degree))} {
		above := orbit.Object{Propagator: propagatorFunc(func(t frames.Time) (frames.State, error) {
			up := at(70, 179).ENU().Row(2)
			up.X, up.Y, up.Z = 2*frames.EarthRadius*up.X, 2*frames.EarthRadius*up.Y, 2*frames.EarthRadius*up.Z
			return frames.State{Time: t, Frame: frames.ITRF, Position: up}, nil
		})}
		r := must(coverage.Count(t.Context(), []orbit.Object{above}, grid, epoch.For(0), coverage.Options{Mask: mask, Required: 1, Sphere: true}))
		assert.InDelta(t, (1-math.Cos(reach))/2, r.Global, 2e-4)
	}
}

func TestInside(t *testing.T) {
	world := must(coverage.EqualAreaGrid(50000))
	for name, c := range map[string]struct {
		outline []frames.Site
		area    float64
	}{
		"across the antimeridian": {[]frames.Site{at(0, 150), at(0, -120), at(30, -120), at(30, 150)}, math.Pi / 4},
		"triangle":                {[]frames.Site{at(0, 0), at(90, 0), at(0, 90)}, 1},
		"north cap":               {[]frames.Site{at(30, 0), at(30, 120), at(30, -120)}, math.Pi},
		"north cap, clockwise":    {[]frames.Site{at(30, 0), at(30, -120), at(30, 120)}, math.Pi},
		"south cap":               {[]frames.Site{at(-30, 0), at(-30, 120), at(-30, -120)}, math.Pi},
	} {
		assert.InDelta(t, c.area, weightOf(must(world.Inside(c.outline))), 0.005, name)
	}
	_, err := world.Inside([]frames.Site{at(0, 0), at(1, 1)})
	assert.ErrorIs(t, err, apsis.ErrInvalid)
}

func TestGridsBeyondReasonAreRefused(t *testing.T) {
	for step, want := range map[frames.Angle]error{0: apsis.ErrInvalid, -1: apsis.ErrInvalid, 2: apsis.ErrInvalid, 1e-300: apsis.ErrLimit, 0.01 * degree: apsis.ErrLimit} {
		_, err := coverage.LatLonGrid(coverage.Region{}, step)
		assert.ErrorIs(t, err, want, "step %v", step)
	}
	_, err := coverage.LatLonGrid(coverage.Region{South: degree, East: degree}, degree)
	assert.ErrorIs(t, err, apsis.ErrInvalid)
	for points, want := range map[int]error{0: apsis.ErrInvalid, 1e9: apsis.ErrLimit} {
		_, err := coverage.EqualAreaGrid(points)
		assert.ErrorIs(t, err, want)
	}
}

func TestInsideRefusesABadPoint(t *testing.T) {
	_, err := coverage.Grid{{Site: at(1, 1)}, {Site: at(math.NaN(), 1)}}.Inside([]frames.Site{at(0, 0), at(0, 9), at(9, 0)})
	assert.ErrorIs(t, err, apsis.ErrInvalid)
}

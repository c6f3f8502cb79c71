package orbit_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/reference"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit"
)

// Vallado, Fundamentals of Astrodynamics and Applications, example 2-5.
func TestElementsOfATextbookState(t *testing.T) {
	e, err := orbit.ElementsOf(frames.State{
		Time: epoch, Position: r3.Vec{X: 6524834, Y: 6862875, Z: 6448296}, Velocity: r3.Vec{X: 4901.327, Y: 5533.756, Z: -1976.341},
	}, frames.EOP{})
	require.NoError(t, err)
	assert.InDelta(t, 36127343, e.SemiMajorAxis, 10)
	assert.InDelta(t, 0.832853, e.Eccentricity, 1e-6)
	assert.InDeltaSlice(t, []float64{87.870, 227.898, 53.38, 92.335},
		[]float64{e.Inclination.Degrees(), e.Node.Degrees(), e.ArgPerigee.Degrees(), e.TrueAnomaly().Degrees()}, 0.006)
	assert.InDelta(t, e.MeanAnomaly.Degrees(), e.WithTrueAnomaly(e.TrueAnomaly()).MeanAnomaly.Degrees(), 1e-10)
}

func TestElementsRoundTripEvenWhenDegenerate(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := anyOrbit(t).ElementsAt(epoch)
		e.Eccentricity = rapid.SampledFrom([]float64{0, 1e-14, 1e-9, e.Eccentricity, 0.999}).Draw(t, "e")
		e.Inclination = rapid.SampledFrom([]frames.Angle{0, 1e-12, e.Inclination, math.Pi}).Draw(t, "i")
		state, err := e.State()
		require.NoError(t, err)
		back, err := orbit.ElementsOf(state, frames.EOP{})
		require.NoError(t, err)
		again, err := back.State()
		require.NoError(t, err)
		assert.InDelta(t, e.Eccentricity, back.Eccentricity, 1e-11)
		assert.Less(t, vec.Distance(state.Position, again.Position), 1e-10*e.SemiMajorAxis)
		assert.Less(t, vec.Distance(state.Velocity, again.Velocity), 1e-8*vec.Norm(state.Velocity))
	})
	_, err := orbit.ElementsOf(frames.State{Time: epoch, Position: r3.Vec{X: 7e6}, Velocity: r3.Vec{Y: 11e3}}, frames.EOP{})
	require.ErrorContains(t, err, "escapes")
	_, err = orbit.NewTwoBody(orbit.Elements{Epoch: epoch, SemiMajorAxis: 7000})
	assert.ErrorContains(t, err, "metres")
}

func TestAnalyticOrbitsObeyTheirEquations(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		drifting := anyOrbit(t)
		kepler, err := orbit.NewTwoBody(drifting.ElementsAt(epoch))
		require.NoError(t, err)
		at := epoch.AddSeconds(rapid.Float64Range(-1e6, 1e6).Draw(t, "seconds"))
		for _, p := range []*orbit.Analytic{drifting, kepler} {
			before, _ := p.StateAt(at.AddSeconds(-0.05))
			now, _ := p.StateAt(at)
			after, _ := p.StateAt(at.AddSeconds(0.05))
			assert.Less(t, vec.Distance(r3.Scale(10, r3.Sub(after.Position, before.Position)), now.Velocity), 1e-4)
			if p == kepler {
				gravity := r3.Scale(-frames.EarthGM/math.Pow(vec.Norm(now.Position), 3), now.Position)
				assert.Less(t, vec.Distance(r3.Scale(10, r3.Sub(after.Velocity, before.Velocity)), gravity), 1e-6)
			}
		}
	})
}

func TestJ2Rates(t *testing.T) {
	drift := func(e orbit.Elements) (node, perigee, anomaly float64) {
		e.Epoch = epoch
		p, err := orbit.NewJ2(e)
		require.NoError(t, err)
		later := p.ElementsAt(epoch.AddSeconds(1000))
		return float64(later.Node.Signed()) / 1000, float64(later.ArgPerigee.Signed()) / 1000,
			float64(later.MeanAnomaly)/1000 - 2*math.Pi/e.Period().Seconds()
	}
	node, _, _ := drift(orbit.Elements{SemiMajorAxis: 7137482, Eccentricity: 0.0001277, Inclination: degrees(98.4431)})
	assert.InDelta(t, 0.98688, frames.Angle(86400*node).Degrees(), 2e-5, "SMOS")
	_, perigee, _ := drift(orbit.Elements{SemiMajorAxis: 26560e3, Eccentricity: 0.7, Inclination: frames.Angle(math.Atan(2))})
	assert.InDelta(t, 0, perigee, 1e-18, "the critical inclination")
	_, _, anomaly := drift(orbit.Elements{SemiMajorAxis: 26560e3, Eccentricity: 0.6, Inclination: degrees(30)})
	assert.InDelta(t, 1.673e-8, anomaly, 0.01e-8, "a numerical integration from osculating elements")
}

func TestSunSynchronous(t *testing.T) {
	e, err := orbit.SunSynchronous(orbit.Elements{Epoch: epoch.Add(5 * time.Hour), SemiMajorAxis: frames.EarthRadius + 800e3}, 18*time.Hour)
	require.NoError(t, err)
	assert.InDelta(t, 98.60, e.Inclination.Degrees(), 0.01)
	p, err := orbit.NewJ2(e)
	require.NoError(t, err)
	// The true Sun meets the mean one in mid April and on the first of September.
	for _, at := range []frames.Time{frames.Date(2026, 9, 1, 12, 0, 0, frames.UTC), frames.Date(2030, 4, 15, 12, 0, 0, frames.UTC)} {
		sun := frames.Sun(at).In(frames.TEME, frames.EOP{}).Position
		assert.InDelta(t, 90, (p.ElementsAt(at).Node - frames.Angle(math.Atan2(sun.Y, sun.X))).Positive().Degrees(), 0.1)
	}
	_, err = orbit.SunSynchronous(orbit.Elements{Epoch: epoch, SemiMajorAxis: frames.EarthRadius + 6e6}, 0)
	assert.ErrorContains(t, err, "too high")
}

func TestWalker(t *testing.T) {
	for pattern, want := range map[string][2]float64{"56:24/3/1": {240, 75}, "86.4:24/3/2 star": {120, 105}} {
		w, err := orbit.ParseWalker(pattern)
		require.NoError(t, err)
		assert.Equal(t, pattern, w.String())
		all, err := w.Elements(orbit.Elements{Epoch: epoch, SemiMajorAxis: 3e7})
		require.NoError(t, err)
		require.Len(t, all, 24)
		thirdPlaneSecondSlot := all[17]
		assert.InDeltaSlice(t, want[:], []float64{thirdPlaneSecondSlot.Node.Degrees(), thirdPlaneSecondSlot.MeanAnomaly.Degrees()}, 1e-9)
	}
	for _, pattern := range []string{"", "56:25/3/1", "56:24/3/3", "56:24/0/0", "190:24/3/1"} {
		_, err := orbit.ParseWalker(pattern)
		assert.ErrorIs(t, err, apsis.ErrInvalid, pattern)
	}
}

func TestGroundTrackIsSplitAtTheAntimeridian(t *testing.T) {
	var c struct {
		TLE      []string
		Start    frames.Time
		Hours    time.Duration
		Expected struct {
			Crossings []struct {
				Time frames.Time
				Lat  float64 `json:"lat_deg"`
			} `json:"antimeridian_crossings"`
		}
	}
	reference.Case(t, "antimeridian-poles", &c)
	lines, err := orbit.GroundTrack(fromLines(t, c.TLE), c.Start.For(c.Hours*time.Hour), time.Minute, caseEOP(t, c.Start))
	require.NoError(t, err)
	require.Len(t, lines, len(c.Expected.Crossings)+1)
	for i, want := range c.Expected.Crossings {
		end, start := lines[i][len(lines[i])-1], lines[i+1][0]
		assert.InDelta(t, 0, end.Time.SecondsSince(want.Time), 0.002)
		assert.InDelta(t, want.Lat, end.Lat.Degrees(), 1e-4)
		assert.Equal(t, []any{end.Time, 180.0, -180.0}, []any{start.Time, end.Lon.Degrees(), start.Lon.Degrees()})
	}
}

package sensornet_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/attitude"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/sensornet"
	"github.com/apsis/apsis/sensornet/internal/synthetic"
	"github.com/apsis/apsis/sensornet/schedule"
)

func hours(from, to time.Duration) frames.Span {
	return synthetic.Epoch().Add(from * time.Hour).For((to - from) * time.Hour)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestAnalysesOfASmallCase(t *testing.T) {
	v := &sensornet.Visibility{
		Scenario: sensornet.Scenario{Sensors: []sensornet.Sensor{{Name: "A"}, {Name: "B"}, {Name: "C"}}, Span: hours(0, 48),
			Objects: []orbit.Object{{Number: 10}, {Number: 20}, {Number: 30}, {Number: 40}}},
		Orbits: []orbit.Elements{{SemiMajorAxis: 7e6}, {SemiMajorAxis: 26e6}, {SemiMajorAxis: 42e6}, {SemiMajorAxis: 26e6, Eccentricity: 0.7}},
		Passes: []schedule.Pass{
			{Object: 10, Span: hours(1, 20)}, {Object: 10, Sensor: 1, Span: hours(2, 3)}, {Object: 10, Part: 1, Span: hours(20, 22)}, {Object: 10, Span: hours(40, 41)},
			{Object: 20, Span: hours(30, 31)}, {Object: 40, Span: hours(5, 6)},
		},
	}
	assert.Equal(t, []int{3, 1, 0, 1}, must(v.PassCounts()))
	assert.Equal(t, []int{1, 0, 0, 0}, must(v.PassCounts("B", "C")))
	assert.Equal(t, []time.Duration{18 * time.Hour, 30 * time.Hour, 48 * time.Hour, 42 * time.Hour}, must(v.LongestWaits()))
	assert.Equal(t, 45*time.Hour, must(v.LongestWaits("B"))[0])
	assert.Equal(t, [][]float64{{1, 1.0 / 3, 0}, {1, 1, 0}, {0, 0, 0}}, must(v.Redundancy()))
	assert.Equal(t, []sensornet.Share{{[]string{"A"}, 2}, {[]string{"A", "B"}, 1}, {nil, 1}}, must(v.Shares()))
	all, seen, err := v.Coverage(func(e orbit.Elements) float64 { return e.SemiMajorAxis }, 0, 60e6, 3)
	require.NoError(t, err)
	assert.Equal(t, [][]float64{{1, 2, 1}, {1, 2, 0}}, [][]float64{all.Bins, seen.Bins})
	_, err = v.Shares("D")
	require.ErrorIs(t, err, apsis.ErrInvalid)

	run := sensornet.Run{Visibility: v, Catalog: &sensornet.Catalog{Span: v.Span,
		Stays: []sensornet.Stay{{10, hours(0, 20)}, {10, hours(41, 48)}, {20, hours(1, 19)}, {30, hours(20, 45)}, {40, hours(30, 48)}}}}
	assert.Equal(t, []sensornet.Census{
		{v.Span.Start, 1, [4]int{1}}, {hours(0, 20).End, 2, [4]int{1, 0, 1}}, {hours(0, 40).End, 2, [4]int{0, 0, 1, 1}}, {v.Span.End, 2, [4]int{1, 0, 0, 1}},
	}, must(run.Evolution(20*time.Hour)))
	_, err = run.History(50, time.Hour)
	require.ErrorIs(t, err, apsis.ErrNotFound)
	_, err = run.Evolution(0)
	require.Error(t, err)
}

func TestHistoryFallsAtEachDetermination(t *testing.T) {
	v := find(t, synthetic.Scenario(2, 48*time.Hour))
	run := sensornet.Run{Visibility: v, Catalog: build(t, v, nil, sensornet.CatalogOptions{})}
	history, refinements := must(run.History(1, time.Hour)), 0
	require.Equal(t, sensornet.FirstOrbit, history[0].Observation.Outcome)
	for i, u := range history {
		if u.Observation != nil && u.Observation.Outcome == sensornet.Refined {
			refinements++
			assert.Equal(t, u.Time, history[i-1].Time)
			assert.Less(t, u.Sigma.S, history[i-1].Sigma.S)
		}
	}
	assert.Greater(t, refinements, 5)
}

func TestFootprintLiesOnTheFieldsEdge(t *testing.T) {
	s := sensornet.Station{Site: frames.Site{Lat: 44 * degree, Lon: 179 * degree}, Azimuth: 100 * degree, Elevation: 50 * degree,
		Field: attitude.Rectangular{HalfX: 30 * degree, HalfY: degree}}
	wider, narrower, widest := s, s, 0.0
	wider.Field, narrower.Field = attitude.Rectangular{HalfX: 30.001 * degree, HalfY: 1.001 * degree}, attitude.Rectangular{HalfX: 29.999 * degree, HalfY: 0.999 * degree}
	for _, point := range must(s.Footprint(800e3)) {
		look := s.Site.Look(frames.State{Time: synthetic.Epoch(), Frame: frames.ITRF, Position: point.Position()}, frames.EOP{})
		assert.InDelta(t, 800e3, point.Height, 0.01)
		assert.True(t, inView(&wider, look) && !inView(&narrower, look))
		widest = max(widest, math.Abs((look.Azimuth - s.Azimuth).Degrees()))
	}
	assert.InDelta(t, 42.5, widest, 0.7, "it reaches the corners")

	const mask = 10 * math.Pi / 180
	sky := must(sensornet.Station{MinElevation: mask}.Footprint(1000e3))
	east := slices.MaxFunc(sky, func(a, b frames.Site) int { return int(1e9 * (a.Lon - b.Lon)) })
	assert.InDelta(t, math.Acos(frames.EarthRadius/(frames.EarthRadius+1000e3)*math.Cos(mask))-mask, east.Lon.Radians(), 1e-8)
	_, err := s.Footprint(math.NaN())
	require.ErrorIs(t, err, apsis.ErrInvalid)
}

func TestVariantsEqualRunsFromScratch(t *testing.T) {
	scenario := synthetic.Scenario(20, 24*time.Hour)
	moved, upgraded := scenario.Sensors[1], scenario.Sensors[0]
	moved.Receiver.Site.Lon, upgraded.Accuracy.Angle = 7*degree, 0.001*degree
	candidate := scenario.Sensors[0]
	candidate.Name = "New array"
	grid := sensornet.SiteGrid(candidate, []frames.Angle{-60 * degree, 0, 60 * degree}, []frames.Angle{-150 * degree, -90 * degree, 0, 60 * degree, 90 * degree, 150 * degree})
	variants := append([]sensornet.Variant{{Name: "no array", Remove: []string{"Array"}}, {Name: "changed", Add: []sensornet.Sensor{moved, upgraded}}}, grid...)
	networks := map[string][]sensornet.Sensor{
		"baseline": scenario.Sensors, "no array": scenario.Sensors[1:], "changed": slices.Concat([]sensornet.Sensor{upgraded, moved}, scenario.Sensors[2:]),
		"New array at -60, -150": slices.Concat(scenario.Sensors, grid[0].Add), "New array at 60, 150": slices.Concat(scenario.Sensors, grid[17].Add),
	}
	ratings := must(find(t, scenario).Compare(t.Context(), variants, sensornet.CompareOptions{}))
	require.Len(t, ratings, 21)
	assert.Equal(t, "no array", ratings[20].Variant.Name)
	assert.Contains(t, ratings[0].Variant.Name, "New array")
	checked := 0
	for _, rating := range ratings {
		if scenario.Sensors = networks[rating.Variant.Name]; scenario.Sensors != nil {
			v, mean := find(t, scenario), 0.0
			run := sensornet.Run{Visibility: v, Catalog: build(t, v, nil, sensornet.CatalogOptions{})}
			for _, census := range must(run.Evolution(time.Minute)) {
				mean += float64(census.Objects) / 1441
			}
			seen := len(slices.DeleteFunc(must(v.PassCounts()), func(n int) bool { return n == 0 }))
			assert.Equal(t, []int{len(v.Passes), run.Catalog.Count(v.Span.End), seen}, []int{rating.Passes, rating.Catalogued, rating.Observable})
			assert.InDelta(t, mean, rating.MeanCatalogued, 0.02)
			checked++
		}
	}
	assert.Equal(t, len(networks), checked)
}

func TestVariantsReusePasses(t *testing.T) {
	scenario := synthetic.Scenario(1, 24*time.Hour)
	m := mortal{scenario.Objects[0].Propagator, scenario.Span.End, map[frames.Time]int{}}
	scenario.Objects[0].Propagator = m
	v, onGrid := find(t, scenario), synthetic.Epoch().Add(4*time.Minute)
	sharper := scenario.Sensors[3]
	sharper.Accuracy.Range = 1
	options := sensornet.CompareOptions{Schedule: &sensornet.ScheduleOptions{OptimizeOptions: schedule.OptimizeOptions{Generations: 1}}}
	must(v.Compare(t.Context(), []sensornet.Variant{{Add: []sensornet.Sensor{sharper}}, {Remove: []string{"Laser"}}}, options))
	assert.Equal(t, 1, m.calls[onGrid])
	must(v.Compare(t.Context(), sensornet.SiteGrid(sharper, []frames.Angle{0, 1}, []frames.Angle{0, 1}), options))
	assert.Equal(t, 2, m.calls[onGrid])
	_, err := v.Compare(t.Context(), []sensornet.Variant{{Name: "typo", Remove: []string{"Lazer"}}}, options)
	require.ErrorContains(t, err, `variant "typo"`)
}

// shapedField cannot be compared, as it holds a func.
type shapedField struct {
	attitude.Conical
	shape func()
}

func TestVariantsNeedFieldsThatCanBeCompared(t *testing.T) {
	scenario := synthetic.Scenario(10, 12*time.Hour)
	field := shapedField{attitude.Conical{HalfAngle: 80 * frames.Degree}, func() {}}
	scenario.Sensors = []sensornet.Sensor{{Name: "own", Receiver: sensornet.Station{Field: field, Elevation: 90 * frames.Degree}}}
	_, err := find(t, scenario).Compare(t.Context(), nil, sensornet.CompareOptions{})
	require.ErrorIs(t, err, apsis.ErrInvalid)

	scenario.Sensors[0].Receiver.Field = &field
	v := find(t, scenario)
	require.NotEmpty(t, v.Passes)
	assert.Len(t, v.Passes, must(v.Compare(t.Context(), nil, sensornet.CompareOptions{}))[0].Passes)
}

func TestAbsentAndExtremeValues(t *testing.T) {
	run := sensornet.Run{Visibility: find(t, synthetic.Scenario(1, time.Hour))}
	assert.Zero(t, run.Catalog.Count(run.Span.End))
	assert.Zero(t, run.PropertiesOf(1).Covariance.Sigma())
	require.ErrorIs(t, run.WriteSchedule(nil, schedule.Schedule{}), apsis.ErrInvalid)
	require.ErrorIs(t, sensornet.Hours{From: 24 * time.Hour}.Validate(), apsis.ErrInvalid, "a shift without length")
	for _, distance := range []float64{1e-200, 1e200} {
		_, err := sensornet.SignalLossDB(distance, distance, 1)
		require.ErrorIs(t, err, apsis.ErrInvalid)
		_, err = sensornet.ApparentMagnitude(1, 0, frames.Site{}, frames.Look{Range: distance})
		require.ErrorIs(t, err, apsis.ErrInvalid)
	}
}

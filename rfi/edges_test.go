package rfi_test

import (
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/rfi"
	"github.com/apsis/apsis/tle"
)

func TestAForecastFromTheEndOfAPassHasNone(t *testing.T) {
	smos, _ := invented(t, 0)
	for _, pass := range forecast(t, smos, epoch.For(24*time.Hour), nil, rfi.Options{}).Passes {
		if pass.End.Before(epoch.Add(24 * time.Hour)) {
			assert.Empty(t, forecast(t, smos, pass.End.For(time.Minute), nil, rfi.Options{}).Passes)
		}
	}
}

// launched has no state before its start.
type launched struct {
	orbit.Propagator
	start frames.Time
}

func (l launched) StateAt(t frames.Time) (frames.State, error) {
	if t.Before(l.start) {
		return frames.State{}, apsis.ErrNotCovered
	}
	return l.Propagator.StateAt(t)
}

func TestAnEventJustAfterAnEphemerisStartsIsKept(t *testing.T) {
	smos, set, pass, event := firstEvent(t)
	late := orbit.Object{Propagator: launched{objectsOf([]tle.Set{set})[0].Propagator, event.Start.AddSeconds(-0.01)}}
	result := forecast(t, smos, pass.Span, []orbit.Object{late}, rfi.Options{})
	require.Len(t, result.Events(), 1)
	assert.Less(t, max(seconds(result.Events()[0].Start, event.Start), seconds(result.Events()[0].End, event.End)), 1e-3)
	require.Len(t, result.Skipped, 1)
	assert.ErrorIs(t, result.Skipped[0], apsis.ErrNotCovered)
}

// geostationary returns a victim, and neighbours on inclined orbits that pass it twice a day.
func geostationary(t *testing.T, neighbours int) (rfi.Victim, rfi.Station, []orbit.Object) {
	random := rand.New(rand.NewPCG(2, 7))
	sets := []tle.Set{{Number: 1, Epoch: epoch, MeanMotionRevDay: 1.0027}}
	for i := range neighbours {
		node := degrees(360 * random.Float64())
		sets = append(sets, tle.Set{
			Number: i + 2, Epoch: epoch, MeanMotionRevDay: 1.0027, Eccentricity: 0.002 * random.Float64(),
			Inclination: degrees(3 + 10*random.Float64()), Node: node, MeanAnomaly: degrees(2*random.Float64()-1) - node,
		})
	}
	objects := objectsOf(sets)
	state, err := objects[0].Propagator.StateAt(epoch)
	require.NoError(t, err)
	site := frames.Site{Lat: degrees(-35), Lon: state.Geodetic(frames.EOP{}).Lon + degrees(20)}
	return rfi.Victim{Object: objects[0]}, rfi.Station{Site: site}, objects[1:]
}

func TestAGeostationaryVictimEqualsBruteForce(t *testing.T) {
	victim, station, objects := geostationary(t, 8)
	span := epoch.For(30 * time.Hour)
	result, err := rfi.Forecast(t.Context(), victim, station, span, objects, rfi.Options{})
	require.NoError(t, err)
	events := result.Events()
	require.GreaterOrEqual(t, len(events), 2*len(objects))
	var converter frames.Converter
	for _, object := range objects {
		for at := span.Start; at.Before(span.End); at = at.AddSeconds(47) {
			apart := separationOf(station.Site, victim.Propagator, object.Propagator, at, &converter)
			i := slices.IndexFunc(events, func(e rfi.Event) bool { return e.Number == object.Number && e.Contains(at) })
			if (i >= 0) != (apart <= degrees(2)) || i >= 0 && apart < events[i].Separation-1e-8 {
				t.Fatalf("object %d is %v away at %v, but its event is number %d", object.Number, apart, at, i)
			}
		}
	}
}

func TestEventsOfOneLongPassStayApartInTheHistory(t *testing.T) {
	victim, station, objects := geostationary(t, 1)
	result, err := rfi.Forecast(t.Context(), victim, station, epoch.For(72*time.Hour), objects, rfi.Options{})
	require.NoError(t, err)
	records := result.Records()
	require.Greater(t, len(records), 4)
	known := records[3]
	known.Status = rfi.Confirmed

	merged, added := rfi.MergeHistory([]rfi.Record{known}, records[:2])
	assert.Equal(t, 2, added, "other days' events are new")
	assert.Equal(t, []rfi.Record{known, records[0], records[1]}, merged)

	sooner := records[3]
	sooner.ID, sooner.Closest = "sooner", sooner.Closest.Add(-5*time.Minute)
	merged, _ = rfi.MergeHistory([]rfi.Record{known}, []rfi.Record{sooner, records[3]})
	assert.Equal(t, []rfi.Record{known, sooner}, merged, "the nearest prediction is the known one")
}

func TestAbsurdVictimsAndModelsAreErrors(t *testing.T) {
	run := func(change func(*rfi.Victim, *rfi.Station, *rfi.ErrorModel)) error {
		victim, _ := invented(t, 0)
		station, model := rfi.Svalbard(), rfi.DefaultErrorModel()
		change(&victim, &station, &model)
		_, err := rfi.Forecast(t.Context(), victim, station, epoch.For(time.Hour), nil, rfi.Options{ErrorModel: &model})
		return err
	}
	for i, change := range []func(*rfi.Victim, *rfi.Station, *rfi.ErrorModel){
		func(v *rfi.Victim, _ *rfi.Station, _ *rfi.ErrorModel) { v.Antenna.Mount.X = math.NaN() },
		func(v *rfi.Victim, _ *rfi.Station, _ *rfi.ErrorModel) { v.Downlink.BitRate = 1e300 },
		func(_ *rfi.Victim, s *rfi.Station, _ *rfi.ErrorModel) { s.Site.Height = 1e300 },
		func(_ *rfi.Victim, _ *rfi.Station, m *rfi.ErrorModel) { m.Along = 1e300 },
		func(_ *rfi.Victim, _ *rfi.Station, m *rfi.ErrorModel) { *m = rfi.ErrorModel{Freedom: -1} },
	} {
		assert.ErrorIs(t, run(change), apsis.ErrInvalid, i)
	}
}

func TestNilAndEmptyArgumentsAreErrors(t *testing.T) {
	_, err := rfi.AddToHistory("", nil)
	for _, err := range []error{err, rfi.WriteHistory(nil, nil), new(rfi.Result).WriteCSV(nil, rfi.TableOptions{})} {
		require.ErrorIs(t, err, apsis.ErrInvalid)
	}
	_, missing := rfi.WatchList{{Number: 5}}.Sets(nil, epoch)
	assert.Len(t, missing, 1)
}

func TestFilesPastTheirLimitsAreRefused(t *testing.T) {
	_, err := rfi.ReadPlan(strings.NewReader("<table><tr>"+strings.Repeat("<td>", 20_000)), "")
	require.ErrorIs(t, err, apsis.ErrLimit)
	_, err = rfi.ReadWatchList(strings.NewReader("norad\n" + strings.Repeat("1\n", 500_001)))
	require.ErrorIs(t, err, apsis.ErrLimit)
	assert.ErrorIs(t, rfi.WriteHistory(io.Discard, make([]rfi.Record, 1_000_001)), apsis.ErrLimit)
}

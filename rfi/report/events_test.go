package report_test

import (
	"encoding/json"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/rfi"
	"github.com/apsis/apsis/rfi/report"
)

func TestALowObjectsTrackCrossesAGeostationaryVictim(t *testing.T) {
	start := frames.Date(2026, 1, 5, 0, 0, 0, frames.UTC)
	equatorial := func(radius float64) orbit.Object {
		p, err := orbit.NewTwoBody(orbit.Elements{Epoch: start, Frame: frames.TEME, SemiMajorAxis: radius})
		require.NoError(t, err)
		return orbit.Object{Propagator: p}
	}
	victim := rfi.Victim{Object: equatorial(42164e3)}
	state, err := victim.Propagator.StateAt(start)
	require.NoError(t, err)
	below := rfi.Station{Site: frames.Site{Lon: state.Geodetic(frames.EOP{}).Lon}}
	result, err := rfi.Forecast(t.Context(), victim, below, start.For(24*time.Hour), []orbit.Object{equatorial(7e6)}, rfi.Options{})
	require.NoError(t, err)
	page, err := report.New(result, report.Options{})
	require.NoError(t, err)

	tracks := regexp.MustCompile(`"track":(\[[^]]*])`).FindAllSubmatch(page.HTML, -1)
	require.Len(t, tracks, 14)
	for _, match := range tracks[1:] {
		var track, elevations []int // in hundredths of a degree
		require.NoError(t, json.Unmarshal(match[1], &track))
		for pair := range slices.Chunk(track, 2) {
			elevations = append(elevations, pair[1])
		}
		top := slices.Index(elevations, slices.Max(elevations))
		assert.Greater(t, elevations[top], 8900)
		assert.True(t, slices.IsSorted(elevations[:top]), "one pass of it, not many")
	}
}

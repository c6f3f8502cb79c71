package frames_test

import (
	"encoding/json"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/realdata"
	"github.com/apsis/apsis/internal/reference"
)

func TestMain(m *testing.M) { reference.Main(m) }

func TestLeapSecondIsCounted(t *testing.T) {
	var c struct {
		From, To frames.Time
		Expected map[string]float64
	}
	reference.Case(t, "leap-second", &c)
	assert.InDelta(t, c.Expected["si_seconds"], c.To.SecondsSince(c.From), 0)

	leap := reference.Time(t, "2016-12-31T23:59:60.5Z")
	assert.Equal(t, frames.Date(2016, 12, 31, 23, 59, 60.5, frames.UTC), leap)
	assert.Equal(t, "2016-12-31T23:59:60.500Z", leap.String())
	assert.Equal(t, "2017-01-01T00:00:36.5", leap.Format(frames.TAI, 1))
	assert.Equal(t, "2017-01-01T00:00:00Z", leap.Format(frames.UTC, 0))
	assert.Equal(t, "2016-366T23:59:60Z", leap.AddSeconds(-0.7).FormatDayOfYear(frames.UTC, 0))
	mjd, seconds := leap.MJD(frames.UTC)
	assert.Equal(t, [2]float64{57753, 86400.5}, [2]float64{float64(mjd), seconds})
	assert.Equal(t, [2]int{36, 37}, [2]int{leap.LeapSeconds(), leap.AddSeconds(0.5).LeapSeconds()})

	_, err := frames.ParseTime("2019-12-31T23:59:60Z", frames.UTC)
	assert.ErrorContains(t, err, "no leap second")
}

func TestLeapSecondsMatchTheIERSList(t *testing.T) {
	list, err := os.ReadFile(realdata.Path(t, "eop/Leap_Second.dat"))
	require.NoError(t, err)
	rows := 0
	for line := range strings.Lines(string(list)) {
		if f := strings.Fields(line); len(f) == 5 && f[0] != "#" {
			mjd, _ := strconv.ParseFloat(f[0], 64)
			want, _ := strconv.Atoi(f[4])
			start := frames.FromMJD(int(mjd), 0, frames.UTC)
			assert.Equal(t, want, start.LeapSeconds())
			assert.Equal(t, max(want-1, 10), start.Add(-1).LeapSeconds())
			rows++
		}
	}
	assert.Equal(t, 28, rows)
}

func TestScales(t *testing.T) {
	j2000 := frames.Date(2000, 1, 1, 12, 0, 0, frames.TT)
	assert.Equal(t, "2000-01-01T11:58:55.816Z", j2000.String())
	assert.Equal(t, "2000-01-01T11:59:27.816", j2000.Format(frames.TAI, 3))
	assert.Equal(t, frames.Date(1980, 1, 6, 0, 0, 0, frames.UTC), frames.Date(1980, 1, 6, 0, 0, 0, frames.GPS))
	for _, row := range reference.Table(t, "sun_moon.csv") {
		at := row.Time("utc")
		assert.InDelta(t, row.Float("tdb_minus_tt_s"), at.Time(frames.TDB).Sub(at.Time(frames.TT)).Seconds(), 50e-9)
	}
}

func TestTimeSurvivesEveryWayOut(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		leap := frames.Date(2012, 7, 1, 0, 0, 0, frames.UTC)
		at := leap.Add(time.Duration(rapid.Int64Range(-3e18, 3e18).Draw(t, "offset")))
		scale := frames.Scale(rapid.IntRange(0, 4).Draw(t, "scale"))
		for _, written := range []string{at.Format(scale, 9), at.FormatDayOfYear(scale, 9)} {
			read, err := frames.ParseTime(written, scale)
			require.NoError(t, err)
			assert.LessOrEqual(t, read.Sub(at).Abs(), time.Nanosecond)
		}
		mjd, seconds := at.MJD(scale)
		assert.LessOrEqual(t, frames.FromMJD(mjd, seconds, scale).Sub(at).Abs(), time.Nanosecond)

		encoded, err := json.Marshal(at)
		require.NoError(t, err)
		var decoded frames.Time
		require.NoError(t, json.Unmarshal(encoded, &decoded))
		assert.Equal(t, at, decoded)
	})
}

func TestParseTimeSpellings(t *testing.T) {
	want := frames.FromTime(time.Date(2026, 7, 25, 16, 3, 26, 0, time.UTC), frames.UTC)
	for _, s := range []string{
		"2026-07-25T16:03:26Z", "2026-07-25t16:03:26z", " 2026-07-25 16:03:26.000 ", "2026-206T16:03:26", "2026/7/25 16:03:26",
		"2026-07-25T21:48:26+05:45", "2026-07-25 12:03:26 -0400", "25.07.2026 16:03:26,0", "25/07/2026 16:03:26",
		"7/25/2026 4:03:26 PM", "25-Jul-2026 16:03:26 UTC", "July 25, 2026, 4:03:26 pm", "Sat, 25 Jul 2026 16:03:26 GMT",
		"20260725T160326Z", "2026-07-25T16:03:44 GPS", "2026-07-25 16:03:26 +0000 UTC", "2026-07-25T16:03:25.9999999996",
	} {
		got, err := frames.ParseTime(s, frames.UTC)
		if assert.NoError(t, err, s) {
			assert.Equal(t, want, got, s)
		}
	}
	for s, cause := range map[string]string{
		"03/04/2026": "ambiguous", "03:26.9": "no date", "46228.669": "count of days", "25/07/26": "four digits", "": "no value",
		"2026-02-30": "no such date", "2026-366T00:00:00": "no day 366", "2026-07-25T25:00:00": "no such time",
		"2026-07-25T16:03:26 CEST": "unknown zone", "9999-01-01": "outside", "tomorrow": "not understood",
	} {
		_, err := frames.ParseTime(s, frames.UTC)
		assert.ErrorContains(t, err, cause, s)
	}
}

func TestTimeDoesNotWrap(t *testing.T) {
	now := frames.Date(2026, 1, 1, 0, 0, 0, frames.UTC)
	assert.True(t, now.Add(math.MaxInt64).After(now))
	assert.True(t, now.AddSeconds(math.Inf(1)).After(now))
	assert.True(t, now.AddSeconds(-1e30).IsZero())
	assert.True(t, frames.FromTime(time.Time{}, frames.UTC).IsZero())
	assert.ErrorIs(t, frames.Span{Start: now, End: now.AddSeconds(math.NaN())}.Validate(), apsis.ErrInvalid)
}

func TestSpan(t *testing.T) {
	start := frames.Date(2026, 1, 1, 0, 0, 0, frames.UTC)
	span := start.For(time.Minute)
	times, err := span.Times(25 * time.Second)
	require.NoError(t, err)
	assert.Equal(t, []frames.Time{start, start.AddSeconds(25), start.AddSeconds(50)}, times)

	shared, ok := span.Intersect(span.Middle().For(time.Hour))
	assert.True(t, ok)
	assert.Equal(t, 30*time.Second, shared.Duration())
	_, ok = span.Intersect(span.End.Add(1).For(time.Hour))
	assert.False(t, ok)

	_, err = span.Times(time.Nanosecond)
	require.ErrorIs(t, err, apsis.ErrLimit)
	_, err = span.Times(0)
	require.ErrorIs(t, err, apsis.ErrInvalid)
	assert.ErrorIs(t, start.For(-time.Second).Validate(), apsis.ErrInvalid)
}

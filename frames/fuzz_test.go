package frames_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/frames"
)

func FuzzParseTime(f *testing.F) {
	for i, seed := range []string{
		"2016-12-31T23:59:60.5Z", "2026-206T04:03:26.888 TDB", "Sat, 25-Jul-2026 4:03:26 PM +02:00", "25.07.2026 24:00", "20260725T040326",
		"1900-01-01T00:00:00", "1900-01-01T00:00:10 TT", "2191-12-31T23:59:59.9999999999",
	} {
		f.Add(seed, uint8(i))
	}
	f.Fuzz(func(t *testing.T, s string, number uint8) {
		scale := frames.Scale(number % 5)
		at, err := frames.ParseTime(s, scale)
		if err != nil {
			return
		}
		require.False(t, at.IsZero(), "a time that was read must not count as unset")
		require.NotEqual(t, at, at.Add(1), "nor be cut to the range")
		again, err := frames.ParseTime(at.FormatDayOfYear(frames.TAI, 9), frames.TAI)
		require.NoError(t, err)
		require.Equal(t, at, again)
	})
}

func FuzzReadEOP(f *testing.F) {
	row := func(mjd int, dut1 float64) string {
		return fmt.Sprintf("161231 %8.2f I %9.6f%9.6f %9.6f%9.6f  I%10.7f\n", float64(mjd), 0.08, 1e-5, 0.26, 1e-5, dut1)
	}
	f.Add("A title\n" + row(57753, -0.41) + row(57754, 0.59) + "17 1 2 57755.00\n")
	f.Fuzz(func(t *testing.T, content string) {
		eop, err := frames.ReadEOP(strings.NewReader(content))
		if err != nil {
			return
		}
		span, ok := eop.Span()
		require.True(t, ok)
		for _, at := range []frames.Time{span.Start.Add(-1), span.Start, span.Middle(), span.End, span.End.Add(1)} {
			require.Less(t, math.Abs(eop.At(at).UT1MinusUTC), 101.0)
		}
	})
}

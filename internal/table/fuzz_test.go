package table

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/text"
)

func FuzzReader(f *testing.F) {
	f.Add("A title\nName;X (m)\n\"a \"\"b\"\"\nc\";1.234,5\n# note\n'=1;2026-07-25 04:03:26\n")
	f.Add("\xff\xfex\x00\n\x001\x00")
	f.Add("x|name\r1 234|\r36,036|b|c")
	f.Fuzz(func(t *testing.T, content string) {
		lines, err := text.NewReader(strings.NewReader(content), 1<<20)
		if err != nil {
			return
		}
		rows, err := NewReader(lines, Required("x_m", "x"), Optional("name"))
		for line := 0; err == nil && rows.Next(); line = rows.Line() {
			require.Greater(t, rows.Line(), line)
			x, floatErr := rows.Float(0)
			require.False(t, math.IsNaN(x) || math.IsInf(x, 0))
			_, intErr := rows.Int(0)
			if _, timeErr := rows.Time(0, frames.UTC); timeErr == nil {
				require.Error(t, floatErr, "a time is no number")
				require.Error(t, intErr, "a time is no number")
			}
			require.Equal(t, rows.Text(1), Unguard(Guard(rows.Text(1))))
		}
	})
}

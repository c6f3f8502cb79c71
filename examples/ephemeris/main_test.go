package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/internal/cli/clitest"
	"github.com/apsis/apsis/internal/reference"
)

func TestOneInstantMatchesTheReference(t *testing.T) {
	var c struct {
		TLE      []string
		Time     string
		Expected struct {
			Position [3]float64 `json:"teme_km"`
		}
	}
	reference.Case(t, "alpha5", &c)
	rows := clitest.Rows(t, run, "-tle", clitest.File(t, "a.tle", strings.Join(c.TLE, "\n")), "-sat", "105544", "-from", c.Time)
	require.Len(t, rows, 1)
	assert.Equal(t, c.Time, rows[0].Text("time"))
	for i, column := range []string{"x_m", "y_m", "z_m"} {
		assert.InDelta(t, 1000*c.Expected.Position[i], rows[0].Float(column), 1e-3)
	}
}

func TestGeostationaryStandsStillInITRF(t *testing.T) {
	rows := clitest.Rows(t, run, "-sat", "90005", "-frame", "ITRF", "-to", "2026-01-06", "-step", "6h")
	require.Len(t, rows, 5)
	for _, row := range rows {
		assert.InDelta(t, rows[0].Float("y_m"), row.Float("y_m"), 50e3)
	}
}

func TestFailures(t *testing.T) {
	decayed := clitest.Run(t, run, "-sat", "90001", "-from", "2100-01-01")
	assert.Equal(t, 1, decayed.Status)
	assert.Contains(t, decayed.Stderr, "decayed")
	assert.Zero(t, clitest.Run(t, run, "-from", "2100-01-01").Status, "one decay does not sink a catalogue")
	assert.Equal(t, 1, clitest.Run(t, run, "-sat", "5").Status)
	assert.Equal(t, 2, clitest.Run(t, run, "-to", "2026-01-06", "-step", "0s").Status)
	assert.Equal(t, 2, clitest.Run(t, run, "-from", "2026-01-07", "-to", "2026-01-06").Status)
}

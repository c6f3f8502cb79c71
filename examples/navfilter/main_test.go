package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/cli/clitest"
	"github.com/apsis/apsis/navfilter"
)

func TestStepFillsAnOutageInTheInputsFrameAndScale(t *testing.T) {
	start := frames.Date(2010, 7, 27, 0, 0, 0, frames.GPS)
	truth, _, err := navfilter.Fermi(start)
	require.NoError(t, err)
	receiver := navfilter.Receiver{Interval: 10 * time.Second, Frame: frames.ITRF, PositionSigma: 2, Outages: []frames.Span{start.Add(40 * time.Minute).For(10 * time.Minute)}}
	table := "clock,x_km,y_km,z_km\n"
	for fix, err := range navfilter.Simulate(truth, start.For(time.Hour), receiver) {
		require.NoError(t, err)
		table += strings.Repeat(fmt.Sprintf("%s,%.6f,%.6f,%.6f\n", fix.Time.Format(frames.GPS, 0), fix.Position.X/1000, fix.Position.Y/1000, fix.Position.Z/1000), 2)
	}
	args := []string{"-fixes", clitest.File(t, "fixes.csv", table), "-columns", "time=clock", "-scale", "gps", "-sigma", "2", "-degree", "4"}
	assert.Len(t, clitest.Rows(t, run, args...), 300)
	assert.Contains(t, clitest.Run(t, run, args...).Stderr, "repeated: 300")
	assert.Contains(t, clitest.Run(t, run, append(args, "-explain")...).Stderr, "line 601 ")

	rows := clitest.Rows(t, run, append(args, "-step", "10s", "-smooth")...)
	require.Len(t, rows, 361)
	row := rows[270]
	assert.Equal(t, "2010-07-27T00:45:00.000Z", row.Text("time"))
	want, err := truth.StateAt(start.Add(45 * time.Minute))
	require.NoError(t, err)
	got := r3.Vec{X: row.Float("x_m"), Y: row.Float("y_m"), Z: row.Float("z_m")}
	assert.Less(t, r3.Norm(r3.Sub(got, want.In(frames.ITRF, frames.EOP{}).Position)), 3.0)
	assert.Greater(t, clitest.Rows(t, run, append(args, "-step", "10s", "-model", "kinematic")...)[270].Float("sigma_x_m"), 1e4)
}

func TestBuiltInScenario(t *testing.T) {
	if testing.Short() {
		t.Skip("the report's study of sampling intervals takes seconds")
	}
	dir := t.TempDir()
	outcome := clitest.Run(t, run, "-format", "json", "-out", dir)
	require.Zero(t, outcome.Status, outcome.Stderr)
	assert.Contains(t, outcome.Stderr, "synthetic")
	var rows []map[string]any
	require.NoError(t, json.Unmarshal([]byte(outcome.Stdout), &rows))
	assert.Len(t, rows, 721)
	page, err := os.ReadFile(filepath.Join(dir, "report.html"))
	require.NoError(t, err)
	assert.Contains(t, string(page), "Least squares")
}

func TestBadUsageAndBadData(t *testing.T) {
	file := clitest.File(t, "fixes.csv", "time,x,y,z\n2010-07-27T00:00:00,7000.5,0,0\n")
	for _, args := range [][]string{{"-step", "0s"}, {"-degree", "70"}, {"-frame", "eci"}, {"-fixes", file, "-columns", "w=1"}} {
		assert.Equal(t, 2, clitest.Run(t, run, args...).Status, args)
	}
	outcome := clitest.Run(t, run, "-fixes", file)
	assert.Equal(t, 1, outcome.Status)
	assert.Contains(t, outcome.Stderr, "another unit")
}

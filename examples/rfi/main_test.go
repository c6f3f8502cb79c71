package main

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/internal/cli/clitest"
	"github.com/apsis/apsis/internal/realdata"
	"github.com/apsis/apsis/internal/reference"
	"github.com/apsis/apsis/internal/remotetest"
	"github.com/apsis/apsis/tle"
)

func events(rows []reference.Row) []reference.Row {
	return slices.DeleteFunc(rows, func(r reference.Row) bool { return r.Text("rfi") != "YES" })
}

func TestTheBuiltInWeek(t *testing.T) {
	dir := t.TempDir()
	outcome := clitest.Run(t, run, "-config", "weekly.yaml", "-out", dir, "-format", "csv")
	require.Zero(t, outcome.Status, outcome.Stderr)
	assert.Contains(t, outcome.Stderr, "synthetic")
	assert.True(t, strings.HasPrefix(outcome.Stdout,
		"pass,aos,los,rfi,norad,name,start,end,duration_s,elevation_deg,azimuth_deg,packets_lost,min_separation_deg,min_time,"))
	assert.Contains(t, outcome.Stdout, ",NO,,,")
	assert.Contains(t, outcome.Stdout, ",YES,900")
	saved, err := os.ReadFile(filepath.Join(dir, "2026_w02_rfi.csv"))
	require.NoError(t, err)
	assert.Equal(t, outcome.Stdout, string(saved))
	assert.FileExists(t, filepath.Join(dir, "2026_w02_rfi.html"))
	assert.FileExists(t, filepath.Join(dir, "figures", "timeline.png"))
}

func TestThePapersWeek(t *testing.T) {
	args := []string{"-tle", realdata.Path(t, "catalogs/active_2022-02-09.tle.gz"), "-victim", "SMOS", "-week", "2022-W07"}
	assert.Len(t, events(clitest.Rows(t, run, append(args, "-against", "families")...)), 5)
	outcome := clitest.Run(t, run, append(args, "-against", "watchlist")...)
	assert.Zero(t, outcome.Status)
	assert.Contains(t, outcome.Stderr, "USA 186", "every object without elements is named")
}

func TestStoreConfirmAndLookBack(t *testing.T) {
	history := filepath.Join(t.TempDir(), "history.csv")
	forecast := events(clitest.Rows(t, run, "-history", history, "-store"))
	assert.Contains(t, clitest.Run(t, run, "-history", history, "-store").Stderr, "0 new events")
	stored := clitest.Rows(t, run, "-history", history, "-list")
	require.Len(t, stored, len(forecast))

	first := forecast[0]
	marked := clitest.Rows(t, run, "-history", history, "-confirm", stored[0].Text("id"), "-reject", stored[1].Text("id"))
	assert.Equal(t, []string{"confirmed", "rejected"}, []string{marked[0].Text("status"), marked[1].Text("status")})
	assert.Greater(t, events(clitest.Rows(t, run, "-history", history))[0].Float("p_value"), first.Float("p_value"))

	culprits := clitest.Rows(t, run, "-explain", "-from", first.Text("aos"), "-to", first.Text("los"), "-lost-at", first.Text("min_time"))
	assert.Equal(t, first.Text("norad"), culprits[0].Text("norad"))
}

func TestAWeekFromServicesWithAPlanAndAnUpload(t *testing.T) {
	first := events(clitest.Rows(t, run))[0]
	sets, _, _ := syntheticScenario()
	var elements strings.Builder
	require.NoError(t, tle.Write(&elements, sets, tle.TLE))
	remotetest.SetCredentials(t)
	server := remotetest.NewFTP(t, map[string]string{
		"sets.txt":                       elements.String(),
		"2026_W_02/2026_w02_passes.html": fmt.Sprintf("<table><tr><th>AOS<th>LOS<tr><td>%s<td>%s</table>", first.Text("aos"), first.Text("los")),
	})
	args := []string{
		"-week", "2026-W02", "-victim", "90000", "-source", server.URL + "/sets.txt", "-cache", t.TempDir(), "-against", "watchlist",
		"-watchlist", clitest.File(t, "list.csv", "norad\n777\n"+first.Text("norad")), "-plan", server.URL + "/{yyyy}_W_{ww}/{yyyy}_w{ww}_passes.html",
	}
	rows := clitest.Rows(t, run, args...)
	require.Len(t, rows, 1)
	assert.InDelta(t, first.Float("min_separation_deg"), rows[0].Float("min_separation_deg"), 0.01)
	assert.Len(t, server.Files(), 2, "nothing is uploaded unasked")

	outcome := clitest.Run(t, run, append(args, "-upload", server.URL+"/{yyyy}_W_{ww}")...)
	assert.Zero(t, outcome.Status)
	assert.Contains(t, outcome.Stderr, "No elements for object 777")
	assert.Subset(t, slices.Collect(maps.Keys(server.Files())), []string{"2026_W_02/2026_w02_rfi.html", "2026_W_02/2026_w02_rfi.csv"})
	for name, content := range server.Files() {
		assert.NotContains(t, content+outcome.Stderr, os.Getenv("APSIS_FTP_PASSWORD"), name)
	}
	assert.Equal(t, 1, clitest.Run(t, run, append(args, "-week", "2026-W03")...).Status, "a missing plan stops the run")
}

func TestExitStatus(t *testing.T) {
	noVictim := clitest.Run(t, run, "-victim", "36036")
	assert.Equal(t, 1, noVictim.Status)
	assert.Contains(t, noVictim.Stderr, "no elements for the victim")
	for _, args := range [][]string{
		{"-week", "2021-W53"}, {"-min-sep", "3"}, {"-store"}, {"-explain"}, {"-against", "all"}, {"-from", "2026-01-06", "-to", "2026-01-05"},
	} {
		assert.Equal(t, 2, clitest.Run(t, run, args...).Status, args)
	}
}

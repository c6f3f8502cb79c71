package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/internal/cli"
	"github.com/apsis/apsis/internal/cli/clitest"
	"github.com/apsis/apsis/internal/remotetest"
)

const (
	from, to = "-from=2026-01-05", "-to=2026-01-05T10:00:00Z"
	few      = "-sat=90001,90002,90003,90120,90170,90171,90240,90280"
)

func summaryOf(t *testing.T, args ...string) (s summary) {
	t.Helper()
	outcome := clitest.Run(t, run, append(args, "-format", "json")...)
	require.Zero(t, outcome.Status, outcome.Stderr)
	require.NoError(t, json.Unmarshal([]byte(outcome.Stdout), &s))
	return s
}

func TestBuiltInScenario(t *testing.T) {
	outcome := clitest.Run(t, run, from, "-to=2026-01-05T02:00:00Z", "-format", "json")
	require.Zero(t, outcome.Status)
	assert.Contains(t, outcome.Stderr, "synthetic")
	var top map[string]any
	require.NoError(t, json.Unmarshal([]byte(outcome.Stdout), &top))
	assert.Greater(t, top["passes"], top["scheduled"])
	assert.Greater(t, top["scheduled"], top["catalogued"])
	assert.Greater(t, top["catalogued"], 10.0)

	s := summaryOf(t, from, to, few)
	assert.Equal(t, s, summaryOf(t, from, to, few))
	assert.NotEqual(t, s.Passes, summaryOf(t, from, to, few, "-seed", "2").Passes)
	rows := clitest.Rows(t, run, from, to, few)
	require.Len(t, rows, 11)
	assert.Equal(t, []int{s.Passes, s.Scheduled, s.Catalogued}, []int{rows[10].Int("passes"), rows[10].Int("scheduled"), rows[10].Int("catalogued")})
	assert.Zero(t, summaryOf(t, from, to, few, "-pass-by-pass", "-use", "Pacific dish").Scheduled)
}

func TestScenarioFileWritesItsReportAndTables(t *testing.T) {
	dir := t.TempDir()
	outcome := clitest.Run(t, run, "-config", "scenario.yaml", from, to, few, "-out", dir)
	require.Zero(t, outcome.Status, outcome.Stderr)
	assert.Contains(t, outcome.Stdout, "Another Iberian array at 60, -100")
	lines := func(name string) int {
		content, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		return strings.Count(string(content), "\n")
	}
	s := summaryOf(t, from, to, few)
	assert.Equal(t, []int{s.Passes + 1, s.Scheduled + 1, s.Scheduled + 1, 9}, []int{lines("passes.csv"), lines("schedule.csv"), lines("observations.csv"), lines("variants.csv")})
	assert.Positive(t, lines("report.html"))
}

func TestStoredRunIsReopenedAndRescheduled(t *testing.T) {
	db := "-db=" + filepath.Join(t.TempDir(), "runs.db")
	first := summaryOf(t, from, to, few, db, "-seed=7", "-method=least-squares")
	assert.Equal(t, first, summaryOf(t, db, "-open=1"))
	second := summaryOf(t, db, "-open=1", "-reschedule", "-revisit=0")
	assert.Equal(t, []any{first.Passes, first.Seed}, []any{second.Passes, second.Seed})
	assert.Greater(t, second.Scheduled, first.Scheduled)
	assert.Equal(t, second, summaryOf(t, db, "-open=2"))
	assert.Equal(t, 1, clitest.Run(t, run, db, "-open=3").Status)
	assert.Equal(t, 2, clitest.Run(t, run, "-open=1").Status)
}

func TestPopulationFromEverySource(t *testing.T) {
	server := remotetest.NewCelesTrak(t, remotetest.Invented(733, cli.SyntheticEpoch()), remotetest.Invented(734, cli.SyntheticEpoch()))
	s := summaryOf(t, from, "-to=2026-01-05T00:01:00Z", "-sat=00733", "-source=celestrak", "-celestrak-url", server.URL, "-cache", t.TempDir(),
		"-states", clitest.File(t, "s.csv", "id,epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n1,2026-01-05T00:00:00,7000,0,0,0,1,7.5\n"),
		"-master", clitest.File(t, "m.sim", "2 1 100 1 127 7200 0.001 98 0 0 0\n"),
		"-properties", clitest.File(t, "p.csv", "norad,sigma_q_m,sigma_s_m,sigma_w_m,sigma_vq_m_s,sigma_vs_m_s,sigma_vw_m_s\n733,9,9,9,1,1,1\n2,9,9,9,1,1,1\n"),
		"-use=Alpine laser")
	assert.Equal(t, []int{3, 2}, []int{s.Objects, s.Catalogued})
}

func TestPropertiesAddToThoseOfThePopulation(t *testing.T) {
	speck := "-master=" + clitest.File(t, "m.sim", "2 1 0.001 0.001 127 7200 0.001 98 0 0 0\n")
	passesWith := func(properties string) int {
		return summaryOf(t, from, to, speck, "-pass-by-pass", "-properties", clitest.File(t, "p.csv", properties)).Passes
	}
	assert.Less(t, passesWith("norad,magnitude\n2,30\n"), passesWith("norad,magnitude,rcs_m2\n2,30,1\n"), "it keeps its small cross-section")
	assert.Equal(t, 2, clitest.Run(t, run, from, to, speck, "-sat=2").Status)
}

func TestBadScenarioNamesKeyAndLine(t *testing.T) {
	for _, c := range [][3]string{
		{"lat_deg: 44,", "lat_deg: 94,", "sensors[2].receiver.site.lat_deg"},
		{"max_loss_db: 114", "max_los_db: 114", "sensors[1].max_los_db"},
		{"kind: laser", "kind: sonar", "sensors[9].kind"},
		{"sample_interval: 30s", "sample_interval: 30", "sensors[3].sample_interval"},
		{`"17:00"`, `"17:75"`, "sensors[9].hours[0].from"},
		{"share: 0.5,", "share: 50,", "sensors[9].weather.share"},
		{"name: Pacific dish", "name: Arctic dish", "sensors[5].name"},
		{"name: Pacific dish\n    kind: radar", "name: Pacific dish\n    kind: laser", "sensors[5]"},
		{"population: 20", "population: 1", "genetic"},
		{"entry_m: {q: 2000,", "entry_m: {q: 20000,", "thresholds[0]"},
		{"remove: Bistatic fence", "remove: Fence", "variants[0].remove"},
		{"sensor: Iberian array", "sensor: Nobody", "site_grid.sensor"},
	} {
		before, after, found := strings.Cut(builtInScenario, c[0])
		require.True(t, found, c[0])
		outcome := clitest.Run(t, run, "-config", clitest.File(t, "bad.yaml", before+c[1]+after))
		assert.Equal(t, 1, outcome.Status, c[1])
		assert.Contains(t, outcome.Stderr, c[2])
		assert.Regexp(t, fmt.Sprintf(`bad\.yaml\D+%d\b`, 1+strings.Count(before, "\n")), outcome.Stderr)
	}
}

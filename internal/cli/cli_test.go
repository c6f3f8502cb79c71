package cli_test

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/internal/cli"
	"github.com/apsis/apsis/internal/cli/clitest"
)

type sensor struct {
	Line   cli.Line      `yaml:"-"`
	Number int           `yaml:"number"`
	Dwell  time.Duration `yaml:"dwell_time"`
}

func echo(_ context.Context, app *cli.App) error {
	elements, satellites, station, sky := app.Elements(), app.Satellites(""), app.Station(""), app.Sky(0)
	var sensors []sensor
	app.Section("sensors", &sensors)
	if err := app.Parse("Echo."); err != nil {
		return err
	}
	return app.JSON([]any{elements.Files, satellites.IDs, station.Site.Height, sky.Mask.Degrees(), sensors})
}

func TestFlagsWinOverTheFile(t *testing.T) {
	config := clitest.File(t, "c.yaml", "\ufefftle: [a.tle]\r\nsat: [00733, ISS]\nsite: [40, -3, 655]\nmask: 5\nsensors:\n- {number: 00733, dwell_time: 1s}\n")
	outcome := clitest.Run(t, echo, "-config", config, "-mask", "8")
	require.Zero(t, outcome.Status, outcome.Stderr)
	path, _ := json.Marshal(filepath.Join(filepath.Dir(config), "a.tle"))
	assert.JSONEq(t, `[[`+string(path)+`], ["00733", "ISS"], 655, 8, [{"Line": 6, "Number": 733, "Dwell": 1000000000}]]`, outcome.Stdout)
}

func TestBadScenarioNamesKeyAndLine(t *testing.T) {
	for content, cause := range map[string]string{
		"mask: 5\nmusk: 5":              "line 2: musk: unknown key",
		"mask: 95":                      "line 1: mask",
		"mask: 5\nmask: 6":              "twice",
		"sensors:\n- number: 1\n  x: 2": "line 3: sensors[0].x: unknown key",
		"sensors:\n- number: one":       "line 2: sensors[0].number",
		"mask: [":                       "line 1",
	} {
		outcome := clitest.Run(t, echo, "-config", clitest.File(t, "c.yaml", content))
		assert.Equal(t, 1, outcome.Status)
		assert.Contains(t, outcome.Stderr, cause)
	}
}

func TestExitStatus(t *testing.T) {
	for _, args := range [][]string{{"-nonsense"}, {"stray"}, {"-mask", "NaN"}, {"-site", "95,0,0"}, {"-format", "xls"}} {
		assert.Equal(t, 2, clitest.Run(t, echo, args...).Status, args)
	}
	assert.Zero(t, clitest.Run(t, echo, "-h").Status)
}

func TestInterruptedTableIsWhole(t *testing.T) {
	program := func(_ context.Context, app *cli.App) error {
		if err := app.Parse(""); err != nil {
			return err
		}
		app.Table("found", "name", "x", "note", "empty").Row("1984", "-1.5", "=1+1", "")
		return context.Canceled
	}
	dir := t.TempDir()
	outcome := clitest.Run(t, program, "-format", "json", "-out", dir)
	assert.Equal(t, 130, outcome.Status)
	assert.JSONEq(t, `[{"name": "1984", "x": -1.5, "note": "=1+1", "empty": null}]`, outcome.Stdout)
	saved, err := os.ReadFile(filepath.Join(dir, "found.csv"))
	require.NoError(t, err)
	assert.Equal(t, "name,x,note,empty\n1984,-1.5,'=1+1,\n", string(saved))
	assert.FileExists(t, filepath.Join(dir, "report.html"))
}

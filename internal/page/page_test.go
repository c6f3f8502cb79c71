package page_test

import (
	"bytes"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/internal/browsertest"
	"github.com/apsis/apsis/internal/page"
)

const hostile = `</script><script>console.error("ran")</script>`

func sample(t *testing.T) *apsis.Report {
	p := page.New(hostile)
	p.Section(hostile)
	p.Notices(hostile)
	p.Facts(page.Fact{Name: hostile, Value: hostile})
	p.Table(page.Table{Header: []string{hostile}, Rows: [][]string{{hostile}, {"1.5"}}})
	lines := page.NewChart("../Lines", hostile, "Time (h)", "Error (m)")
	lines.LogY()
	lines.Line(hostile, []float64{0, 1, 2, 3}, []float64{0, 0.3, math.NaN(), 5000})
	lines.Points("no points", nil, nil)
	world := page.NewMap("map", "The world")
	world.Boxes("a region", page.Orange, []page.Box{{Left: -10, Right: 40, Bottom: 35, Top: 70}})
	world.Coasts()
	p.Switch([]string{"Show"}, []page.View{{Options: []string{hostile}, Chart: lines}, {Options: []string{"map"}, Chart: world}})
	p.Chart(page.NewChart("map", "Nothing to show", "x (m)", "y (m)"))
	p.Custom(`<p id="custom"></p>`, `document.getElementById("custom").textContent = data.name;`, map[string]string{"name": hostile})
	report, err := p.Report()
	require.NoError(t, err)
	return report
}

func TestPageInABrowser(t *testing.T) {
	tab := browsertest.Open(t, sample(t).HTML)
	assert.Equal(t, hostile, tab.Text(`document.getElementById("custom").textContent`))
	const shown = `[...document.querySelectorAll(".switch figure:not([hidden])")].map(f => f.dataset.name).join()`
	assert.Equal(t, "lines", tab.Text(shown))
	tab.Text(`{ const list = document.querySelector("select"); list.selectedIndex = 1; list.dispatchEvent(new Event("change", {bubbles: true})) }`)
	assert.Equal(t, "map", tab.Text(shown))
}

func TestSaveWritesEveryFigureTwice(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, sample(t).Save(dir))
	files, err := filepath.Glob(filepath.Join(dir, "figures", "*"))
	require.NoError(t, err)
	assert.Len(t, files, 6)
	content, err := os.ReadFile(filepath.Join(dir, "figures", "lines.png"))
	require.NoError(t, err)
	size, err := png.DecodeConfig(bytes.NewReader(content))
	require.NoError(t, err)
	assert.Equal(t, 1280, size.Width)
}

func TestCoastlinesPassKnownCapes(t *testing.T) {
	for name, cape := range map[string][2]float64{"Agulhas": {20.0, -34.8}, "York": {142.5, -10.7}, "Finisterre": {-9.3, 42.9}} {
		nearest := math.Inf(1)
		for _, coast := range page.Coastlines() {
			for _, p := range coast {
				nearest = min(nearest, math.Hypot(p.X-cape[0], p.Y-cape[1]))
			}
		}
		assert.Less(t, nearest, 0.3, name)
	}
}

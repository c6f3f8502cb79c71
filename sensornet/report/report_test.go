package report_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/browsertest"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/sensornet"
	"github.com/apsis/apsis/sensornet/internal/synthetic"
	"github.com/apsis/apsis/sensornet/report"
)

func TestReaderSwitchesSensorsAndAxes(t *testing.T) {
	const hostile = `</script><img src=x onerror=alert(1)>`
	scenario := synthetic.Scenario(30, 30*time.Hour)
	scenario.Sensors[2].Name, scenario.Objects[0].Name = hostile, hostile
	v, err := sensornet.FindPasses(t.Context(), scenario, sensornet.PassOptions{})
	require.NoError(t, err)
	run := sensornet.Run{Visibility: v}
	run.Plan, err = v.Schedule(t.Context(), sensornet.ScheduleOptions{})
	require.NoError(t, err)
	run.Catalog, err = v.BuildCatalog(t.Context(), new(run.Plan.Best()), sensornet.CatalogOptions{})
	require.NoError(t, err)
	made, err := report.New(run, report.Options{Ratings: []sensornet.Rating{{Variant: sensornet.Variant{Name: hostile}, MeanCatalogued: 12.34}}})
	require.NoError(t, err)
	assert.NotContains(t, string(made.HTML), "<img")
	assert.Contains(t, string(made.HTML), fmt.Sprintf("<dt>Catalogued at the end</dt><dd>%d (", run.Catalog.Count(v.Span.End)))
	var names []string
	for _, figure := range made.Figures {
		names = append(names, figure.Name)
	}
	assert.Subset(t, names, []string{"fields-800-km", "exclusive-shares", "waits-network", "generations", "timeline", "catalogue", "uncertainty-1", "variants", "population", "coverage"})
	require.NoError(t, made.Figures[len(names)-2].WritePNG(io.Discard))
	_, err = report.New(run, report.Options{Objects: []int{999}})
	require.ErrorIs(t, err, apsis.ErrNotFound)

	tab := browsertest.Open(t, made.HTML)
	tab.Text(`document.querySelector("#sensors button:last-of-type").click(); for (const i of [0, 2]) document.querySelectorAll("#sensors input")[i].click(); ""`)
	shares, err := v.Shares("Array", hostile)
	require.NoError(t, err)
	unseen := shares[slices.IndexFunc(shares, func(s sensornet.Share) bool { return s.Sensors == nil })].Objects
	assert.Equal(t, fmt.Sprintf("They see %d of 30 objects.", 30-unseen), tab.Text(`document.getElementById("seen").textContent`))
	assert.Equal(t, fmt.Sprint(len(shares), " ", shares[0].Objects), tab.Text(`{ const {rows} = document.getElementById("shares"); rows.length + " " + rows[0].cells[0].textContent }`))
	assert.Equal(t, fmt.Sprint(unseen), tab.Text(`String(document.querySelector("#scatter path:last-child").getAttribute("d").split("M").length - 1)`))
	for axis, label := range map[int]string{2: "Eccentricity", 6: "Radar cross-section", 7: "Standard magnitude"} {
		drawn := tab.Text(fmt.Sprintf(`{ const list = document.getElementById("across"); list.selectedIndex = %d;
			list.dispatchEvent(new Event("change", {bubbles: true})); document.getElementById("coverage").innerHTML }`, axis))
		assert.Contains(t, drawn, label)
		assert.NotContains(t, drawn, "NaN")
	}
	matrix, err := v.Redundancy()
	require.NoError(t, err)
	assert.Equal(t, fmt.Sprintf("%.1f%%", 100*matrix[3][0]), tab.Text(`document.querySelector("#redundancy tbody").rows[3].cells[1].textContent`))
}

func TestNetworkThatSeesNothing(t *testing.T) {
	scenario := synthetic.Scenario(1, time.Hour)
	scenario.Sensors = []sensornet.Sensor{{Name: "Blind", MaxRange: 1}}
	v, err := sensornet.FindPasses(t.Context(), scenario, sensornet.PassOptions{})
	require.NoError(t, err)
	run := sensornet.Run{Visibility: v}
	run.Plan, err = v.Schedule(t.Context(), sensornet.ScheduleOptions{})
	require.NoError(t, err)
	run.Catalog, err = v.BuildCatalog(t.Context(), nil, sensornet.CatalogOptions{})
	require.NoError(t, err)
	made, err := report.New(run, report.Options{Objects: []int{1}})
	require.NoError(t, err)
	assert.Contains(t, string(made.HTML), "No object is seen.")
	assert.Contains(t, string(made.HTML), "is never catalogued.")
	_, err = report.New(sensornet.Run{}, report.Options{})
	require.ErrorIs(t, err, apsis.ErrInvalid)
}

func ExampleNew() {
	start := frames.Date(2026, 1, 5, 0, 0, 0, frames.UTC)
	polar, err := orbit.NewJ2(orbit.Elements{Epoch: start, SemiMajorAxis: 7200e3, Inclination: 98 * frames.Degree})
	if err != nil {
		log.Fatal(err)
	}
	visibility, err := sensornet.FindPasses(context.Background(), sensornet.Scenario{
		Sensors: []sensornet.Sensor{{Name: "Dish"}}, Objects: []orbit.Object{{Number: 1, Propagator: polar}}, Span: start.For(24 * time.Hour),
	}, sensornet.PassOptions{})
	if err != nil {
		log.Fatal(err)
	}
	made, err := report.New(sensornet.Run{Visibility: visibility}, report.Options{Title: "One dish"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(made.Figures[0].Title) // made.Save(dir) writes the page and the figures
	// Output: Fields of view at an altitude of 800 km
}

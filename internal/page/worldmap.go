package page

import (
	_ "embed"
	"image/color"
	"strconv"
	"strings"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

//go:embed coastlines.txt
var coastlines string

// CoastCredit belongs in the caption of a chart with coastlines.
const CoastCredit = "Coastlines: Natural Earth."

// CoastStyle is how coastlines are drawn.
var CoastStyle = draw.LineStyle{Color: color.Gray{Y: 70}, Width: 0.5}

// Coastlines returns the world's coasts, as longitude and latitude in degrees.
// None crosses the antimeridian.
func Coastlines() (coasts []plotter.XYs) {
	for line := range strings.Lines(coastlines) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		var coast plotter.XYs
		var tenths [2]int
		for i, field := range strings.Fields(line) {
			change, _ := strconv.Atoi(field) // the file is ours, and tested
			if tenths[i%2] += change; i%2 == 1 {
				coast = append(coast, plotter.XY{X: float64(tenths[0]) / 10, Y: float64(tenths[1]) / 10})
			}
		}
		coasts = append(coasts, coast)
	}
	return coasts
}

// NewMap starts a chart of the whole world in longitude and latitude. Add what
// lies under the coasts, then call Coasts, then add what lies over them.
func NewMap(name, heading string) *Chart {
	c := NewChart(name, heading, "Longitude (deg)", "Latitude (deg)")
	c.Height, c.Caption = 345, CoastCredit
	c.X.Min, c.X.Max, c.Y.Min, c.Y.Max = -180, 180, -90, 90
	c.X.Tick.Marker, c.Y.Tick.Marker = TicksEvery(60), TicksEvery(30)
	return c
}

// Coasts draws the coastlines on a map.
func (c *Chart) Coasts() { c.Paths("", CoastStyle, Coastlines()) }

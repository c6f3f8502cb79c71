package page

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/apsis/apsis/internal/vec"
)

// The colours of Okabe and Ito, which colour-blind readers can tell apart.
var (
	Blue       = color.RGBA{0x00, 0x72, 0xb2, 0xff}
	Orange     = color.RGBA{0xe6, 0x9f, 0x00, 0xff}
	Green      = color.RGBA{0x00, 0x9e, 0x73, 0xff}
	Vermilion  = color.RGBA{0xd5, 0x5e, 0x00, 0xff}
	Purple     = color.RGBA{0xcc, 0x79, 0xa7, 0xff}
	SkyBlue    = color.RGBA{0x56, 0xb4, 0xe9, 0xff}
	Black      = color.RGBA{0x00, 0x00, 0x00, 0xff}
	Grey       = color.RGBA{0x99, 0x99, 0x99, 0xff}
	colours    = []color.RGBA{Blue, Orange, Green, Vermilion, Purple, SkyBlue, Black}
	dashes     = [][]vg.Length{nil, {7, 3}, {2, 2}, {7, 2, 2, 2}}
	glyphKinds = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.PyramidGlyph{}, draw.BoxGlyph{}, draw.CrossGlyph{}, draw.RingGlyph{}, draw.PlusGlyph{}}
)

// Colour is the colour of series i.
func Colour(i int) color.RGBA { return colours[i%len(colours)] }

// drawable keeps the points that the chart's axes can show.
func (c *Chart) drawable(xs, ys []float64) plotter.XYs {
	points := make(plotter.XYs, 0, len(xs))
	for i, x := range xs {
		if vec.AllFinite(x, ys[i]) && (!c.logY || ys[i] > 0) {
			points = append(points, plotter.XY{X: x, Y: ys[i]})
		}
	}
	return points
}

// Line adds a series in the next colour and dash; change the result for others.
// A long series keeps only the extremes of each stretch.
func (c *Chart) Line(label string, xs, ys []float64) *plotter.Line {
	line := &plotter.Line{XYs: thin(c.drawable(xs, ys)), LineStyle: draw.LineStyle{Color: Colour(c.series), Width: 1.4, Dashes: dashes[c.series%len(dashes)]}}
	c.series++
	if len(line.XYs) > 0 {
		c.Add(line)
	}
	c.Key(label, line)
	return line
}

func thin(points plotter.XYs) (kept plotter.XYs) {
	const stretches = 1000
	if len(points) <= 4*stretches {
		return points
	}
	for stretch := range slices.Chunk(points, len(points)/stretches) {
		low, high := 0, 0
		for i, p := range stretch {
			if p.Y < stretch[low].Y {
				low = i
			} else if p.Y > stretch[high].Y {
				high = i
			}
		}
		kept = append(kept, stretch[min(low, high)], stretch[max(low, high)])
	}
	return append(kept, points[len(points)-1])
}

// Points adds a scatter in the next colour and shape.
func (c *Chart) Points(label string, xs, ys []float64) *plotter.Scatter {
	scatter := &plotter.Scatter{XYs: c.drawable(xs, ys), GlyphStyle: draw.GlyphStyle{Color: Colour(c.series), Radius: 3, Shape: glyphKinds[c.series%len(glyphKinds)]}}
	c.series++
	if len(scatter.XYs) > 300 {
		scatter.Radius = 1.6
	}
	if len(scatter.XYs) > 0 {
		c.Add(scatter)
	}
	c.Key(label, scatter)
	return scatter
}

// Box is a rectangle in the units of the axes.
type Box struct{ Left, Right, Bottom, Top float64 }

// Boxes adds filled rectangles, for bars, histograms, timelines and maps. None
// is drawn thinner than a hair.
func (c *Chart) Boxes(label string, fill color.Color, all []Box) {
	b := boxes{all, fill}
	if len(all) > 0 {
		c.Add(b)
	}
	c.Key(label, b)
}

// Bars adds a horizontal bar for each name, the first on top, and sizes the chart
// to fit.
func (c *Chart) Bars(names []string, values []float64) {
	var all []Box
	var ticks plot.ConstantTicks
	for i, name := range names {
		y := -float64(i)
		all, ticks = append(all, Box{0, values[i], y - 0.35, y + 0.35}), append(ticks, plot.Tick{Value: y, Label: Shorten(name)})
	}
	c.Boxes("", Blue, all)
	c.Y.Tick.Marker, c.Height = ticks, vg.Length(70+17*len(names))
}

type boxes struct {
	all  []Box
	fill color.Color
}

func (b boxes) DataRange() (xMin, xMax, yMin, yMax float64) {
	xMin, xMax, yMin, yMax = math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, box := range b.all {
		xMin, xMax, yMin, yMax = min(xMin, box.Left), max(xMax, box.Right), min(yMin, box.Bottom), max(yMax, box.Top)
	}
	return xMin, xMax, yMin, yMax
}

func (b boxes) Plot(canvas draw.Canvas, p *plot.Plot) {
	const hair = 0.7
	x, y := p.Transforms(&canvas)
	var path vg.Path
	for _, box := range b.all {
		low := vg.Point{X: x(max(box.Left, p.X.Min)), Y: y(max(box.Bottom, p.Y.Min))}
		high := vg.Point{X: max(x(min(box.Right, p.X.Max)), low.X+hair), Y: max(y(min(box.Top, p.Y.Max)), low.Y+hair)}
		path = append(path, vg.Rectangle{Min: low, Max: high}.Path()...)
	}
	canvas.SetColor(b.fill)
	canvas.Fill(path)
}

func (b boxes) Thumbnail(canvas *draw.Canvas) {
	canvas.SetColor(b.fill)
	canvas.Fill(canvas.Path())
}

// Paths adds lines that share one style and one entry in the legend.
func (c *Chart) Paths(label string, style draw.LineStyle, paths []plotter.XYs) {
	for _, path := range paths {
		if len(path) > 1 {
			c.Add(&plotter.Line{XYs: path, LineStyle: style})
		}
	}
	c.Key(label, &plotter.Line{LineStyle: style})
}

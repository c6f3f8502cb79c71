package report

import (
	"slices"

	"github.com/apsis/apsis/internal/page"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit/formation"
)

// quantity is a size that a chart of differences can show.
type quantity struct {
	name, unit string
	floor      float64 // below which there is only rounding
	relative   bool
}

var quantities = []quantity{
	{"leader's position", "m", 1e-2, false}, {"leader's velocity", "m/s", 1e-5, false},
	{"relative position", "m", 1e-3, true}, {"relative velocity", "m/s", 1e-6, true},
}

// differenceChart shows the greatest difference so far. The difference itself
// swings through decades in every orbit, which would hide all but one line.
func (r *builder) differenceChart(name, heading string, q quantity, cases []formation.Case, pick func(*formation.Case) formation.Divergence) *page.Chart {
	chart := page.NewChart(name, heading, daysLabel, "Largest difference so far ("+q.unit+")")
	chart.LogY()
	for i := range cases {
		divergence := pick(&cases[i])
		series := divergence.Leader
		if q.relative {
			series = divergence.Relative
		}
		var xs, ys []float64
		most := 0.0
		for _, d := range series {
			size := vec.Norm(d.Position)
			if q.unit != "m" {
				size = vec.Norm(d.Velocity)
			}
			if most = max(most, size); most >= q.floor {
				xs, ys = append(xs, r.days(d.Time)), append(ys, most)
			}
		}
		name := cases[i].Name
		if len(series) == 0 {
			name = "" // its colour is still used up, so a rung keeps one throughout
		}
		chart.Line(name, xs, ys)
	}
	chart.X.Min, chart.X.Max = 0, r.days(r.study.Span.End)
	return chart
}

func (r *builder) differences() {
	if len(r.starts()) == 0 {
		return
	}
	r.Section("Differences from SGP4")
	r.Text("The rung \"+ drag\" has the forces that SGP4 models near the Earth, so its difference is that of the methods themselves. " +
		"Switch the start to see how much of it a fit removes.")
	var views []page.View
	for _, q := range quantities {
		for _, s := range r.starts() {
			chart := r.differenceChart(q.name+" "+s.short, "Difference from SGP4 in the "+q.name+", starting from "+s.name, q, s.cases, fromSGP4)
			views = append(views, page.View{Options: []string{q.name, s.name}, Chart: chart})
		}
	}
	r.Switch([]string{"Quantity", "Start"}, views)
	r.effectOfStart()
}

func (r *builder) effectOfStart() {
	var alike []formation.Case
	for _, s := range r.starts() {
		if i := slices.IndexFunc(s.cases, func(c formation.Case) bool { return c.Name == "+ drag" }); i >= 0 {
			alike = append(alike, s.cases[i])
			alike[len(alike)-1].Name = "from " + s.name
		}
	}
	if len(alike) < 2 {
		return
	}
	chart := r.differenceChart("start", "What the start changes: the leader under J2-J4 and drag, less SGP4", quantities[0], alike, fromSGP4)
	r.Text("With those forces, the leader differs by up to %s when it starts from SGP4's state, and by %s from a fitted one; the relative position by %s and %s.",
		length(largest(alike[0].FromSGP4.Leader)), length(largest(alike[1].FromSGP4.Leader)),
		length(largest(alike[0].FromSGP4.Relative)), length(largest(alike[1].FromSGP4.Relative)))
	r.Chart(chart)
}

func fromSGP4(c *formation.Case) formation.Divergence { return c.FromSGP4 }

func (r *builder) motion() {
	r.Section("Relative motion")
	r.Text("The follower as the leader sees it, without any control, under SGP4 and under the highest rung.")
	cases, names := []formation.Case{r.study.SGP4}, []string{"SGP4"}
	for _, s := range r.starts() {
		top := s.cases[len(s.cases)-1]
		cases, names = append(cases, top), append(names, top.Name+", "+s.short)
	}
	type axis struct {
		name, label string
		of          func(formation.Relative) float64
	}
	days := axis{"time", daysLabel, func(s formation.Relative) float64 { return r.days(s.Time) }}
	radial := axis{"radial", "Radial (km)", func(s formation.Relative) float64 { return s.Position.X / 1000 }}
	along := axis{"along-track", "Along the track (km)", func(s formation.Relative) float64 { return s.Position.Y / 1000 }}
	normal := axis{"normal", "Normal (km)", func(s formation.Relative) float64 { return s.Position.Z / 1000 }}
	var views []page.View
	for _, axes := range [][2]axis{{days, along}, {days, radial}, {days, normal}, {along, radial}, {normal, radial}} {
		name := axes[1].name + " against " + axes[0].name
		chart := page.NewChart("motion "+name, "Relative motion: "+name, axes[0].label, axes[1].label)
		for i, c := range cases {
			xs, ys := make([]float64, len(c.Motion)), make([]float64, len(c.Motion))
			for k, state := range c.Motion {
				xs[k], ys[k] = axes[0].of(state), axes[1].of(state)
			}
			chart.Line(names[i], xs, ys).Width = 0.9
		}
		views = append(views, page.View{Options: []string{name}, Chart: chart})
	}
	r.Switch([]string{"View"}, views)
}

package fit

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/realdata"
	"github.com/apsis/apsis/internal/reference"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/orbit/ephemeris"
	"github.com/apsis/apsis/orbit/numeric"
)

// Each model is fitted to the first day of a precise orbit, and then predicts.
// The log is the table in docs/propagation.md.
func TestPreciseOrbits(t *testing.T) {
	if testing.Short() {
		t.Skip("integrates weeks at degree 70")
	}
	eop := reference.EOP(t)
	field := must(numeric.ReadGravityFile(realdata.Path(t, "gravity/EGM2008_120.gfc.gz"), 70))
	for _, c := range []struct {
		name, file        string
		areaToMass, limit float64
		hasDrag           bool
	}{
		{"Sentinel-3A", "ssas3a20.b18358.e19003.DG_.sp3.gz", 0.008, 5, true},
		{"LAGEOS-2", "ilrsa.orb.lageos2.160319.v35.sp3.gz", 0.2827 / 405.4, 3, false},
	} {
		truth := must(ephemeris.ReadSP3File(realdata.Path(t, "orbits/"+c.file), ephemeris.Options{}))[0]
		arc := truth.Span().Start.For(day)
		var positions []Observation
		for _, at := range must(arc.Times(2 * time.Minute)) {
			positions = append(positions, Observation{Time: at, Frame: frames.ITRF, Sigma: [3]float64{1}})
		}
		require.NoError(t, Predict(truth, positions, eop))
		// distance is the root mean square over the four hours up to some days after the arc.
		distance := func(p orbit.Propagator, days time.Duration) float64 {
			span, _ := arc.End.Add(days*day - 4*time.Hour).For(4 * time.Hour).Intersect(truth.Span())
			times, sum := must(span.Times(2*time.Minute)), 0.0
			for _, at := range times {
				sum += r3.Norm2(r3.Sub(must(p.StateAt(at)).In(frames.ITRF, eop).Position, must(truth.StateAt(at)).Position))
			}
			return math.Sqrt(sum / float64(len(times)))
		}
		lastDay := min(7, (truth.Span().End.Sub(arc.End)+time.Hour)/day)

		sun, moon := numeric.Sun{}, numeric.Moon{}
		light := numeric.Radiation{AreaToMass: c.areaToMass}
		type model struct {
			name     string
			forces   []numeric.Force
			unknowns []Coefficient
		}
		models := []model{
			{"two-body", nil, nil}, {"J2", []numeric.Force{numeric.EarthZonals(2)}, nil}, {"J2-J6", []numeric.Force{numeric.EarthZonals(6)}, nil},
			{"degree 20", []numeric.Force{must(field.Truncate(20))}, nil}, {"degree 70", []numeric.Force{field}, nil},
			{"+ Sun and Moon", []numeric.Force{field, sun, moon}, nil}, {"+ radiation", []numeric.Force{field, sun, moon, light}, []Coefficient{Radiation}},
		}
		if c.hasDrag {
			for _, air := range []numeric.Atmosphere{numeric.Exponential{}, numeric.HarrisPriester{Exponent: 6}} {
				drag := numeric.Drag{AreaToMass: c.areaToMass, Atmosphere: air}
				models = append(models, model{fmt.Sprintf("+ drag, %T", air), []numeric.Force{field, sun, moon, light, drag}, []Coefficient{Radiation, Drag}})
			}
		}
		if !testing.Verbose() {
			models = models[len(models)-1:]
		}
		for _, m := range models {
			options := Options{Model: Numeric(numeric.Options{Forces: m.forces, EOP: eop}, m.unknowns...), EOP: eop}
			result, err := Orbit(t.Context(), must(truth.StateAt(arc.Start)), positions, options)
			require.NoError(t, err, m.name)
			rms := math.Sqrt(result.ChiSquare / float64(len(positions)))
			t.Logf("%s | %s | %.2f | %.1f | %.1f | %.1f (day %d) | %d iterations %.3v", c.name, m.name, rms,
				distance(result.Propagator, 1), distance(result.Propagator, 3), distance(result.Propagator, lastDay), lastDay, result.Iterations, result.Parameters)
			if len(m.unknowns) == len(models[len(models)-1].unknowns) {
				assert.Less(t, rms, c.limit, c.name)
			}
		}
	}
}

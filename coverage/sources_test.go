package coverage_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/attitude"
	"github.com/apsis/apsis/coverage"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/realdata"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/orbit/ephemeris"
)

func TestRealConstellationsRunThroughTheSameCall(t *testing.T) {
	tables := must(ephemeris.ReadSP3File(realdata.Path(t, "orbits/COD0MGXFIN_20183640000_01D_05M_ORB.SP3.gz"), ephemeris.Options{}))
	precise := func(system string) []orbit.Object {
		return slices.DeleteFunc(ephemeris.Objects(tables), func(o orbit.Object) bool { return !strings.HasPrefix(o.Name, system) })
	}
	day := frames.Date(2026, 7, 25, 0, 0, 0, frames.UTC).For(24 * time.Hour)
	for _, c := range []struct {
		name    string
		objects []orbit.Object
		span    frames.Span
		// inView is the share of the ground that sees one satellite of the ideal pattern.
		inView float64
	}{
		{"GPS, element sets", realObjects(t, "catalogs/gps-ops_2026-07-24.tle", "", day.Start), day, 10.16 / 30},
		{"Galileo, element sets", realObjects(t, "catalogs/galileo_2026-07-24.tle", "", day.Start), day, 8.4152 / 24},
		{"GPS, SP3", precise("G"), tables[0].Span(), 10.16 / 30},
		{"Galileo, SP3", precise("E"), tables[0].Span(), 8.4152 / 24},
	} {
		options := coverage.Options{Mask: 5 * degree, Step: 5 * time.Minute, DOP: true}
		r, err := coverage.Count(t.Context(), c.objects, must(coverage.EqualAreaGrid(2000)), c.span, options)
		require.NoError(t, err)
		t.Logf("%s: %d satellites, global %.3f%%, %+v in view, PDOP %.3f", c.name, len(c.objects), 100*r.Global, r.InView, r.Dilution.Mean.PDOP)
		assert.Empty(t, r.Skipped)
		assert.InEpsilon(t, c.inView*float64(len(c.objects)), r.InView.Mean, 0.005, c.name)
		assert.Greater(t, r.Global, 0.999, c.name)

		point, sum := r.Points[345], 0
		for _, step := range r.Steps {
			for _, object := range c.objects {
				if point.Look(must(object.Propagator.StateAt(step.Time)), frames.EOP{}).Elevation >= options.Mask {
					sum++
				}
			}
		}
		assert.Equal(t, float64(sum)/float64(len(r.Steps)), point.InView.Mean, c.name)
	}
}

var galileoBox = attitude.Box{Size: r3.Vec{X: 2.7, Y: 1.1, Z: 1.2}, Mass: 700, CentreOfMass: r3.Vec{X: 0.27}, Dipole: r3.Vec{X: 1, Y: 1, Z: 1}}

func countSimulated(tb testing.TB, objects []orbit.Object, points int, options attitude.SimulationOptions) *coverage.Result {
	laws, skipped, err := attitude.SimulateAll(tb.Context(), objects, galileoBox, galileo.Revolution(), options)
	require.NoError(tb, err)
	require.Empty(tb, skipped)
	return must(coverage.Count(tb.Context(), objects, must(coverage.EqualAreaGrid(points)), galileo.Revolution(), coverage.Options{Antenna: cone12, Pointing: laws}))
}

func TestSimulatedPointingWithoutTorquesEqualsIdealPointing(t *testing.T) {
	objects := must(galileo.Objects())
	ideal := must(coverage.Count(t.Context(), objects, must(coverage.EqualAreaGrid(1000)), galileo.Revolution(), coverage.Options{Antenna: cone12, Pointing: geodetic}))
	assert.Equal(t, ideal, countSimulated(t, objects, 1000, attitude.SimulationOptions{Target: geodetic[0]}))

	adrift := countSimulated(t, objects, 1000, attitude.SimulationOptions{RadiationPressure: true, Control: attitude.Controller{Off: true}})
	assert.Less(t, adrift.Global, 0.5, "sunlight turns an uncontrolled box away")
}

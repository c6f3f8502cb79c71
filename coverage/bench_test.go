package coverage_test

import (
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/attitude"
	"github.com/apsis/apsis/coverage"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/reference"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/orbit/numeric"
	"github.com/apsis/apsis/orbit/sgp4"
	"github.com/apsis/apsis/tle"
)

// atTwoSizes runs a job at its usual size and at ten times that.
func atTwoSizes(b *testing.B, job func(b *testing.B, scale int)) {
	b.Run("1x", func(b *testing.B) { b.ReportAllocs(); job(b, 1) })
	b.Run("10x", func(b *testing.B) { b.ReportAllocs(); job(b, 10) })
}

func benchmarkGalileo(b *testing.B, options coverage.Options) {
	atTwoSizes(b, func(b *testing.B, scale int) {
		for b.Loop() {
			must(coverage.Count(b.Context(), must(galileo.Objects()), must(coverage.EqualAreaGrid(10000*scale)), galileo.Revolution(), options))
		}
	})
}

// One period at 60 s, over 10,000 points and over 100,000.
func BenchmarkGalileo(b *testing.B) { benchmarkGalileo(b, coverage.Options{Mask: 5 * degree}) }

func BenchmarkGalileoDOP(b *testing.B) {
	benchmarkGalileo(b, coverage.Options{Mask: 5 * degree, DOP: true})
}

// The attitude of 24 satellites, and of 240, under all four torques; then the count.
func BenchmarkGalileoSimulated(b *testing.B) {
	atTwoSizes(b, func(b *testing.B, scale int) {
		design := galileo
		design.Walker.Total *= scale
		for b.Loop() {
			countSimulated(b, must(design.Objects()), 10000, attitude.SimulationOptions{
				Offset: attitude.Euler{Roll: 60 * degree}.Quaternion(), Control: attitude.Controller{MaxTorque: 0.1, MaxMomentum: 12},
				GravityGradient: true, RadiationPressure: true, Atmosphere: numeric.Exponential{}, MagneticField: attitude.IGRF(),
			})
		}
	})
}

// Seven designs, whole and after two losses.
func BenchmarkSize(b *testing.B) {
	sweep := coverage.Sweep{Base: galileo, PerPlane: []int{4, 5, 6, 7, 8, 9, 10}}
	requirement := coverage.Requirement{Green: 1, Cases: []coverage.Case{{Failures: []coverage.SlotFailure{{}, {Plane: 1, Slot: 1}}}}}
	atTwoSizes(b, func(b *testing.B, scale int) {
		for b.Loop() {
			must(coverage.Size(b.Context(), sweep, must(coverage.EqualAreaGrid(10000*scale)), galileo.Revolution(), requirement, coverage.Options{Mask: 5 * degree}))
		}
	})
}

func BenchmarkWorstLoss(b *testing.B) {
	atTwoSizes(b, func(b *testing.B, scale int) {
		objects, grid := must(galileo.Objects()), must(coverage.EqualAreaGrid(10000*scale))
		for b.Loop() {
			must(coverage.WorstLoss(b.Context(), objects, grid, galileo.Revolution(), 2, coverage.Options{Antenna: cone12}))
		}
	})
}

func realObjects(tb testing.TB, file, prefix string, t frames.Time) []orbit.Object {
	var sets []tle.Set
	for _, set := range reference.Catalog(tb, file).At(t) {
		if strings.HasPrefix(set.Name, prefix) {
			sets = append(sets, set)
		}
	}
	objects, skipped := sgp4.Objects(sets)
	require.Empty(tb, skipped)
	return objects
}

// All of Starlink over a 1 degree grid at 60 s, for a day and for ten.
func BenchmarkStarlink(b *testing.B) {
	start := frames.Date(2026, 7, 25, 0, 0, 0, frames.UTC)
	objects := realObjects(b, "catalogs/active_2026-07-24.tle.gz", "STARLINK", start)
	require.Len(b, objects, 10780)
	atTwoSizes(b, func(b *testing.B, days int) {
		for b.Loop() {
			grid, span := must(coverage.LatLonGrid(coverage.Region{}, degree)), start.For(time.Duration(days)*24*time.Hour)
			must(coverage.Count(b.Context(), objects, grid, span, coverage.Options{Mask: 25 * degree}))
		}
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		b.ReportMetric(float64(memory.Sys)/1e6, "peak-MB")
	})
}

package sensornet_test

import (
	"fmt"
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/reference"
	"github.com/apsis/apsis/orbit/sgp4"
	"github.com/apsis/apsis/sensornet"
	"github.com/apsis/apsis/sensornet/internal/synthetic"
	"github.com/apsis/apsis/tle"
)

const threeDays = 72 * time.Hour

// realScenario takes objects evenly from the full catalogue, or all for a count of zero.
func realScenario(tb testing.TB, count int) sensornet.Scenario {
	all := reference.Catalog(tb, "catalogs/fullcat_2022-07-15_alpha5.3le.gz").Sets()
	sets := all
	if count > 0 {
		sets = make([]tle.Set, count)
		for i := range sets {
			sets[i] = all[i*len(all)/count]
		}
	}
	scenario := synthetic.Scenario(0, threeDays)
	scenario.Objects, _ = sgp4.Objects(sets)
	scenario.Span = frames.Date(2022, 7, 16, 0, 0, 0, frames.UTC).For(threeDays)
	return scenario
}

// measure runs a job as a benchmark, and adds the most memory that Go held meanwhile.
func measure(b *testing.B, job func()) {
	debug.FreeOSMemory()
	stop, peak := make(chan struct{}), make(chan uint64)
	go func() {
		samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
		for most := uint64(0); ; {
			metrics.Read(samples)
			most = max(most, samples[0].Value.Uint64()-samples[1].Value.Uint64())
			select {
			case <-stop:
				peak <- most
				return
			case <-time.After(10 * time.Millisecond):
			}
		}
	}()
	for b.Loop() {
		job()
	}
	close(stop)
	b.ReportMetric(float64(<-peak)/1e6, "peak-MB")
}

// atBothSizes has the paper's largest case as 1x: 1,000 real objects, 10 sensors, 3 days.
func atBothSizes(b *testing.B, job func(b *testing.B, v *sensornet.Visibility)) {
	for _, size := range []int{1, 10} {
		b.Run(fmt.Sprint(size, "x"), func(b *testing.B) {
			v := find(b, realScenario(b, 1000*size))
			measure(b, func() { job(b, v) })
			b.ReportMetric(float64(len(v.Passes)), "passes")
		})
	}
}

func BenchmarkPasses(b *testing.B) {
	atBothSizes(b, func(b *testing.B, v *sensornet.Visibility) { find(b, v.Scenario) })
}

func BenchmarkSchedule(b *testing.B) {
	atBothSizes(b, func(b *testing.B, v *sensornet.Visibility) { plan(b, v) })
}

func BenchmarkCatalogCovariance(b *testing.B) {
	atBothSizes(b, func(b *testing.B, v *sensornet.Visibility) { build(b, v, nil, sensornet.CatalogOptions{}) })
}

func BenchmarkCatalogLeastSquares(b *testing.B) {
	atBothSizes(b, func(b *testing.B, v *sensornet.Visibility) {
		build(b, v, nil, sensornet.CatalogOptions{Method: sensornet.LeastSquares})
	})
}

func plan(b *testing.B, v *sensornet.Visibility) *sensornet.Plan {
	p, err := v.Schedule(b.Context(), sensornet.ScheduleOptions{})
	require.NoError(b, err)
	b.ReportMetric(100*p.Gap(), "%gap")
	b.ReportMetric(100*(p.Best().Score/p.Greedy-1), "%over-greedy")
	return p
}

func BenchmarkEndToEnd(b *testing.B) {
	for _, count := range []int{1000, 10_000, 0} {
		b.Run(map[int]string{1000: "1x", 10_000: "10x", 0: "catalogue"}[count], func(b *testing.B) {
			measure(b, func() {
				v := find(b, realScenario(b, count))
				catalog := build(b, v, new(plan(b, v).Best()), sensornet.CatalogOptions{})
				b.ReportMetric(float64(len(v.Passes)), "passes")
				b.ReportMetric(float64(catalog.Count(v.Span.End)), "catalogued")
			})
		})
	}
}

// BenchmarkStream finds a day of passes of all ten sensors, and keeps a catalogue with the survey
// ones, without ever holding the population.
func BenchmarkStream(b *testing.B) {
	for _, count := range []int{50_000, 500_000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			measure(b, func() {
				passes, catalogued := 0, 0
				for part, err := range sensornet.Stream(b.Context(), synthetic.Scenario(0, 24*time.Hour), synthetic.Objects(count), sensornet.PassOptions{}) {
					require.NoError(b, err)
					passes += len(part.Passes)
					catalogued += build(b, part, nil, sensornet.CatalogOptions{Sensors: surveySensors}).Count(part.Span.End)
				}
				b.ReportMetric(float64(passes), "passes")
				b.ReportMetric(float64(catalogued), "catalogued")
			})
		})
	}
}

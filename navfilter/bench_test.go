package navfilter_test

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/navfilter"
)

// BenchmarkStep is one Earth-fixed fix with a velocity.
func BenchmarkStep(b *testing.B) {
	truth, receiver := fermi(b)
	fixes := collect(b, navfilter.Simulate(truth, lasting(20_000), receiver))
	for _, model := range models {
		b.Run(model.String(), func(b *testing.B) {
			b.ReportAllocs()
			var filter *navfilter.Filter
			var err error
			for i := 0; b.Loop() && err == nil; i = (i + 1) % len(fixes) {
				if i == 0 {
					filter, _ = navfilter.New(navfilter.Options{Model: model})
				}
				_, err = filter.Update(fixes[i])
			}
			require.NoError(b, err)
		})
	}
}

// drain reports the most memory that the runtime held while a run lasted.
func drain(b *testing.B, run func(yield func(navfilter.Estimate, error) bool)) {
	var memory runtime.MemStats
	peak, count := uint64(0), 0
	for b.Loop() {
		for _, err := range run {
			if err != nil {
				b.Fatal(err)
			}
			if count++; count%20_000 == 0 {
				runtime.ReadMemStats(&memory)
				peak = max(peak, memory.Sys-memory.HeapReleased)
			}
		}
	}
	b.ReportMetric(float64(peak)/1e6, "peak-MB")
}

// BenchmarkSmooth is a day of simulated fixes at 1 s, and ten.
func BenchmarkSmooth(b *testing.B) {
	for _, size := range []int{1, 10} {
		b.Run(fmt.Sprint(size, "x"), func(b *testing.B) {
			truth, receiver := fermi(b)
			drain(b, navfilter.Run(b.Context(), navfilter.Simulate(truth, lasting(size*86400), receiver), navfilter.RunOptions{Smooth: true}))
		})
	}
}

// BenchmarkTelemetry cleans and filters a tenth of a month of Fermi's telemetry,
// and a month: 5.8 million rows and 1.1 GB.
func BenchmarkTelemetry(b *testing.B) {
	for _, size := range []int{1, 10} {
		b.Run(fmt.Sprint(size, "x"), func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "telemetry.csv")
			options := writeTelemetry(b, path, size*268_200)
			for _, model := range models {
				b.Run(model.String(), func(b *testing.B) {
					drain(b, navfilter.Run(b.Context(), navfilter.ReadTelemetryFile(path, options), navfilter.RunOptions{Filter: navfilter.Options{Model: model}}))
				})
			}
		})
	}
}

// writeTelemetry sends each fix in two or three packets, now and then mid-update.
func writeTelemetry(b *testing.B, path string, seconds int) navfilter.TelemetryOptions {
	options := navfilter.TelemetryOptions{Columns: navfilter.Columns{Time: "GPS clock"}, Frame: frames.ITRF, Epoch: frames.Date(2001, 1, 1, 0, 0, 0, frames.UTC)}
	file, err := os.Create(path)
	require.NoError(b, err)
	out := bufio.NewWriter(file)
	fmt.Fprintln(out, "packet time,GPS clock,NAV clock,GPS position X,GPS position Y,GPS position Z,GPS velocity X,GPS velocity Y,GPS velocity Z,"+
		"NAV position X,NAV position Y,NAV position Z,NAV velocity X,NAV velocity Y,NAV velocity Z,residual")
	truth, receiver := fermi(b)
	for fix, err := range navfilter.Simulate(truth, lasting(seconds), receiver) {
		if err != nil {
			b.Fatal(err)
		}
		var cells []byte
		for _, v := range []r3.Vec{fix.Position, fix.Velocity} {
			for _, x := range []float64{v.X, v.Y, v.Z} {
				cells = strconv.AppendFloat(append(cells, ','), x, 'g', 10, 64)
			}
		}
		met, rest := int(fix.Time.SecondsSince(options.Epoch)), strings.Repeat(string(cells), 2)
		for packet := range 2 + (met%6)/5 {
			clock := met
			if met%1000 == 0 && packet == 1 {
				clock++
			}
			fmt.Fprintf(out, "%s,%d,%d%s,1.5\n", fix.Time.Add(time.Duration(packet)*460*time.Millisecond).Format(frames.UTC, 6), clock, met, rest)
		}
	}
	require.NoError(b, out.Flush())
	require.NoError(b, file.Close())
	return options
}

package navfilter_test

import (
	"iter"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/reference"
	"github.com/apsis/apsis/navfilter"
	"github.com/apsis/apsis/orbit"
)

func TestMain(m *testing.M) { reference.Main(m) }

var (
	start  = frames.Date(2017, 1, 3, 16, 0, 0, frames.UTC)
	models = []navfilter.Model{navfilter.Kinematic, navfilter.Dynamic}
)

func fermi(tb testing.TB) (orbit.Propagator, navfilter.Receiver) {
	truth, receiver, err := navfilter.Fermi(start)
	require.NoError(tb, err)
	return truth, receiver
}

func collect[T any](tb testing.TB, stream iter.Seq2[T, error]) (all []T) {
	tb.Helper()
	for value, err := range stream {
		if err != nil {
			require.NoError(tb, err)
		}
		all = append(all, value)
	}
	return all
}

func lastError[T any](stream iter.Seq2[T, error]) (last error) {
	for _, last = range stream { //nolint:revive // The loop only drains the stream.
	}
	return last
}

func each(fixes []navfilter.Fix) iter.Seq2[navfilter.Fix, error] {
	return func(yield func(navfilter.Fix, error) bool) {
		for _, fix := range fixes {
			if !yield(fix, nil) {
				return
			}
		}
	}
}

// outcome is a run held against the truth.
type outcome struct {
	navfilter.Statistics
	estimates         []navfilter.Estimate
	misses, distance2 []float64
}

func judge(tb testing.TB, truth orbit.Propagator, fixes iter.Seq2[navfilter.Fix, error], options navfilter.RunOptions) *outcome {
	tb.Helper()
	o := &outcome{}
	options.OnFix = func(_ navfilter.Fix, innovation navfilter.Innovation, _ navfilter.Estimate) { o.Add(innovation) }
	o.estimates = collect(tb, navfilter.Run(tb.Context(), fixes, options))
	var converter frames.Converter
	for _, e := range o.estimates {
		state, err := truth.StateAt(e.Time)
		position := converter.Convert(state, e.Frame).Position
		distance2, distanceErr := e.Distance2(position)
		if err != nil || distanceErr != nil {
			tb.Fatal(e.Time, err, distanceErr)
		}
		o.misses, o.distance2 = append(o.misses, r3.Norm(r3.Sub(e.Position, position))), append(o.distance2, distance2)
	}
	return o
}

func rms(values []float64) float64 {
	sum := 0.0
	for _, x := range values {
		sum += x * x
	}
	return math.Sqrt(sum / float64(len(values)))
}

func after(seconds float64) frames.Time { return start.AddSeconds(seconds) }

func lasting(seconds int) frames.Span { return start.For(time.Duration(seconds) * time.Second) }

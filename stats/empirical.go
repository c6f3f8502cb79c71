package stats

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
)

const maxBins = 10_000_000

// Histogram sums weights in bins of equal width, from Low up to High.
type Histogram struct {
	Low, High float64
	Bins      []float64
	// Below and Above hold what falls outside. High itself is in the last bin.
	Below, Above float64
}

// NewHistogram returns an empty histogram of at most 10 million bins.
func NewHistogram(low, high float64, bins int) (*Histogram, error) {
	switch {
	case bins > maxBins:
		return nil, fault.Limit("a histogram of %d bins", bins)
	case bins < 1 || !(low < high) || !vec.AllFinite(high-low):
		return nil, fault.Invalid("a histogram of %d bins from %g to %g", bins, low, high)
	}
	return &Histogram{Low: low, High: high, Bins: make([]float64, bins)}, nil
}

// Add counts a value with a weight, which is 1 for a plain count. NaN counts as Above.
func (h *Histogram) Add(value, weight float64) {
	switch {
	case value < h.Low:
		h.Below += weight
	case value <= h.High && len(h.Bins) > 0:
		h.Bins[min(max(int((value-h.Low)/(h.High-h.Low)*float64(len(h.Bins))), 0), len(h.Bins)-1)] += weight
	default:
		h.Above += weight
	}
}

// Edge returns where bin i starts, and so where bin i-1 ends.
func (h *Histogram) Edge(i int) float64 {
	return h.Low + (h.High-h.Low)*float64(i)/float64(max(len(h.Bins), 1))
}

// ECDF is the empirical distribution of some values.
type ECDF struct{ sorted []float64 }

// NewECDF needs at least one value, and all finite.
func NewECDF(values []float64) (*ECDF, error) {
	if len(values) == 0 {
		return nil, fmt.Errorf("%w: none given", ErrDegenerate)
	}
	if !vec.AllFinite(values...) {
		return nil, errNotFinite
	}
	return &ECDF{slices.Sorted(slices.Values(values))}, nil
}

// Values returns the values in order.
func (e *ECDF) Values() []float64 { return slices.Clone(e.sorted) }

// At returns the share of the values that are x or less.
func (e *ECDF) At(x float64) float64 {
	return float64(sort.Search(len(e.sorted), func(i int) bool { return e.sorted[i] > x })) / float64(max(len(e.sorted), 1))
}

// Quantile returns the least value at which At reaches a share from 0 to 1.
func (e *ECDF) Quantile(share float64) float64 {
	if len(e.sorted) == 0 {
		return 0
	}
	rank := int(math.Ceil(min(max(share, 0), 1) * float64(len(e.sorted))))
	return e.sorted[min(max(rank, 1), len(e.sorted))-1]
}

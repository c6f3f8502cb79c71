package stats_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/stats"
)

func TestDistanceInClosedForm(t *testing.T) {
	// Variances 4/3 and 4e12/3 without correlation; the first variable wraps at 360.
	g, err := stats.FitGaussian([][]float64{{359, 1e6}, {1, 1e6}, {359, -1e6}, {1, -1e6}}, stats.GaussianOptions{Periods: []float64{360, 0}})
	require.NoError(t, err)
	got, err := g.Test([]float64{358, 2e6})
	require.NoError(t, err)
	assert.InDelta(t, 6, got.Distance2, 1e-12)
	assert.InDelta(t, math.Exp(-3), got.ChiSquareP, 1e-12)
	assert.InDelta(t, 1/(1+1.6), got.PredictionP, 1e-12, "F = 1.6 on 2 and 2 degrees of freedom")
}

func TestOnlyThePredictionTestIsCalibrated(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 5))
	group := func(count int, centre float64) (rows [][]float64) {
		for range count {
			shared := random.NormFloat64()
			rows = append(rows, []float64{centre + shared, 1e4 * (shared + random.NormFloat64()), random.NormFloat64(), centre + random.NormFloat64()})
		}
		return rows
	}
	const trials = 4000
	var own, pooled, chiSquare float64
	for range trials {
		below := func(samples [][]float64, pool ...[][]float64) (prediction, chiSquare float64) {
			g, err := stats.FitGaussian(samples, stats.GaussianOptions{Pool: pool})
			require.NoError(t, err)
			got, err := g.Test(group(1, 0)[0])
			require.NoError(t, err)
			share := map[bool]float64{true: 1.0 / trials}
			return share[got.PredictionP < 0.1], share[got.ChiSquareP < 0.001]
		}
		prediction, chi := below(group(5, 0))
		own, chiSquare = own+prediction, chiSquare+chi
		prediction, _ = below(group(1, 0), group(4, 50), group(6, -9))
		pooled += prediction
	}
	assert.InDelta(t, 0.1, own, 0.015)
	assert.InDelta(t, 0.1, pooled, 0.015)
	assert.InDelta(t, 0.63, chiSquare, 0.025)
}

func TestDegenerateSamplesAreErrors(t *testing.T) {
	for _, samples := range [][][]float64{nil, {{1, 2}, {3, 5}}, {{1, 0.1}, {2, 0.1}, {4, 0.1}}, {{1, 2}, {2, 4}, {4, 8}, {5, 10}}} {
		_, err := stats.FitGaussian(samples, stats.GaussianOptions{})
		require.ErrorIs(t, err, stats.ErrDegenerate, samples)
	}
	for _, samples := range [][][]float64{{{1}, {2, 3}}, {{1}, {math.NaN()}}} {
		_, err := stats.FitGaussian(samples, stats.GaussianOptions{})
		require.ErrorIs(t, err, apsis.ErrInvalid, samples)
	}
	_, err := stats.CircularMean([]float64{0, 180}, 360)
	require.ErrorIs(t, err, stats.ErrDegenerate)
	mean, err := stats.CircularMean([]float64{340, 10}, 360)
	require.NoError(t, err)
	assert.InDelta(t, 355, mean, 1e-12)
}

func TestHistogramAndECDF(t *testing.T) {
	values := []float64{4, -1, 0, 1, 1, 9}
	h, err := stats.NewHistogram(0, 4, 2)
	require.NoError(t, err)
	for _, value := range values {
		h.Add(value, 2)
	}
	assert.Equal(t, &stats.Histogram{High: 4, Bins: []float64{6, 2}, Below: 2, Above: 2}, h)
	e, err := stats.NewECDF(values)
	require.NoError(t, err)
	assert.Equal(t, []float64{0, 4.0 / 6, 1, -1, 1, 9}, []float64{e.At(-2), e.At(1), e.At(9), e.Quantile(0), e.Quantile(0.5), e.Quantile(1)})
}

func TestZeroValuesAreEmpty(t *testing.T) {
	assert.Equal(t, []float64{0, 0, 0}, []float64{new(stats.ECDF).At(1), new(stats.ECDF).Quantile(0.5), new(stats.Histogram).Edge(0)})
	_, err := new(stats.Gaussian).Test(nil)
	assert.ErrorIs(t, err, stats.ErrDegenerate)
}

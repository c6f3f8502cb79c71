package stats

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
)

// ErrDegenerate marks samples that are too few, or too alike, for the statistic.
var ErrDegenerate = errors.New("too few or degenerate samples")

var errNotFinite = fault.Invalid("a value is not finite")

// maxCondition is the worst correlation matrix that still leaves four digits.
const maxCondition = 1e12

// Gaussian is a normal distribution estimated from samples.
type Gaussian struct {
	mean, deviation, periods []float64
	correlation              mat.Cholesky
	samples, freedom         int
}

// GaussianOptions are the settings of [FitGaussian].
type GaussianOptions struct {
	// Periods has, for each variable, the period with which it repeats, or zero.
	// Such variables are unwrapped about their group's circular mean.
	Periods []float64
	// Pool is other groups of samples with other means but the same covariance.
	// They lend it to a group that is too small to have its own.
	Pool [][][]float64
}

// FitGaussian estimates mean and covariance from samples, each a row of variables.
// It needs more samples than variables; with a pool, each group's first does not count.
func FitGaussian(samples [][]float64, options GaussianOptions) (*Gaussian, error) {
	if len(samples) == 0 || len(samples[0]) == 0 {
		return nil, fmt.Errorf("%w: none given", ErrDegenerate)
	}
	size := len(samples[0])
	g := &Gaussian{periods: slices.Clone(options.Periods), deviation: make([]float64, size), samples: len(samples)}
	if g.periods == nil {
		g.periods = make([]float64, size)
	}
	if len(g.periods) != size {
		return nil, fault.Invalid("%d periods for %d variables", len(g.periods), size)
	}
	scatter := mat.NewSymDense(size, nil)
	for i, group := range slices.Concat([][][]float64{samples}, options.Pool) {
		if len(group) == 0 {
			continue
		}
		mean, residuals, err := g.centre(group)
		if err != nil {
			return nil, err
		}
		if g.freedom += len(group) - 1; i == 0 {
			g.mean = mean
		}
		scatter.SymRankK(scatter, 1, residuals)
	}
	if g.freedom < size {
		return nil, fmt.Errorf("%w: %d degrees of freedom for %d variables", ErrDegenerate, g.freedom, size)
	}
	if err := g.factorize(scatter); err != nil {
		return nil, err
	}
	return g, nil
}

// centre returns a group's mean, and its samples less the mean, as columns.
func (g *Gaussian) centre(group [][]float64) ([]float64, *mat.Dense, error) {
	for _, sample := range group {
		if err := g.check(sample); err != nil {
			return nil, nil, err
		}
	}
	mean, residuals := make([]float64, len(g.periods)), mat.NewDense(len(g.periods), len(group), nil)
	for v, period := range g.periods {
		values := residuals.RawRowView(v)
		for i, sample := range group {
			values[i] = sample[v]
		}
		if period != 0 {
			about, err := CircularMean(values, period)
			if err != nil {
				return nil, nil, err
			}
			for i := range values {
				values[i] = Unwrap(values[i], about, period)
			}
		}
		mean[v] = stat.Mean(values, nil)
		floats.AddConst(-mean[v], values)
	}
	return mean, residuals, nil
}

// factorize standardises first, because variables in different units make the
// covariance itself ill-conditioned.
func (g *Gaussian) factorize(scatter *mat.SymDense) error {
	size, freedom := len(g.mean), float64(g.freedom)
	correlation := mat.NewSymDense(size, nil)
	for i := range size {
		if g.deviation[i] = math.Sqrt(scatter.At(i, i) / freedom); !(g.deviation[i] > 1e-14*math.Abs(g.mean[i])) {
			return fmt.Errorf("%w: variable %d does not vary", ErrDegenerate, i)
		}
		for j := range i + 1 {
			correlation.SetSym(i, j, scatter.At(i, j)/freedom/g.deviation[i]/g.deviation[j])
		}
	}
	if !g.correlation.Factorize(correlation) || !(g.correlation.Cond() < maxCondition) {
		return fmt.Errorf("%w: one variable follows from the others", ErrDegenerate)
	}
	return nil
}

func (g *Gaussian) check(point []float64) error {
	if len(point) != len(g.periods) {
		return fault.Invalid("a point has %d variables, not %d", len(point), len(g.periods))
	}
	if !vec.AllFinite(point...) {
		return errNotFinite
	}
	return nil
}

// Mean returns each variable's mean.
func (g *Gaussian) Mean() []float64 { return slices.Clone(g.mean) }

// Typicality says how well a point fits a distribution. Small p-values mean that
// it is unlike the samples.
type Typicality struct {
	// Distance2 is the square of the Mahalanobis distance.
	Distance2 float64
	// ChiSquareP takes the estimated mean and covariance as true. With few
	// samples it is far too small: from 5, it calls 63% of true members outliers
	// at 0.001.
	ChiSquareP float64
	// PredictionP is from Hotelling's F test, which allows for the estimation, and
	// is exact for a point that was not among the samples.
	PredictionP float64
}

// Test returns how typical a point is.
func (g *Gaussian) Test(point []float64) (Typicality, error) {
	if g.samples == 0 {
		return Typicality{}, fmt.Errorf("%w: none given", ErrDegenerate)
	}
	if err := g.check(point); err != nil {
		return Typicality{}, err
	}
	standard := mat.NewVecDense(len(point), nil)
	for i, x := range point {
		standard.SetVec(i, (Unwrap(x, g.mean[i], g.periods[i])-g.mean[i])/g.deviation[i])
	}
	var solved mat.VecDense
	if err := g.correlation.SolveVecTo(&solved, standard); err != nil {
		return Typicality{}, fmt.Errorf("%w: %w", ErrDegenerate, err)
	}
	d2 := max(mat.Dot(standard, &solved), 0)
	if !vec.AllFinite(d2) {
		return Typicality{}, errNotFinite
	}
	size, n, freedom := float64(len(point)), float64(g.samples), float64(g.freedom)
	return Typicality{
		Distance2:  d2,
		ChiSquareP: distuv.ChiSquared{K: size}.Survival(d2),
		// The F distribution's tail, in a form that keeps tiny values.
		PredictionP: mathext.RegIncBeta((freedom-size+1)/2, size/2, freedom/(freedom+d2*n/(n+1))),
	}, nil
}

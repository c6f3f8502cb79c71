package schedule

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/apsis/apsis/internal/fault"
)

// Weights make the score of a pass: its duration to the power DurationExponent, times
// the weighted sum of five terms. Each term runs from 0 to 1 over the passes of the
// tracking sensors, so that the weights can be compared. None may be negative. The zero
// value stands for an exponent of 1 and a weight of 1 on elevation.
type Weights struct {
	DurationExponent float64

	Duration  float64 // as a share of the longest
	Elevation float64 // the highest, as a share of 90 degrees
	Range     float64 // the least range of all passes, over that of this one
	Loss      float64 // from 0 for the greatest signal loss to 1 for the least
	Magnitude float64 // from 0 for the faintest to 1 for the brightest
}

// Scores returns the score of each pass. Those of survey sensors are no matter of
// choice, and score zero.
func (w Weights) Scores(sensors []Sensor, passes []Pass) ([]float64, error) {
	if err := w.Validate(); err != nil {
		return nil, err
	}
	w = w.orDefault()
	var durations, ranges, losses, magnitudes extent
	for i := range passes {
		p := &passes[i]
		if err := p.validate(len(sensors)); err != nil {
			return nil, fmt.Errorf("pass %d: %w", i, err)
		}
		if !sensors[p.Sensor].Survey {
			durations.add(p.Span.Duration().Seconds())
			ranges.add(max(p.MinRange, 0))
			losses.add(p.MinLossDB)
			magnitudes.add(p.MinMagnitude)
		}
	}
	scores := make([]float64, len(passes))
	for i := range passes {
		p := &passes[i]
		if sensors[p.Sensor].Survey {
			continue
		}
		duration := p.Span.Duration().Seconds() / durations.high
		sum := w.Duration*duration + w.Elevation*min(max(p.MaxElevation.Degrees()/90, 0), 1) +
			w.Loss*losses.lowness(p.MinLossDB) + w.Magnitude*magnitudes.lowness(p.MinMagnitude)
		if p.MinRange > 0 {
			sum += w.Range * ranges.low / p.MinRange
		}
		scores[i] = math.Pow(duration, w.DurationExponent) * sum
	}
	return scores, nil
}

func (w Weights) orDefault() Weights { return cmp.Or(w, Weights{DurationExponent: 1, Elevation: 1}) }

// Validate returns an error if a weight is negative, or if only the exponent is set.
func (w Weights) Validate() error {
	w = w.orDefault()
	return errors.Join(fault.NotNegative("the duration exponent", w.DurationExponent),
		fault.NotNegative("the weight of duration", w.Duration), fault.NotNegative("the weight of elevation", w.Elevation),
		fault.NotNegative("the weight of range", w.Range), fault.NotNegative("the weight of loss", w.Loss),
		fault.NotNegative("the weight of magnitude", w.Magnitude),
		fault.Positive("the sum of the weights", w.Duration+w.Elevation+w.Range+w.Loss+w.Magnitude))
}

// extent is the range of the values that are not zero.
type extent struct {
	low, high float64
	any       bool
}

func (e *extent) add(x float64) {
	if x != 0 && e.any {
		e.low, e.high = min(e.low, x), max(e.high, x)
	} else if x != 0 {
		*e = extent{x, x, true}
	}
}

func (e *extent) lowness(x float64) float64 {
	switch {
	case x == 0:
		return 0
	case e.high == e.low:
		return 1
	}
	return (e.high - x) / (e.high - e.low)
}

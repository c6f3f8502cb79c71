package stats

import (
	"fmt"
	"math"

	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
)

// CircularMean returns the mean direction, from 0 up to the period, of values that
// repeat with it, such as azimuths or times of day. Values that balance round the
// circle have none.
func CircularMean(values []float64, period float64) (float64, error) {
	if err := fault.Positive("the period", period); err != nil {
		return 0, err
	}
	if !vec.AllFinite(values...) {
		return 0, errNotFinite
	}
	var sin, cos float64
	for _, value := range values {
		s, c := math.Sincos(2 * math.Pi * value / period)
		sin, cos = sin+s, cos+c
	}
	if math.Hypot(sin, cos) <= 1e-12*float64(len(values)) {
		return 0, fmt.Errorf("%w: %d values with no mean direction", ErrDegenerate, len(values))
	}
	return period * math.Mod(math.Atan2(sin, cos)/(2*math.Pi)+1, 1), nil
}

// Unwrap adds whole periods to value until it is within half a period of centre.
// A period of zero leaves it as it is.
func Unwrap(value, centre, period float64) float64 {
	if period == 0 {
		return value
	}
	return value - period*math.Round((value-centre)/period)
}

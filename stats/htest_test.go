package stats_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/stats"
)

func ExampleHTest() {
	var test stats.HTest
	for range 5 { // two sharp peaks, half a turn apart
		test.Add(0.1, 1)
		test.Add(0.6, 1)
	}
	result, _ := test.Result()
	fmt.Printf("H = %.0f from %d harmonics\n", result.H, result.Harmonics)
	// Output: H = 124 from 20 harmonics
}

func TestHTestOfOneSharpPeak(t *testing.T) {
	var test stats.HTest
	for range 100 {
		test.Add(0.3, 1)
		test.Add(-4.7, 0.5)
	}
	result, err := test.Result()
	require.NoError(t, err)
	assert.InDelta(t, 20*2*150*150/125.0-4*19, result.H, 1e-6)
	// The normal tail is 2 φ(x)/x to a part in x².
	x := result.Sigma
	assert.InDelta(t, result.Log10P, (-x*x/2+math.Log(2/(x*math.Sqrt(2*math.Pi))))/math.Ln10, 1e-3)
}

func TestHTestFalseAlarmsComeAtTheStatedRate(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const trials = 4000
	alarms := 0
	for range trials {
		var test stats.HTest
		for range 200 {
			test.Add(random.Float64(), random.Float64())
		}
		result, err := test.Result()
		require.NoError(t, err)
		if result.Sigma > 1.96 {
			alarms++
		}
	}
	assert.InDelta(t, 0.05, float64(alarms)/trials, 0.012)
}

func TestHTestRefusesNothingAndNaN(t *testing.T) {
	var test stats.HTest
	_, err := test.Result()
	require.ErrorIs(t, err, stats.ErrDegenerate)
	test.Add(math.NaN(), 1)
	_, err = test.Result()
	require.ErrorIs(t, err, apsis.ErrInvalid)
}

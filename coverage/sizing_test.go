package coverage_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/coverage"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit"
)

func TestWorstLossEqualsTryingEveryLoss(t *testing.T) {
	grid, span := must(coverage.EqualAreaGrid(60)), epoch.For(3*time.Minute)
	rapid.Check(t, func(t *rapid.T) {
		objects, lost := rapid.SliceOfN(rapid.Custom(drawObject), 2, 9).Draw(t, "objects"), rapid.IntRange(1, 2).Draw(t, "lost")
		options := coverage.Options{Required: rapid.IntRange(1, 3).Draw(t, "required"), Failures: []coverage.Failure{{To: epoch.Add(time.Minute)}}}
		without := func(satellites ...int) coverage.Indices {
			options := options
			for _, satellite := range satellites {
				options.Failures = append(options.Failures[:len(options.Failures):len(options.Failures)], coverage.Failure{Satellite: satellite})
			}
			return must(coverage.Count(t.Context(), objects, grid, span, options)).Indices
		}
		loss := must(coverage.WorstLoss(t.Context(), objects, grid, span, lost, options))
		require.Len(t, loss.Satellites, lost)
		require.Equal(t, without(), loss.Before)
		require.Equal(t, without(loss.Satellites...), loss.After)
		for a := range objects {
			for b := range a + 1 {
				if (a == b) == (lost == 1) {
					other := without(a, b)
					require.True(t, other.Global > loss.After.Global || other.Global == loss.After.Global && other.Green >= loss.After.Green, "%d and %d are worse", a, b)
				}
			}
		}
		options.Workers = 1
		require.Equal(t, loss, must(coverage.WorstLoss(t.Context(), objects, grid, span, lost, options)))
	})
}

// sizeGalileo uses a coarse grid and step, which give the same sizes as the fine ones.
func sizeGalileo(t *testing.T, sweep coverage.Sweep, requirement coverage.Requirement, options coverage.Options) *coverage.Sizing {
	t.Helper()
	sweep.Base, options.Step = galileo, 10*time.Minute
	sizing, err := coverage.Size(t.Context(), sweep, must(coverage.EqualAreaGrid(1000)), galileo.Revolution(), requirement, options)
	require.NoError(t, err)
	return sizing
}

func TestSizingGalileo(t *testing.T) {
	sweep := coverage.Sweep{PerPlane: []int{10, 4, 5, 6, 7, 8, 9}}
	mask, cone := coverage.Options{Mask: 5 * degree}, coverage.Options{Antenna: cone12, Pointing: geodetic}
	losses := []coverage.Case{{Failures: []coverage.SlotFailure{{}}}, {Failures: []coverage.SlotFailure{{}, {Plane: 1, Slot: 1}}}}
	for i, c := range []struct {
		requirement coverage.Requirement
		options     coverage.Options
		perPlane    int
	}{
		{coverage.Requirement{Global: 1}, mask, 6}, {coverage.Requirement{Green: 1}, mask, 8},
		{coverage.Requirement{Global: 1, Cases: losses}, mask, 8}, {coverage.Requirement{Global: 0.997, Cases: losses}, mask, 7},
		{coverage.Requirement{Green: 1, Cases: losses}, mask, 8},
		{coverage.Requirement{Global: 1}, cone, 7}, {coverage.Requirement{Green: 1}, cone, 9},
		{coverage.Requirement{Global: 1, Cases: losses}, cone, 9}, {coverage.Requirement{Green: 1, Cases: losses}, cone, 10},
		{coverage.Requirement{MaxPDOP: 2.75}, mask, 8}, {coverage.Requirement{LongestGap: time.Minute}, cone, 7},
	} {
		sizing := sizeGalileo(t, sweep, c.requirement, c.options)
		assert.Equal(t, 3*c.perPlane, sizing.Smallest.Design.Walker.Total, "requirement %d", i)
	}
}

func TestTheWorstPairIsWorseThanThePapersGuess(t *testing.T) {
	cases := []coverage.Case{{Failures: []coverage.SlotFailure{{}, {Plane: 1, Slot: 1}}}, {Name: "worst", Worst: 2}}
	sizing := sizeGalileo(t, coverage.Sweep{}, coverage.Requirement{Green: 1, Cases: cases}, coverage.Options{Mask: 5 * degree})
	assert.Nil(t, sizing.Smallest)
	guess, worst := sizing.Trials[0].Outcomes[1], sizing.Trials[0].Outcomes[2]
	assert.True(t, guess.Passes)
	assert.Len(t, worst.Failures, 2)
	assert.Equal(t, 4, worst.InView.Min)
}

func TestSweepOfPlanesPhasingsAndInclinations(t *testing.T) {
	sweep := coverage.Sweep{PerPlane: []int{3, 6}, Planes: []int{2, 6}, Phasings: []int{1, 2}, Inclinations: []frames.Angle{10 * degree, 60 * degree}}
	sizing := sizeGalileo(t, sweep, coverage.Requirement{Global: 0.9999}, coverage.Options{Mask: 5 * degree})
	require.Len(t, sizing.Trials, 12, "two planes have no phasing 2")
	assert.Equal(t, "10:6/2/1", sizing.Trials[0].Design.Walker.String())
	assert.Equal(t, orbit.Walker{Inclination: 60 * degree, Total: 18, Planes: 6, Phasing: 2}, sizing.Smallest.Design.Walker)
}

func TestSizingRefusesAndStops(t *testing.T) {
	size := func(ctx context.Context, sweep coverage.Sweep, requirement coverage.Requirement, options coverage.Options) (*coverage.Sizing, error) {
		sweep.Base = galileo
		return coverage.Size(ctx, sweep, coverage.Grid{{}}, epoch.For(time.Hour), requirement, options)
	}
	for i, requirement := range []coverage.Requirement{
		{}, {Global: 99}, {MaxPDOP: -1}, {Global: 1, Cases: []coverage.Case{{Worst: 3}}}, {Global: 1, Cases: []coverage.Case{{Failures: []coverage.SlotFailure{{Slot: 8}}}}},
	} {
		_, err := size(t.Context(), coverage.Sweep{}, requirement, coverage.Options{})
		assert.ErrorIs(t, err, apsis.ErrInvalid, "requirement %d", i)
	}
	for i, sweep := range []coverage.Sweep{{Planes: []int{0}}, {Phasings: []int{3}}, {Inclinations: []frames.Angle{56}}} {
		_, err := size(t.Context(), sweep, coverage.Requirement{Global: 1}, coverage.Options{})
		assert.ErrorIs(t, err, apsis.ErrInvalid, "sweep %d", i)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	sizing, err := size(ctx, coverage.Sweep{PerPlane: []int{8, 9}}, coverage.Requirement{Global: 1}, coverage.Options{Progress: func(int, int) { cancel() }})
	require.ErrorIs(t, err, context.Canceled)
	assert.Len(t, sizing.Trials, 1)
}

package orbit_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit"
)

func TestKeplerTransitionFollowsTheEllipseAndCarriesCovariance(t *testing.T) {
	e := orbit.Elements{Epoch: approachEpoch, SemiMajorAxis: 2.6e7, Eccentricity: 0.7, Inclination: 1, MeanAnomaly: 0.1}
	ellipse, err := orbit.NewTwoBody(e)
	require.NoError(t, err)
	from, err := e.State()
	require.NoError(t, err)
	for _, seconds := range []float64{0, 1e-9, -30, 5000, 3e6} {
		want, _ := ellipse.StateAt(e.Epoch.AddSeconds(seconds))
		got, m, err := orbit.KeplerTransition(from, want.Time)
		require.NoError(t, err)
		assert.Less(t, vec.Distance(want.Position, got.Position), 1e-3)

		nudged := from
		nudged.Velocity.Y += 1e-5
		moved, _, _ := orbit.KeplerTransition(nudged, want.Time)
		shift, carried := r3.Sub(moved.Position, got.Position), m.Carry([6][6]float64{4: {4: 1e-10}})
		assert.InDelta(t, shift.X*shift.Z, carried[2][0], 1e-3*r3.Norm2(shift)+1e-20)
	}
	for _, bad := range []frames.State{{}, {Time: e.Epoch}, from.In(frames.ITRF, frames.EOP{})} {
		_, _, err := orbit.KeplerTransition(bad, e.Epoch.Add(time.Hour))
		assert.ErrorIs(t, err, apsis.ErrInvalid)
	}
}

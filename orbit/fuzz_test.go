package orbit_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit"
)

func FuzzReadHorizon(f *testing.F) {
	f.Add(skylineTable)
	f.Add("az,el\n-360,5\n360,90\n")
	overMadrid, err := orbit.NewTwoBody(orbit.Elements{
		Epoch: epoch, Frame: frames.TEME, SemiMajorAxis: 9e6, Inclination: degrees(90), Node: degrees(290), MeanAnomaly: degrees(20),
	})
	require.NoError(f, err)
	span := epoch.For(20 * time.Minute)
	open, err := orbit.Passes(f.Context(), overMadrid, madrid, span, orbit.PassOptions{Mask: degrees(45)})
	require.NoError(f, err)
	require.Len(f, open, 1)
	f.Fuzz(func(t *testing.T, content string) {
		horizon, err := orbit.ReadHorizon(strings.NewReader(content))
		if err != nil {
			return
		}
		passes, err := orbit.Passes(t.Context(), overMadrid, madrid, span, orbit.PassOptions{Horizon: horizon})
		require.NoError(t, err)
		for _, pass := range passes {
			require.NoError(t, pass.Span().Validate())
			require.True(t, pass.Span().Contains(pass.Peak.Time))
		}
	})
}

func FuzzParseWalker(f *testing.F) {
	f.Add("56:24/3/1")
	f.Add("86.4° : 66/6/2 Star")
	f.Add("0.00001:1/1/0")
	f.Fuzz(func(t *testing.T, s string) {
		walker, err := orbit.ParseWalker(s)
		if err != nil {
			return
		}
		again, err := orbit.ParseWalker(walker.String())
		require.NoError(t, err)
		require.InDelta(t, walker.Inclination.Degrees(), again.Inclination.Degrees(), 1e-7)
		again.Inclination = walker.Inclination
		require.Equal(t, walker, again)
	})
}

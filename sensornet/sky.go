package sensornet

import (
	"context"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/track"
	"github.com/apsis/apsis/internal/vec"
)

// skyRate bounds how fast the Sun or the Moon turns in ITRF, in rad/s, as seen from the
// ground or from any orbit.
const skyRate = 1.1 * frames.EarthRotationRate

// heavenlyBody is the path of the Sun or the Moon in ITRF, on the pass finder's grid.
type heavenlyBody []track.Point

type ephemeris func(frames.Time) frames.State

func (e ephemeris) StateAt(t frames.Time) (frames.State, error) { return e(t), nil }

func newHeavenlyBody(ctx context.Context, body ephemeris, span frames.Span, eop frames.EOP) (heavenlyBody, error) {
	var path track.Track
	path.Reset(body, frames.ITRF, span.Start, eop)
	path.Sample(ctx, span.End)
	return path.Points, path.Err()
}

// at is good to a nanoradian.
func (b heavenlyBody) at(t float64) r3.Vec {
	i := min(max(int(t/track.Step.Seconds()), 0), len(b)-2)
	return interpolate(&b[i], &b[i+1], t)
}

// interpolate is the cubic through the positions and velocities of two points.
func interpolate(a, b *track.Point, t float64) r3.Vec {
	h := b.T - a.T
	s := (t - a.T) / h
	r := vec.AddScaled(a.R, s*s*(3-2*s), r3.Sub(b.R, a.R))
	return vec.AddScaled(vec.AddScaled(r, h*s*(1-s)*(1-s), a.V), h*s*s*(s-1), b.V)
}

// below returns the times at which the body's centre is a depression or more below the
// horizon.
func (b heavenlyBody) below(site *place, depression frames.Angle) (found []track.Interval) {
	type sample = track.Sample[struct{}]
	limit := math.Sin(float64(-depression))
	scanner := track.Scanner[struct{}]{
		At: func(t float64) sample {
			toBody, _ := site.sight(b.at(t))
			return sample{T: t, F: limit - r3.Dot(toBody, site.up())}
		},
		Settled: func(a, b *sample) bool { return track.Settled(a.F, b.F, b.T-a.T, skyRate*skyRate, skyRate*skyRate) },
	}
	for i := 1; i < len(b); i++ {
		found = scanner.Scan(found, scanner.At(b[i-1].T), scanner.At(b[i].T))
	}
	return found
}

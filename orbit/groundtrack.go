package orbit

import (
	"math"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/roots"
	"github.com/apsis/apsis/internal/track"
)

// TrackPoint is the place below an object, with the object's height.
type TrackPoint struct {
	Time frames.Time
	frames.Site
}

// GroundTrack returns the places below an object, a step apart, as lines that can
// be drawn on a map. Where the track crosses the antimeridian, one line ends and
// the next begins with the crossing, at 180 degrees east and west. If the object
// fails, it returns the track up to then together with the error.
func GroundTrack(p Propagator, span frames.Span, step time.Duration, eop frames.EOP) ([][]TrackPoint, error) {
	if p == nil {
		return nil, fault.Invalid("nil propagator")
	}
	times, err := span.Times(step)
	if err != nil {
		return nil, err
	}
	if times[len(times)-1] != span.End {
		times = append(times, span.End)
	}
	path := new(track.Track)
	path.Reset(p, frames.ITRF, span.Start, eop)
	below := func(point track.Point) TrackPoint {
		return TrackPoint{path.Time(point.T), frames.State{Frame: frames.ITRF, Position: point.R}.Geodetic(eop)}
	}
	var (
		lines [][]TrackPoint
		line  []TrackPoint
		last  track.Point
	)
	for _, t := range times {
		point := path.At(t.SecondsSince(span.Start))
		if path.Failed() {
			break
		}
		if line != nil && math.Signbit(point.R.Y) != math.Signbit(last.R.Y) {
			crossing := path.At(roots.Zero(func(t float64) float64 { return path.At(t).R.Y }, last.T, point.T, last.R.Y, point.R.Y, 1e-6))
			if crossing.R.X < 0 && !path.Failed() {
				edge := below(crossing)
				edge.Lon = frames.Angle(math.Copysign(math.Pi, last.R.Y))
				lines = append(lines, append(line, edge))
				edge.Lon = -edge.Lon
				line = []TrackPoint{edge}
			}
		}
		line, last = append(line, below(point)), point
	}
	if line != nil {
		lines = append(lines, line)
	}
	return lines, path.Err()
}

package ephemeris

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit"
)

// Body is a NAIF code. Any other that a file has can be used too.
type Body int

// The bodies of JPL's planetary files.
const (
	SolarSystemBarycentre Body = iota
	MercuryBarycentre
	VenusBarycentre
	EarthMoonBarycentre
	MarsBarycentre
	JupiterBarycentre
	SaturnBarycentre
	UranusBarycentre
	NeptuneBarycentre
	PlutoBarycentre
	Sun
	Moon  Body = 301
	Earth Body = 399
)

// SPK is a planetary ephemeris. It never changes, and is safe for concurrent use.
type SPK struct {
	order    binary.ByteOrder
	segments map[Body][]spkSegment // in the file's order, in which later ones count
}

// spkSegment is a body's Chebyshev series. Times are seconds of TDB from J2000.
type spkSegment struct {
	centre        Body
	start, end    float64
	kind, frame   int
	first, length float64 // the start of the first record, and the time that each covers
	size          int     // of a record in bytes
	records       []byte
}

// State returns the geometric position and velocity of a target relative to a
// centre, in m and m/s along the axes of the ICRF. It reads t as TDB, to the
// nanosecond, and does not allocate. A body that the file does not link to the
// other is apsis.ErrNotFound, and a time outside it apsis.ErrNotCovered.
func (k *SPK) State(target, centre Body, t frames.Time) (position, velocity r3.Vec, err error) {
	if k == nil {
		return position, velocity, fault.Invalid("a nil SPK")
	}
	mjd, seconds := t.MJD(frames.TDB)
	day := (float64(mjd) - 51544.5) * 86400
	var chains [2]spkChain
	up, errTarget := k.chain(&chains[0], target, day+seconds)
	down, errCentre := k.chain(&chains[1], centre, day+seconds)
	// Stopping where the two meet keeps the Moon's digits from the barycentre's size.
	for i := 0; i <= up; i++ {
		j := slices.Index(chains[1].bodies[:down+1], chains[0].bodies[i])
		if j < 0 {
			continue
		}
		for side, links := range [2][]*spkSegment{chains[0].links[:i], chains[1].links[:j]} {
			for _, link := range links {
				r, v := k.evaluate(link, day, seconds)
				scale := [2]float64{1000, -1000}[side]
				position, velocity = vec.AddScaled(position, scale, r), vec.AddScaled(velocity, scale, v)
			}
		}
		if !vec.Finite(position) || !vec.Finite(velocity) {
			return r3.Vec{}, r3.Vec{}, fault.Invalid("the SPK file's record for %v is damaged", t)
		}
		return position, velocity, nil
	}
	if err := cmp.Or(errTarget, errCentre); err != nil {
		return position, velocity, fmt.Errorf("at %v: %w", t, err)
	}
	return position, velocity, fmt.Errorf("%w: the SPK file does not link body %d to body %d", apsis.ErrNotFound, target, centre)
}

// spkChain is a body, its centre, that one's centre, and so on.
type spkChain struct {
	bodies [9]Body
	links  [8]*spkSegment
}

// chain returns the number of links, and why there are no more if a body has
// segments but none that serves.
func (k *SPK) chain(c *spkChain, body Body, at float64) (int, error) {
	c.bodies[0] = body
	for n := range c.links {
		segments := k.segments[c.bodies[n]]
		if len(segments) == 0 {
			return n, nil
		}
		i := len(segments) - 1
		for i >= 0 && !(segments[i].start <= at && at <= segments[i].end) {
			i--
		}
		if i < 0 {
			date := func(s float64) string { return frames.FromMJD(51544, 43200+s, frames.TDB).Format(frames.TDB, 0) }
			return n, fmt.Errorf("%w: body %d has data from %s to %s", apsis.ErrNotCovered, c.bodies[n], date(segments[0].start), date(segments[len(segments)-1].end))
		}
		if segments[i].records == nil {
			return n, fault.Invalid("body %d is of SPK type %d in frame %d; only type 2 in J2000 is supported", c.bodies[n], segments[i].kind, segments[i].frame)
		}
		c.links[n], c.bodies[n+1] = &segments[i], segments[i].centre
	}
	return len(c.links), nil
}

// evaluate gives km and km/s at day+seconds, which it adds only once the
// record's middle is taken off.
func (k *SPK) evaluate(s *spkSegment, day, seconds float64) (r, v r3.Vec) {
	index := int(min(max((day+seconds-s.first)/s.length, 0), float64(len(s.records)/s.size-1)))
	record := s.records[index*s.size:][:s.size]
	radius, count := k.number(record, 1), (s.size/8-2)/3
	x := (day - k.number(record, 0) + seconds) / radius
	if !(math.Abs(x) < 1.001) {
		x = math.NaN()
	}
	// Clenshaw's recurrence, and its derivative.
	var b1, b2, d1, d2 r3.Vec
	for n := count - 1; n >= 0; n-- {
		factor := 2.0
		if n == 0 {
			factor = 1
		}
		term := r3.Vec{X: k.number(record, 2+n), Y: k.number(record, 2+count+n), Z: k.number(record, 2+2*count+n)}
		d1, d2 = vec.AddScaled(r3.Sub(r3.Scale(factor, b1), d2), factor*x, d1), d1
		b1, b2 = vec.AddScaled(r3.Sub(term, b2), factor*x, b1), b1
	}
	return b1, r3.Scale(1/radius, d1)
}

func (k *SPK) number(b []byte, index int) float64 {
	return math.Float64frombits(k.order.Uint64(b[8*index:]))
}

// Geocentric returns a body as a propagator in GCRF, such as numeric.Options
// takes for the Sun and Moon.
func (k *SPK) Geocentric(body Body) orbit.Propagator { return geocentric{k, body} }

type geocentric struct {
	file *SPK
	body Body
}

func (g geocentric) StateAt(t frames.Time) (frames.State, error) {
	r, v, err := g.file.State(g.body, Earth, t)
	if err != nil {
		return frames.State{}, err
	}
	return frames.State{Time: t, Frame: frames.GCRF, Position: r, Velocity: v}, nil
}

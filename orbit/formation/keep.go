package formation

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/orbit/numeric"
)

// Box is how far the follower may stray, each way and in metres, from the
// relative orbit that it has at the start. That orbit may be a point, or swing
// like a helix. A zero stands for 1,000 along the track and 250 on the others.
type Box struct{ Radial, AlongTrack, Normal float64 }

func (b Box) settled() (Box, error) {
	b = Box{cmp.Or(b.Radial, 250), cmp.Or(b.AlongTrack, 1000), cmp.Or(b.Normal, 250)}
	return b, cmp.Or(fault.Positive("the box's radial size", b.Radial), fault.Positive("the box's along-track size", b.AlongTrack),
		fault.Positive("the box's normal size", b.Normal))
}

// KeepOptions are the settings of a budget.
type KeepOptions struct {
	Box Box
	EOP frames.EOP
}

// Budget is what it takes to stay in a box.
type Budget struct {
	Span        frames.Span // that it covers
	Box         Box
	Corrections []Correction // in order
	// Closing, in m/s, would stop the drift that is left at the end and restore
	// the relative orbit's shape. It keeps the total from jumping with the span.
	Closing float64
	// DeltaV, in m/s, is the sum of all corrections and Closing.
	DeltaV float64
}

// Interval is the span divided by the number of corrections; 0 without any.
func (b *Budget) Interval() time.Duration {
	if len(b.Corrections) == 0 {
		return 0
	}
	return b.Span.Duration() / time.Duration(len(b.Corrections))
}

// Correction is one manoeuvre of the follower.
type Correction struct {
	Time   frames.Time // at which it would leave the box
	Cause  Cause
	DeltaV float64        // m/s
	Burns  []numeric.Burn // within half an orbit of Time; two in the plane, or one across it
}

// Cause is what a correction mends.
type Cause int

// The causes.
const (
	AlongTrack   Cause = iota // drift along the track
	Eccentricity              // a change of the swing within the plane
	Plane                     // a change of the swing across it
)

func (c Cause) String() string {
	if c < AlongTrack || c > Plane {
		return "Cause(" + strconv.Itoa(int(c)) + ")"
	}
	return [...]string{"along-track drift", "eccentricity", "plane"}[c]
}

const maxSpan = 400 * 24 * time.Hour

func checkSpan(span frames.Span) error {
	if span.Duration() > maxSpan {
		return cmp.Or(span.Validate(), fault.Limit("the span %v is longer than 400 days", span))
	}
	return span.Validate()
}

// Keep returns how often and how hard the follower must burn to stay in a box.
//
// It takes the pair's ballistic motion, averaged over each orbit, and adds the
// linear effect of the burns, so the propagators need not be able to manoeuvre.
// The follower knows its future without error: each correction along the track
// is the one that lasts longest. A real controller needs more. Corrections less
// than an orbit apart cannot be flown as given: the box is then too tight.
//
// The average reaches an orbit beyond each end of the span. Where an ephemeris
// does not, the budget's span is that much shorter.
func Keep(ctx context.Context, pair Pair, span frames.Span, options KeepOptions) (*Budget, error) {
	box, err := options.Box.settled()
	if err := cmp.Or(err, checkSpan(span)); err != nil {
		return nil, err
	}
	m, err := averageMotion(ctx, pair, span, options.EOP)
	if err != nil {
		return nil, err
	}
	last := len(m.along) - 1
	budget := &Budget{Span: frames.Span{Start: m.start, End: m.time(last)}, Box: box}
	// A swing in height comes with one twice as large along the track. It may
	// take half of the box, and the drift has what it leaves.
	swing := m.holdVector(budget, m.shape, min(box.Radial/2, box.AlongTrack/4), Eccentricity)
	shift, endRate := m.holdDrift(budget, swing)
	for i := range m.tilt {
		m.tilt[i] += complex(0, m.tiltPerAlong*shift[i])
	}
	lean := m.holdVector(budget, m.tilt, box.Normal, Plane)

	slices.SortStableFunc(budget.Corrections, func(a, b Correction) int { return a.Time.Compare(b.Time) })
	// One pair of burns can mend both the drift and the swing.
	budget.Closing = max(math.Abs(endRate)/3, m.n*swing[last]/2) + m.n*lean[last]
	budget.DeltaV = budget.Closing
	for _, correction := range budget.Corrections {
		budget.DeltaV += correction.DeltaV
	}
	return budget, nil
}

// holdVector resets a relative eccentricity or inclination vector whenever it
// reaches a limit, and returns its length at each sample. The burns follow from
// Gauss's equations for a circle (D'Amico and Montenbruck 2006).
func (m *meanMotion) holdVector(budget *Budget, ballistic []complex128, limit float64, cause Cause) []float64 {
	lengths := make([]float64, len(ballistic))
	var removed complex128
	for i := range ballistic {
		if lengths[i] = cmplx.Abs(ballistic[i] - removed); lengths[i] <= limit {
			continue
		}
		change := removed - ballistic[i]
		removed = ballistic[i]
		// A burn at argument of latitude u moves the vector towards u.
		wait, size := frames.Angle(cmplx.Phase(change)-m.latitude[i]).Signed().Radians(), m.n*lengths[i]
		other := wait - math.Copysign(math.Pi, wait)
		if math.Abs(other) < math.Abs(wait) {
			wait, other, size = other, wait, -size
		}
		at := m.time(i)
		correction := Correction{at, cause, math.Abs(size), []numeric.Burn{{Time: at.AddSeconds(wait / m.n), RTN: r3.Vec{Z: size}}}}
		if cause == Eccentricity {
			correction.DeltaV /= 2
			correction.Burns = []numeric.Burn{{Time: at.AddSeconds(wait / m.n), RTN: r3.Vec{Y: size / 4}}, {Time: at.AddSeconds(other / m.n), RTN: r3.Vec{Y: -size / 4}}}
			slices.SortFunc(correction.Burns, func(a, b numeric.Burn) int { return a.Time.Compare(b.Time) })
		}
		budget.Corrections, lengths[i] = append(budget.Corrections, correction), 0
	}
	return lengths
}

// holdDrift keeps the follower between the box's ends, and its mean height within
// the box. It returns the shift that the burns add at each sample, and the rate
// of drift at the last.
func (m *meanMotion) holdDrift(budget *Budget, swing []float64) (shift []float64, endRate float64) {
	// allowed is the added rates that, held from sample from, keep sample i inside.
	shift = make([]float64, len(m.along))
	allowed := func(from, i int) (low, high float64) {
		room, offset, elapsed := budget.Box.AlongTrack-2*swing[i], m.along[i]+shift[from], float64(i-from)*m.step
		fastest := 1.5 * m.n * (budget.Box.Radial - swing[i])
		low, high = (-room-offset)/elapsed, (room-offset)/elapsed
		// Where the two disagree, the ends of the box come first.
		return min(max(low, -fastest-m.rate[i]), high), max(min(high, fastest-m.rate[i]), low)
	}
	added := 0.0
	for i := 0; i+1 < len(shift); i++ {
		const slack = 1e-9 // m/s, for rounding where the path touches a wall
		if low, high := allowed(i, i+1); added < low-slack || added > high+slack {
			// Narrow the choice sample by sample, until none would be left.
			next := math.NaN()
			for k := i + 2; k < len(shift) && math.IsNaN(next); k++ {
				switch least, most := allowed(i, k); {
				case least > high:
					next = high
				case most < low:
					next = low
				default:
					low, high = max(low, least), min(high, most)
				}
			}
			if math.IsNaN(next) {
				next = min(max(added, low), high) // the least that lasts to the end
			}
			// Halves that are half an orbit apart leave the eccentricity alone.
			at, half, quarter := m.time(i), r3.Vec{Y: (added - next) / 6}, math.Pi/2/m.n
			budget.Corrections = append(budget.Corrections, Correction{at, AlongTrack, 2 * math.Abs(half.Y),
				[]numeric.Burn{{Time: at.AddSeconds(-quarter), RTN: half}, {Time: at.AddSeconds(quarter), RTN: half}}})
			added = next
		}
		shift[i+1] = shift[i] + added*m.step
	}
	return shift, m.rate[len(shift)-1] + added
}

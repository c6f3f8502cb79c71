package fit

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/roots"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/tle"
)

const nearEquator = 0.2 * frames.Degree

// folded reports whether SDP4's lunar and solar terms fold the plane of
// inclination and node over itself around a set.
func folded(set tle.Set) bool {
	const deepSpace = 6.4 // revolutions a day
	return set.MeanMotionRevDay <= deepSpace && set.Inclination <= nearEquator
}

// unfold returns guesses, the best first, at the sets that SDP4 turns into some
// elements near the equator, from a set that is right but for its plane.
//
// SDP4 adds to the inclination an angle that depends on the node, and the sum may
// have either sign. So each node has two inclinations that come out right, and
// what is left is a search for the node on each branch.
func unfold(near tle.Set, target orbit.Elements) (guesses []tle.Set) {
	const looks = 360
	outcome := func(set tle.Set) orbit.Elements {
		_, got, _ := osculatingOf(set) // a failure only makes a bad guess
		return got
	}
	for _, sign := range [2]frames.Angle{1, -1} {
		turned := func(node float64) tle.Set {
			set := near
			set.Node, set.ArgPerigee = frames.Angle(node).Positive(), (near.ArgPerigee + near.Node - frames.Angle(node)).Positive()
			// The sum is nearly linear in the inclination, and positive at these two.
			const probe = nearEquator / 4
			set.Inclination = probe
			low := outcome(set).Inclination
			set.Inclination = 2 * probe
			set.Inclination = max(probe+probe*(sign*target.Inclination-low)/(outcome(set).Inclination-low), 0)
			return set
		}
		miss := func(node float64) float64 { return (outcome(turned(node)).Node - target.Node).Signed().Radians() }
		const step = 2 * math.Pi / looks
		before, now := miss(-step), miss(0)
		for look := range looks {
			node := step * float64(look)
			after := miss(node + step)
			if (now < 0) != (after < 0) {
				guesses = append(guesses, turned(roots.Zero(miss, node, node+step, now, after, 1e-10)))
			} else if math.Abs(now) < min(math.Abs(before), math.Abs(after)) { // two zeros may lie within a step
				guesses = append(guesses, turned(node))
			}
			before, now = now, after
		}
	}
	pole := func(e orbit.Elements) complex128 { return cmplx.Rect(e.Inclination.Radians(), e.Node.Radians()) }
	slices.SortStableFunc(guesses, func(a, b tle.Set) int {
		return cmp.Compare(cmplx.Abs(pole(outcome(a))-pole(target)), cmplx.Abs(pole(outcome(b))-pole(target)))
	})
	return guesses
}

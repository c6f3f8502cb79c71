package formation

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/tle"
)

// Relative is the follower's state in the leader's turning orbit frame.
type Relative struct {
	Time     frames.Time
	Position r3.Vec // m
	Velocity r3.Vec // m/s
}

// orbitFrame is the axes of an inertial state, and how they turn.
func orbitFrame(s frames.State) (axes frames.Matrix, spin r3.Vec, err error) {
	if err := s.Validate(); err != nil {
		return axes, spin, err
	}
	axes, err = s.RTN()
	return axes, r3.Vec{Z: vec.Norm(r3.Cross(s.Position, s.Velocity)) / r3.Norm2(s.Position)}, err
}

func inertial(s frames.State, eop frames.EOP) frames.State {
	if s.Frame == frames.ITRF {
		return s.In(frames.TEME, eop)
	}
	return s
}

// RelativeOf returns the relative state of two states at one time, in any frames.
func RelativeOf(leader, follower frames.State, eop frames.EOP) (Relative, error) {
	if leader.Time != follower.Time {
		return Relative{}, fault.Invalid("the leader is at %v and the follower at %v", leader.Time, follower.Time)
	}
	leader = inertial(leader, eop)
	axes, spin, err := orbitFrame(leader)
	if err := cmp.Or(err, follower.Validate()); err != nil {
		return Relative{}, err
	}
	follower = follower.In(leader.Frame, eop)
	position := axes.Apply(r3.Sub(follower.Position, leader.Position))
	return Relative{leader.Time, position, r3.Sub(axes.Apply(r3.Sub(follower.Velocity, leader.Velocity)), r3.Cross(spin, position))}, nil
}

// Follower is the inverse of [RelativeOf]: the follower's state, in the leader's
// frame and at its time.
func (r Relative) Follower(leader frames.State, eop frames.EOP) (frames.State, error) {
	state := inertial(leader, eop)
	axes, spin, err := orbitFrame(state)
	if err := cmp.Or(err, r.validate()); err != nil {
		return frames.State{}, err
	}
	back := axes.Transpose()
	state.Position = r3.Add(state.Position, back.Apply(r.Position))
	state.Velocity = r3.Add(state.Velocity, back.Apply(r3.Add(r.Velocity, r3.Cross(spin, r.Position))))
	return state.In(leader.Frame, eop), nil
}

func (r Relative) validate() error {
	if !vec.Finite(r.Position) || !vec.Finite(r.Velocity) {
		return fault.Invalid("the relative state is not finite")
	}
	return nil
}

func checkDistance(distance float64) error {
	if !(math.Abs(distance) <= frames.EarthRadius) {
		return fault.Invalid("%v m is no distance within a formation", distance)
	}
	return nil
}

// Trailing returns the state at t of a follower that flies the leader's own path,
// some metres behind it, or ahead if negative. Unlike a shift along an
// osculating ellipse, this does not drift under Earth's flattening.
func Trailing(leader orbit.Propagator, t frames.Time, distance float64, eop frames.EOP) (frames.State, error) {
	if err := checkDistance(distance); err != nil {
		return frames.State{}, err
	}
	now, err := sample(context.Background(), leader, []frames.Time{t}, eop)
	if err != nil {
		return frames.State{}, err
	}
	then, err := sample(context.Background(), leader, []frames.Time{t.AddSeconds(-distance / vec.Norm(now[0].Velocity))}, eop)
	if err != nil {
		return frames.State{}, err
	}
	then[0].Time = t
	return then[0], nil
}

// TrailingSet returns the leader's element set, moved back along its orbit by a
// mean distance in metres. Give the result a number and name of its own.
func TrailingSet(leader tle.Set, distance float64) (tle.Set, error) {
	if err := cmp.Or(leader.Validate(), checkDistance(distance)); err != nil {
		return tle.Set{}, err
	}
	leader.MeanAnomaly = (leader.MeanAnomaly - frames.Angle(distance/semiMajorAxis(leader))).Positive()
	return leader, nil
}

func semiMajorAxis(set tle.Set) float64 {
	rate := set.MeanMotionRevDay * 2 * math.Pi / 86400
	return math.Cbrt(frames.EarthGM / (rate * rate))
}

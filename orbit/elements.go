package orbit

import (
	"errors"
	"math"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/trig"
	"github.com/apsis/apsis/internal/vec"
)

// Elements are the Kepler elements of an elliptic orbit. They are not the mean
// elements of a tle.Set, which only SGP4 can interpret.
type Elements struct {
	Epoch         frames.Time
	Frame         frames.Frame // GCRF or TEME
	SemiMajorAxis float64      // m
	Eccentricity  float64
	Inclination   frames.Angle
	Node          frames.Angle // right ascension of the ascending node
	ArgPerigee    frames.Angle
	MeanAnomaly   frames.Angle
}

// Validate returns an error that names an element out of range.
func (e Elements) Validate() error {
	switch {
	case e.Epoch.IsZero():
		return fault.Invalid("the elements have no epoch")
	case e.Frame != frames.GCRF && e.Frame != frames.TEME:
		return fault.Invalid("Kepler elements need GCRF or TEME, not %v", e.Frame)
	case !(e.SemiMajorAxis >= frames.EarthRadius/2 && e.SemiMajorAxis < 1e11):
		return fault.Invalid("the semi-major axis is %g m; it is in metres, from Earth's centre", e.SemiMajorAxis)
	case !(e.Eccentricity >= 0 && e.Eccentricity < 1):
		return fault.Invalid("the eccentricity is %g, outside 0 to 1", e.Eccentricity)
	}
	return errors.Join(
		e.Inclination.Within("inclination", 0, fullTurn/2),
		e.Node.Within("node", -2*fullTurn, 2*fullTurn),
		e.ArgPerigee.Within("argument of perigee", -2*fullTurn, 2*fullTurn),
		e.MeanAnomaly.Within("mean anomaly", -2*fullTurn, 2*fullTurn))
}

// ElementsOf returns the osculating elements of a state, in its frame, or in
// GCRF if that is ITRF. An equatorial orbit gets its node on the x axis, and a
// circular one its perigee at the node. An open orbit is an error.
func ElementsOf(state frames.State, eop frames.EOP) (Elements, error) {
	if err := state.Validate(); err != nil {
		return Elements{}, err
	}
	if state.Frame == frames.ITRF {
		state = state.In(frames.GCRF, eop)
	}
	axes, err := state.RTN()
	if err != nil {
		return Elements{}, err
	}
	radius, normal := vec.Norm(state.Position), axes.Row(2)
	overA := 2/radius - r3.Norm2(state.Velocity)/frames.EarthGM
	if overA <= 0 {
		return Elements{}, fault.Invalid("%.0f m/s at a radius of %.0f m escapes the Earth", vec.Norm(state.Velocity), radius)
	}
	const degenerate = 1e-13 // a micrometre in low orbit
	e := Elements{Epoch: state.Time, Frame: state.Frame, SemiMajorAxis: 1 / overA}
	tilt, towardsNode := math.Hypot(normal.X, normal.Y), r3.Vec{X: 1}
	if tilt > degenerate {
		towardsNode = r3.Vec{X: -normal.Y / tilt, Y: normal.X / tilt}
	}
	e.Inclination = frames.Angle(math.Atan2(tilt, normal.Z))
	e.Node = frames.Angle(math.Atan2(towardsNode.Y, towardsNode.X)).Positive()
	latitude := math.Atan2(r3.Dot(state.Position, r3.Cross(normal, towardsNode)), r3.Dot(state.Position, towardsNode))

	eCos, eSin := 1-radius*overA, r3.Dot(state.Position, state.Velocity)*math.Sqrt(overA/frames.EarthGM)
	if e.Eccentricity = math.Hypot(eCos, eSin); e.Eccentricity < degenerate {
		e.Eccentricity, e.MeanAnomaly = 0, frames.Angle(latitude).Positive()
		return e, e.Validate()
	}
	eccentric := math.Atan2(eSin, eCos)
	e.MeanAnomaly = frames.Angle(eccentric - eSin).Positive()
	e.ArgPerigee = frames.Angle(latitude - trueFromEccentric(eccentric, e.Eccentricity)).Positive()
	return e, e.Validate()
}

// State returns the state at the epoch.
func (e Elements) State() (frames.State, error) {
	orbit, err := NewTwoBody(e)
	if err != nil {
		return frames.State{}, err
	}
	return orbit.StateAt(e.Epoch)
}

func (e Elements) meanMotion() float64 {
	return math.Sqrt(frames.EarthGM/e.SemiMajorAxis) / e.SemiMajorAxis
}

// Period is the time of one revolution by Kepler's third law.
func (e Elements) Period() time.Duration {
	return time.Duration(math.Round(2e9 * math.Pi / e.meanMotion()))
}

// TrueAnomaly is the angle from perigee to the object, from 0 up to 360 degrees.
func (e Elements) TrueAnomaly() frames.Angle {
	sin, cos := solveKepler(float64(e.MeanAnomaly), e.Eccentricity)
	return frames.Angle(trueFromEccentric(math.Atan2(sin, cos), e.Eccentricity)).Positive()
}

// WithTrueAnomaly returns the same orbit with the object at that true anomaly.
func (e Elements) WithTrueAnomaly(anomaly frames.Angle) Elements {
	eccentric := trueFromEccentric(float64(anomaly), -e.Eccentricity) // the inverse is the same map
	e.MeanAnomaly = frames.Angle(eccentric - e.Eccentricity*math.Sin(eccentric)).Positive()
	return e
}

func trueFromEccentric(eccentric, e float64) float64 {
	sin, cos := math.Sincos(eccentric)
	return math.Atan2(math.Sqrt(1-e*e)*sin, cos-e)
}

// solveKepler returns the sine and cosine of the eccentric anomaly.
func solveKepler(mean, e float64) (sin, cos float64) {
	sin, cos = trig.Sincos(mean)
	// lead is E - M. Danby's start makes Halley's method converge for any e.
	lead := 0.0
	if e > 0.3 {
		lead = math.Copysign(0.85*e, sin)
		sin, cos = trig.Turn(sin, cos, lead)
	}
	for i := 0; e > 0 && i < 50; i++ {
		miss, slope := e*sin-lead, 1-e*cos
		step := miss * slope / max(slope*slope+0.5*miss*e*sin, 0.5*slope*slope)
		sin, cos = trig.Turn(sin, cos, step)
		if lead += step; math.Abs(step) < 1e-6*slope {
			break
		}
	}
	return sin, cos
}

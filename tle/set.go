package tle

import (
	"errors"
	"fmt"
	"math"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/vec"
)

var (
	// ErrChecksum marks a TLE line whose last digit is wrong or missing.
	// ReadOptions.IgnoreChecksum accepts such lines.
	ErrChecksum = errors.New("bad checksum")
	// ErrTheory marks elements that are not meant for SGP4.
	ErrTheory = errors.New("not SGP4 elements")
)

// MaxNumber is the largest catalogue number.
const MaxNumber = 999_999_999

// Set is the mean elements of one object at one epoch, in TEME.
type Set struct {
	Number         int    // NORAD catalogue number
	Name           string // may be empty
	Designator     string // such as "1998-067A"; may be empty
	Classification string // "U" for unclassified

	Epoch            frames.Time
	MeanMotionRevDay float64 // revolutions a day, after Kozai
	Eccentricity     float64
	Inclination      frames.Angle
	Node             frames.Angle // right ascension of the ascending node
	ArgPerigee       frames.Angle
	MeanAnomaly      frames.Angle
	BStar            float64 // drag term, per Earth radius

	// SGP4 uses none of these.
	MeanMotionDotRevDay2  float64 // half the first derivative, as the TLE prints it
	MeanMotionDDotRevDay3 float64 // a sixth of the second
	SetNumber             int
	Revolution            int // at the epoch
}

// Validate returns an error that names the first element out of range.
func (s Set) Validate() error {
	switch {
	case s.Number < 0 || s.Number > MaxNumber:
		return fmt.Errorf("%w: catalogue number %d is outside 0 to %d", apsis.ErrInvalid, s.Number, MaxNumber)
	case s.Epoch.IsZero():
		return fmt.Errorf("%w: the element set has no epoch", apsis.ErrInvalid)
	case !(s.MeanMotionRevDay > 0 && s.MeanMotionRevDay < 100):
		return fmt.Errorf("%w: mean motion is %g revolutions a day", apsis.ErrInvalid, s.MeanMotionRevDay)
	case !(s.Eccentricity >= 0 && s.Eccentricity < 1):
		return fmt.Errorf("%w: eccentricity is %g, outside 0 to 1", apsis.ErrInvalid, s.Eccentricity)
	case !vec.AllFinite(s.BStar, s.MeanMotionDotRevDay2, s.MeanMotionDDotRevDay3):
		return fmt.Errorf("%w: a drag term is not finite", apsis.ErrInvalid)
	}
	const turn = 2 * math.Pi
	return errors.Join(
		s.Inclination.Within("inclination", 0, turn/2),
		s.Node.Within("node", -turn, turn),
		s.ArgPerigee.Within("argument of perigee", -turn, turn),
		s.MeanAnomaly.Within("mean anomaly", -turn, turn),
	)
}

// checkEphemerisType accepts 0, which providers write, and 1 to 3, which old
// files use for SGP, SGP4 and SDP4.
func checkEphemerisType(code int) error {
	switch code {
	case 0, 1, 2, 3:
		return nil
	case 4:
		return fmt.Errorf("%w: ephemeris type 4 is SGP4-XP", ErrTheory)
	case 6:
		return fmt.Errorf("%w: ephemeris type 6 is osculating (SP)", ErrTheory)
	}
	return fmt.Errorf("%w: ephemeris type %d", ErrTheory, code)
}

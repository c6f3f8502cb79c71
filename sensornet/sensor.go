package sensornet

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/sensornet/schedule"
)

// Kind is how a sensor measures.
type Kind int

// The kinds of sensor.
const (
	Radar   Kind = iota // monostatic, or bistatic if it has a transmitter
	Optical             // needs a dark site and a sunlit object
	Laser
)

func (k Kind) String() string { return nameOf(k, "radar", "optical", "laser") }

func nameOf[T ~int](value T, names ...string) string {
	if value < 0 || int(value) >= len(names) {
		return fmt.Sprintf("unknown (%d)", int(value))
	}
	return names[value]
}

// Sensor is a member of a network. A limit that is zero does not apply.
type Sensor struct {
	Name string // unique in the network
	Kind Kind
	// Receiver makes it a survey sensor if it has a field, and else a tracking one.
	Receiver Station
	// Transmitter makes a radar bistatic. The object must be in view of both stations.
	Transmitter *Station

	// Accuracy says what it measures, and how well. The zero value is that of its kind:
	// 0.05 degrees, 20 m and 0.5 m/s for a radar, 1 arcsecond for a telescope, and
	// 5 arcseconds and 0.5 m for a laser.
	Accuracy Accuracy
	// SampleInterval is the time between measurements: 5 s by default.
	SampleInterval time.Duration
	// SubPass splits passes into parts of this length, at least a second, and a rest.
	SubPass time.Duration
	// MinDuration drops passes and parts that are shorter.
	MinDuration time.Duration
	// Settle is added to each slew of a tracking sensor.
	Settle time.Duration

	MinRange, MaxRange float64 // from the receiver, m
	// MaxLossDB is the greatest [SignalLossDB] at which a radar detects: see [RadarBudget].
	MaxLossDB float64
	// MaxMagnitude is the faintest [ApparentMagnitude] that a telescope sees. A laser
	// with this limit finds its objects by sunlight, and so needs them sunlit.
	MaxMagnitude float64
	// SunDepression is how far the Sun must be below the receiver's horizon. For a
	// telescope zero stands for 12 degrees; -90 degrees allows any daylight.
	SunDepression frames.Angle
	// MinMoonDistance is the least angle from the object to the Moon, at the receiver.
	MinMoonDistance frames.Angle

	// Hours are the working hours of each day; none means all day.
	Hours []Hours
	// Weather is drawn for the receiver's place, so sensors at one site share their
	// clouds. Downtime is drawn for the sensor's name.
	Weather, Downtime Outages
}

// Accuracy is the standard deviation of each measurement, or zero for one that the
// sensor does not make. For a bistatic radar, range is the mean of the two legs.
type Accuracy struct {
	Angle     frames.Angle // in each of two directions across the line of sight
	Range     float64      // m
	RangeRate float64      // m/s
}

// IsSurvey reports whether the sensor stares at a fixed field, instead of tracking.
func (s Sensor) IsSurvey() bool { return s.Receiver.Field != nil }

func (s *Sensor) accuracy() Accuracy {
	return cmp.Or(s.Accuracy, [...]Accuracy{
		Radar:   {0.05 * frames.Degree, 20, 0.5},
		Optical: {Angle: frames.Arcsecond},
		Laser:   {Angle: 5 * frames.Arcsecond, Range: 0.5},
	}[s.Kind])
}

func (s *Sensor) sampleInterval() time.Duration { return cmp.Or(s.SampleInterval, 5*time.Second) }

func (s *Sensor) needsSunlight() bool { return s.Kind == Optical || s.MaxMagnitude != 0 }

func (s *Sensor) sunDepression() frames.Angle {
	if s.Kind == Optical {
		return cmp.Or(s.SunDepression, 12*frames.Degree)
	}
	return s.SunDepression
}

func (s *Sensor) rules() schedule.Sensor {
	rules := schedule.Sensor{Name: s.Name, Survey: s.IsSurvey(), SlewRate: s.Receiver.SlewRate, Settle: s.Settle}
	if s.Transmitter != nil {
		rules.TransmitterSlewRate = s.Transmitter.SlewRate
	}
	return rules
}

// Validate returns an error that names each setting that is out of range, or that does
// not fit the sensor's kind.
func (s Sensor) Validate() error {
	problems := []error{
		s.Receiver.Validate(), s.checkKind(), s.Weather.Validate(), s.Downtime.Validate(),
		s.Accuracy.Angle.Within("the accuracy in angle", 0, 10*frames.Degree),
		fault.NotNegative("the accuracy in range", s.Accuracy.Range), fault.NotNegative("the accuracy in range rate", s.Accuracy.RangeRate),
		fault.NotNegative("the least range", s.MinRange), fault.NotNegative("the greatest range", s.MaxRange),
		s.SunDepression.Within("the Sun's depression", -quarterTurn, quarterTurn),
		s.MinMoonDistance.Within("the distance from the Moon", 0, 2*quarterTurn),
		checkDuration("the sample interval", s.SampleInterval, time.Millisecond), checkDuration("the sub-pass", s.SubPass, time.Second),
		checkDuration("the least duration", s.MinDuration, 0), checkDuration("the settling time", s.Settle, 0),
	}
	if s.Transmitter != nil {
		problems = append(problems, within("transmitter", s.Transmitter.Validate()))
	}
	for _, hours := range s.Hours {
		problems = append(problems, hours.Validate())
	}
	switch {
	case s.Name == "":
		problems = append(problems, fault.Invalid("it has no name"))
	case !vec.AllFinite(s.MaxLossDB, s.MaxMagnitude) || math.Abs(s.MaxLossDB) > 1000:
		problems = append(problems, fault.Invalid("the limit of signal loss or of magnitude is out of range"))
	case s.MaxRange != 0 && s.MaxRange <= s.MinRange:
		problems = append(problems, fault.Invalid("the greatest range is not above the least"))
	case s.SubPass != 0 && s.SubPass < s.MinDuration:
		problems = append(problems, fault.Invalid("the sub-pass is shorter than the least duration"))
	}
	return within(fmt.Sprintf("sensor %q", s.Name), errors.Join(problems...))
}

func (s *Sensor) checkKind() error {
	switch {
	case s.Kind < Radar || s.Kind > Laser:
		return fault.Invalid("its kind is %v", s.Kind)
	case s.Kind != Radar && (s.Transmitter != nil || s.MaxLossDB != 0):
		return fault.Invalid("only a radar has a transmitter or a limit of signal loss")
	case s.Kind == Radar && s.MaxMagnitude != 0:
		return fault.Invalid("a radar has no limit of magnitude")
	case s.Kind == Optical && (s.Accuracy.Range != 0 || s.Accuracy.RangeRate != 0):
		return fault.Invalid("a telescope measures only angles")
	case s.IsSurvey() && s.Transmitter != nil && s.Transmitter.SlewRate != 0:
		return fault.Invalid("the transmitter of a survey radar does not slew")
	}
	return nil
}

func checkDuration(name string, d, least time.Duration) error {
	if d != 0 && (d < least || d > maxSpan) {
		return fault.Invalid("%s %v is not from %v to a year", name, d, least)
	}
	return nil
}

// within says where an error is, unless it is nil.
func within(place string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", place, err)
}

package schedule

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

// Sensor is what the rules need to know of a sensor.
type Sensor struct {
	Name string
	// Survey marks a sensor that sees all its passes at once.
	Survey bool
	// SlewRate is the angle that it turns in a second, along the great circle.
	// Zero is an electronically steered beam, which takes no time.
	SlewRate frames.Angle
	// TransmitterSlewRate is the same for the transmitter of a bistatic radar.
	TransmitterSlewRate frames.Angle
	// Settle is added to every slew, unless the sensor just stays on its object.
	Settle time.Duration
}

// Pass is a time in which a sensor can observe an object.
type Pass struct {
	Sensor int // index among the sensors
	Object int // catalogue number
	Span   frames.Span
	// Part counts the sub-passes of one pass, from 0.
	Part int
	// Transmitter is zero but for a bistatic radar.
	Receiver, Transmitter Sweep

	// The best values during the pass, for its score. Zero stands for none.
	MaxElevation frames.Angle
	MinRange     float64 // m
	MinLossDB    float64
	MinMagnitude float64
}

// Sweep is where a station points at the start and at the end of a pass.
type Sweep struct{ From, To Direction }

// Direction is a point of a station's sky.
type Direction struct{ Azimuth, Elevation frames.Angle }

func (d Direction) unit() r3.Vec {
	sinAz, cosAz := trig.Sincos(float64(d.Azimuth))
	sinEl, cosEl := trig.Sincos(float64(d.Elevation))
	return r3.Vec{X: cosEl * sinAz, Y: cosEl * cosAz, Z: sinEl}
}

func (s *Sensor) validate() error {
	return errors.Join(fault.NotNegative("the slew rate", float64(s.SlewRate)),
		fault.NotNegative("the transmitter's slew rate", float64(s.TransmitterSlewRate)), checkWait("the settling time", s.Settle))
}

// longestWait keeps sums of times far from overflow.
const longestWait = 3660 * 24 * time.Hour

func checkWait(name string, d time.Duration) error {
	if d < 0 || d > longestWait {
		return fault.Invalid("%s %v is not from 0 to ten years", name, d)
	}
	return nil
}

// longestSlew is the time after which any pass can follow any other.
func (s *Sensor) longestSlew() time.Duration {
	seconds := 0.0
	for _, rate := range []frames.Angle{s.SlewRate, s.TransmitterSlewRate} {
		if rate > 0 {
			seconds = max(seconds, min(math.Pi/float64(rate), longestWait.Seconds()))
		}
	}
	return s.Settle + time.Duration(math.Ceil(seconds*1e9))
}

func (p *Pass) validate(sensors int) error {
	if p.Sensor < 0 || p.Sensor >= sensors {
		return fault.Invalid("sensor %d is not among the %d sensors", p.Sensor, sensors)
	}
	for _, d := range [...]Direction{p.Receiver.From, p.Receiver.To, p.Transmitter.From, p.Transmitter.To} {
		if !(math.Abs(float64(d.Azimuth)) <= 2*math.Pi && math.Abs(float64(d.Elevation)) <= math.Pi/2) {
			return fault.Invalid("azimuth %v or elevation %v is out of range; angles are in radians", d.Azimuth, d.Elevation)
		}
	}
	if !vec.AllFinite(float64(p.MaxElevation), p.MinRange, p.MinLossDB, p.MinMagnitude) {
		return fault.Invalid("its elevation, range, loss or magnitude is not finite")
	}
	return p.Span.Validate()
}

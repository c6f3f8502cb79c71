package sensornet

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit"
)

const (
	maxSpan      = 366 * day
	maxSensors   = 1000
	maxPasses    = 50_000_000
	maxSubPasses = 1_000_000 // of a sensor, end to end
)

// Scenario is a network, a population and a time. Results share its slices and its map,
// so do not change them afterwards.
type Scenario struct {
	Sensors []Sensor // at most 1,000
	// Objects are told apart by their numbers, so no two may have the same.
	Objects []orbit.Object
	// Properties are by number. What an object lacks is taken from Defaults.
	Properties map[int]Properties
	Defaults   Properties

	Span frames.Span // at most 366 days
	// Revisit is the least time between two tracked passes of an object.
	Revisit time.Duration
	EOP     frames.EOP
	// Seed decides weather, downtime and the noise of measurements.
	Seed uint64
}

// Properties are what sensors and the catalogue need to know of an object, beyond its
// orbit. A field that is zero is not given.
type Properties struct {
	// CrossSection is the radar cross-section, 1 m² by default.
	CrossSection float64
	// Magnitude is the standard one, at 1,000 km and a phase angle of 90 degrees. The
	// default is 8, about that of a sphere of 1 m² that reflects a fifth of the light.
	Magnitude float64
	// Covariance puts the object into the catalogue at the start. By default none is.
	Covariance *Covariance
}

// Validate returns an error if a property is out of range.
func (p Properties) Validate() error {
	if !vec.AllFinite(p.Magnitude) {
		return fault.Invalid("the magnitude is not finite")
	}
	if p.Covariance != nil {
		if err := p.Covariance.validate(); err != nil {
			return err
		}
	}
	return fault.NotNegative("the cross-section", p.CrossSection)
}

// PropertiesOf returns an object's properties, with the defaults filled in.
func (s *Scenario) PropertiesOf(number int) Properties {
	own := s.Properties[number]
	return Properties{
		CrossSection: cmp.Or(own.CrossSection, s.Defaults.CrossSection, 1),
		Magnitude:    cmp.Or(own.Magnitude, s.Defaults.Magnitude, 8),
		Covariance:   cmp.Or(own.Covariance, s.Defaults.Covariance),
	}
}

// checkSetting checks all but the objects.
func (s *Scenario) checkSetting() error {
	switch {
	case len(s.Sensors) == 0:
		return fault.Invalid("the network has no sensors")
	case len(s.Sensors) > maxSensors:
		return fault.Limit("more than %d sensors", maxSensors)
	case s.Span.Validate() == nil && s.Span.Duration() > maxSpan:
		return fault.Limit("the span %v is longer than 366 days", s.Span)
	}
	problems := []error{s.Span.Validate(), checkDuration("the revisit time", s.Revisit, 0), within("defaults", s.Defaults.Validate())}
	for i, sensor := range s.Sensors {
		if problems = append(problems, sensor.Validate()); s.sensorNamed(sensor.Name) != i {
			problems = append(problems, fault.Invalid("two sensors are named %q", sensor.Name))
		}
		if sensor.SubPass > 0 && s.Span.Duration()/sensor.SubPass > maxSubPasses {
			problems = append(problems, fault.Limit("sensor %q: the span is more than a million sub-passes long", sensor.Name))
		}
	}
	return errors.Join(problems...)
}

func (s *Scenario) checkObjects() error {
	if len(s.Objects) == 0 {
		return fault.Invalid("the population has no objects")
	}
	seen := make(map[int]bool, len(s.Objects))
	for _, object := range s.Objects {
		if seen[object.Number] {
			return fault.Invalid("two objects have the number %d; give each its own", object.Number)
		}
		if err := s.Properties[object.Number].Validate(); err != nil {
			return fault.Object(object.Number, object.Name, err)
		}
		seen[object.Number] = true
	}
	return nil
}

func (s *Scenario) sensorNamed(name string) int {
	return slices.IndexFunc(s.Sensors, func(sensor Sensor) bool { return sensor.Name == name })
}

// subset marks the sensors with these names, or all if there are none.
func (s *Scenario) subset(names []string) ([]bool, error) {
	chosen := slices.Repeat([]bool{len(names) == 0}, len(s.Sensors))
	for _, name := range names {
		i := s.sensorNamed(name)
		if i < 0 {
			return nil, fault.Invalid("no sensor is named %q", name)
		}
		chosen[i] = true
	}
	return chosen, nil
}

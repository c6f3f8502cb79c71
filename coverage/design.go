package coverage

import (
	"fmt"
	"math"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/orbit"
)

// Design is a Walker constellation on circular orbits. At the epoch its first
// satellite is at its ascending node, above longitude 0.
type Design struct {
	Walker        orbit.Walker
	SemiMajorAxis float64 // m
	Epoch         frames.Time
	// J2 adds the drift from Earth's flattening to the two-body motion.
	J2 bool
}

func (d Design) first() orbit.Elements {
	var converter frames.Converter
	greenwich := converter.Rotation(d.Epoch, frames.TEME, frames.ITRF).Row(0)
	return orbit.Elements{Epoch: d.Epoch, Frame: frames.TEME, SemiMajorAxis: d.SemiMajorAxis, Node: frames.Angle(math.Atan2(greenwich.Y, greenwich.X))}
}

// Objects returns the satellites, plane by plane. They are named by plane and slot,
// from P1S1.
func (d Design) Objects() ([]orbit.Object, error) {
	if d.SemiMajorAxis <= frames.EarthRadius {
		return nil, fault.Invalid("a semi-major axis of %g m is within the Earth", d.SemiMajorAxis)
	}
	all, err := d.Walker.Elements(d.first())
	if err != nil {
		return nil, err
	}
	model := orbit.NewTwoBody
	if d.J2 {
		model = orbit.NewJ2
	}
	objects, perPlane := make([]orbit.Object, len(all)), d.Walker.Total/d.Walker.Planes
	for i, elements := range all {
		objects[i].Name = fmt.Sprintf("P%dS%d", i/perPlane+1, i%perPlane+1)
		if objects[i].Propagator, err = model(elements); err != nil {
			return nil, err
		}
	}
	return objects, nil
}

// Revolution returns one two-body period from the epoch.
func (d Design) Revolution() frames.Span { return d.Epoch.For(d.first().Period()) }

// SlotFailure is a [Failure] of the satellite at a place in a Walker pattern.
type SlotFailure struct {
	Plane, Slot int // from 0
	From, To    frames.Time
}

// Failures returns the failures by their index into [Design.Objects].
func (d Design) Failures(slots ...SlotFailure) ([]Failure, error) {
	if err := d.Walker.Validate(); err != nil {
		return nil, err
	}
	failures, perPlane := make([]Failure, len(slots)), d.Walker.Total/d.Walker.Planes
	for i, s := range slots {
		if s.Plane < 0 || s.Plane >= d.Walker.Planes || s.Slot < 0 || s.Slot >= perPlane {
			return nil, fault.Invalid("P%dS%d is to fail, but %v has no such satellite", s.Plane+1, s.Slot+1, d.Walker)
		}
		failures[i] = Failure{s.Plane*perPlane + s.Slot, s.From, s.To}
		if err := failures[i].validate(d.Walker.Total); err != nil {
			return nil, err
		}
	}
	return failures, nil
}

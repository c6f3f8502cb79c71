package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/attitude"
	"github.com/apsis/apsis/internal/cli"
	"github.com/apsis/apsis/orbit/numeric"
)

// body is the section "attitude", for simulated pointing.
type body struct {
	Line            cli.Line  `yaml:"-"`
	Size            []float64 `yaml:"size_m"`
	Mass            float64   `yaml:"mass_kg"`
	Inertia         []float64 `yaml:"inertia_kg_m2"`
	CentreOfMass    []float64 `yaml:"centre_of_mass_m"`
	DragCoefficient float64   `yaml:"drag_coefficient"`
	Specular        float64   `yaml:"specular"`
	Diffuse         float64   `yaml:"diffuse"`
	Dipole          []float64 `yaml:"dipole_a_m2"`
	Torques         []string  `yaml:"torques"`

	Geodetic     bool      `yaml:"geodetic"`
	Offset       []float64 `yaml:"roll_pitch_yaw_deg"`
	Rate         []float64 `yaml:"rate_deg_s"`
	Uncontrolled bool      `yaml:"uncontrolled"`
	Proportional float64   `yaml:"proportional_gain"`
	Derivative   float64   `yaml:"derivative_gain"`
	MaxTorque    float64   `yaml:"wheel_torque_n_m"`
	MaxMomentum  float64   `yaml:"wheel_momentum_n_m_s"`

	app       *cli.App
	fieldFile string
}

var allTorques = []string{"gravity", "drag", "radiation", "magnetic"}

// declareBody starts from a box of about Galileo's size and mass, with a lever of a
// tenth of its length.
func declareBody(app *cli.App) *body {
	b := &body{
		app: app, Size: []float64{2.7, 1.1, 1.2}, Mass: 700, CentreOfMass: []float64{0.27, 0, 0},
		Specular: 0.3, Diffuse: 0.2, Dipole: []float64{1, 1, 1}, Torques: allTorques,
	}
	app.Path(&b.fieldFile, "igrf", "the magnetic field for simulated pointing, from an SHC `file`; needed outside 2025 to 2030")
	app.Section("attitude", b)
	return b
}

func (b *body) simulate(ctx context.Context, space *constellation) ([]attitude.Law, error) {
	var err error
	vector := func(key string, values []float64) r3.Vec {
		if len(values) == 3 {
			return r3.Vec{X: values[0], Y: values[1], Z: values[2]}
		} else if len(values) > 0 {
			err = errors.Join(err, fmt.Errorf("%s needs 3 numbers", key))
		}
		return r3.Vec{}
	}
	box := attitude.Box{
		Size: vector("size_m", b.Size), Mass: b.Mass, Inertia: vector("inertia_kg_m2", b.Inertia), CentreOfMass: vector("centre_of_mass_m", b.CentreOfMass),
		DragCoefficient: b.DragCoefficient, Dipole: vector("dipole_a_m2", b.Dipole),
	}
	for i := range box.Faces {
		box.Faces[i] = attitude.Surface{Specular: b.Specular, Diffuse: b.Diffuse}
	}
	angles := vector("roll_pitch_yaw_deg", b.Offset)
	options := attitude.SimulationOptions{
		Target: attitude.Nadir{Geodetic: b.Geodetic},
		Offset: attitude.Euler{Roll: degrees(angles.X), Pitch: degrees(angles.Y), Yaw: degrees(angles.Z)}.Quaternion(),
		Rate:   r3.Scale(degrees(1).Radians(), vector("rate_deg_s", b.Rate)),
		Control: attitude.Controller{
			Off: b.Uncontrolled, Proportional: b.Proportional, Derivative: b.Derivative, MaxTorque: b.MaxTorque, MaxMomentum: b.MaxMomentum,
		},
		GravityGradient: slices.Contains(b.Torques, "gravity"), RadiationPressure: slices.Contains(b.Torques, "radiation"),
		EOP: space.eop, Progress: b.app.Progress("attitude"),
	}
	for _, name := range b.Torques {
		if !slices.Contains(allTorques, name) {
			err = errors.Join(err, fmt.Errorf("the torque %q is not one of %s", name, strings.Join(allTorques, ", ")))
		}
	}
	if err != nil {
		return nil, b.app.ConfigError(b.Line, "attitude", err)
	}
	if slices.Contains(b.Torques, "drag") {
		options.Atmosphere = numeric.Exponential{}
	}
	if slices.Contains(b.Torques, "magnetic") {
		if options.MagneticField = attitude.IGRF(); b.fieldFile != "" {
			if options.MagneticField, err = attitude.ReadMagneticFieldFile(b.fieldFile); err != nil {
				return nil, err
			}
		}
	}
	laws, skipped, err := attitude.SimulateAll(ctx, space.objects, box, space.span, options)
	if b.app.WarnEach("Attitude cut short", skipped); laws == nil && b.app.Given("attitude") {
		err = b.app.ConfigError(b.Line, "attitude", err)
	}
	return laws, err
}

package numeric

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
)

// Force is an acceleration besides Earth's central pull. Its derivatives, for
// transition matrices, are taken by differences. Several goroutines may call
// it at once.
type Force interface {
	// Acceleration is in GCRF and m/s², for a state in GCRF.
	Acceleration(s frames.State, env *Environment) r3.Vec
}

// Gravitational parameters of DE430, m³/s².
const (
	sunGM  = 1.327124400419394e20
	moonGM = 4.902800066e12
)

// Sun is the Sun's pull on the satellite, less that on the Earth.
type Sun struct{}

// Acceleration implements [Force].
func (Sun) Acceleration(s frames.State, env *Environment) r3.Vec {
	return tidal(sunGM, env.Sun(s.Time), s.Position)
}

// Moon is the Moon's pull on the satellite, less that on the Earth.
type Moon struct{}

// Acceleration implements [Force].
func (Moon) Acceleration(s frames.State, env *Environment) r3.Vec {
	return tidal(moonGM, env.Moon(s.Time), s.Position)
}

func tidal(gm float64, body, position r3.Vec) r3.Vec {
	toBody := r3.Sub(body, position)
	return vec.AddScaled(r3.Scale(gm*inverseCube(toBody), toBody), -gm*inverseCube(body), body)
}

func inverseCube(v r3.Vec) float64 {
	square := r3.Norm2(v)
	return 1 / (square * math.Sqrt(square))
}

// Drag is the resistance of air that turns with the Earth.
type Drag struct {
	AreaToMass  float64    // m²/kg
	Coefficient float64    // 0 for 2.2
	Atmosphere  Atmosphere // nil for Exponential
}

// The coefficients that a zero stands for.
const (
	DefaultDragCoefficient      = 2.2
	DefaultRadiationCoefficient = 1.3
)

// Acceleration implements [Force].
func (d Drag) Acceleration(s frames.State, env *Environment) r3.Vec {
	if d.Atmosphere == nil {
		d.Atmosphere = Exponential{}
	}
	m := env.toITRF(s.Time)
	density := d.Atmosphere.Density(s.Time, m.Apply(s.Position), m.Apply(env.Sun(s.Time)))
	wind := vec.AddScaled(s.Velocity, -frames.EarthRotationRate, r3.Cross(m.Row(2), s.Position))
	return r3.Scale(-0.5*cmp.Or(d.Coefficient, DefaultDragCoefficient)*d.AreaToMass*density*vec.Norm(wind), wind)
}

func (d Drag) validate() error {
	if air, ok := d.Atmosphere.(HarrisPriester); ok {
		if err := fault.NotNegative("the exponent of Harris-Priester", air.Exponent); err != nil {
			return err
		}
	}
	return checkSurface("drag", d.AreaToMass, d.Coefficient)
}

// checkSurface lets a coefficient be negative, as a fit may make it.
func checkSurface(name string, areaToMass, coefficient float64) error {
	if !vec.AllFinite(coefficient) {
		return fault.Invalid("the %s coefficient is %v", name, coefficient)
	}
	return fault.Positive("area to mass for "+name, areaToMass)
}

// Radiation is the pressure of sunlight on a sphere, dimmed by the Earth's
// umbra and penumbra. The flux is 1361 W/m² at 1 au.
type Radiation struct {
	AreaToMass  float64 // m²/kg
	Coefficient float64 // one plus the reflectivity; 0 for 1.3
}

// Acceleration implements [Force].
func (r Radiation) Acceleration(s frames.State, env *Environment) r3.Vec {
	const strength = 1361 / frames.SpeedOfLight * frames.AstronomicalUnit * frames.AstronomicalUnit
	sun := frames.State{Time: s.Time, Frame: s.Frame, Position: env.Sun(s.Time)}
	away := r3.Sub(s.Position, sun.Position)
	return r3.Scale(strength*cmp.Or(r.Coefficient, DefaultRadiationCoefficient)*r.AreaToMass*s.Sunlight(sun, frames.EOP{})*inverseCube(away), away)
}

func (r Radiation) validate() error { return checkSurface("radiation", r.AreaToMass, r.Coefficient) }

// shadowEdges change sign at the outer and inner edge of the penumbra.
func shadowEdges(position, sun r3.Vec) [2]float64 {
	const sunRadius = 6.957e8 // m, as in frames.State.Sunlight
	toSun := r3.Sub(sun, position)
	overSun, overEarth := 1/vec.Norm(toSun), 1/vec.Norm(position)
	sinSun, sinEarth := min(sunRadius*overSun, 1), min(frames.EarthRadius*overEarth, 1)
	middle := r3.Dot(toSun, position)*overSun*overEarth + math.Sqrt((1-sinSun*sinSun)*(1-sinEarth*sinEarth))
	return [2]float64{middle - sinSun*sinEarth, middle + sinSun*sinEarth}
}

// Thrust is an acceleration that is constant in the orbit frame: an engine, or
// the empirical acceleration of a filter. Give a [Stepper] a *Thrust to change
// it between calls.
type Thrust struct {
	RTN r3.Vec // radial, transverse and normal, m/s²
}

// Acceleration implements [Force].
func (t Thrust) Acceleration(s frames.State, _ *Environment) r3.Vec {
	radial, normal := vec.Unit(s.Position), vec.Unit(r3.Cross(s.Position, s.Velocity))
	return vec.AddScaled(vec.AddScaled(r3.Scale(t.RTN.X, radial), t.RTN.Y, r3.Cross(normal, radial)), t.RTN.Z, normal)
}

func (t Thrust) validate() error {
	if !vec.Finite(t.RTN) {
		return fault.Invalid("the thrust is %v", t.RTN)
	}
	return nil
}

// Zonals is the part of Earth's field that is symmetric about its axis, for
// frames.EarthGM and frames.EarthRadius.
type Zonals struct{ J2, J3, J4, J5, J6 float64 }

// EarthZonals returns the terms of EGM2008, tide free, that are of at most the
// given degree. There are none above 6.
func EarthZonals(degree int) Zonals {
	j := [7]float64{2: 1.0826261738522e-3, -2.5324105185677e-6, -1.6198975999170e-6, -2.2775359073084e-7, 5.4066657628381e-7}
	clear(j[min(max(degree, 0), 6)+1:])
	return Zonals{j[2], j[3], j[4], j[5], j[6]}
}

// Acceleration implements [Force].
func (z Zonals) Acceleration(s frames.State, env *Environment) r3.Vec {
	axis, inverse := env.toITRF(s.Time).Row(2), 1/vec.Norm(s.Position)
	u, ratio := r3.Dot(axis, s.Position)*inverse, frames.EarthRadius*inverse
	// Degree n pulls outwards with P'(n+1) and against the axis with P'(n).
	u2 := u * u
	p2, p3, p4 := 3*u, 7.5*u2-1.5, u*(17.5*u2-7.5)
	p5, p6 := (315./8*u2-210./8)*u2+15./8, u*((693./8*u2-630./8)*u2+105./8)
	p7 := ((3003./16*u2-3465./16)*u2+945./16)*u2 - 35./16
	outward := z.J2*p3 + ratio*(z.J3*p4+ratio*(z.J4*p5+ratio*(z.J5*p6+ratio*z.J6*p7)))
	along := z.J2*p2 + ratio*(z.J3*p3+ratio*(z.J4*p4+ratio*(z.J5*p5+ratio*z.J6*p6)))
	scale := frames.EarthGM * inverse * inverse * ratio * ratio
	return vec.AddScaled(r3.Scale(scale*outward*inverse, s.Position), -scale*along, axis)
}

func (z Zonals) validate() error {
	if !vec.AllFinite(z.J2, z.J3, z.J4, z.J5, z.J6) {
		return fault.Invalid("the zonal terms are %v", z)
	}
	return nil
}

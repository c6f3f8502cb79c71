package pulsar

import (
	"errors"
	"math"
	"strings"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/text"
	"github.com/apsis/apsis/orbit"
)

// sunTime is the Sun's GM over c³, in seconds.
const sunTime = 4.925490947e-6

// binary is a pulsar's orbit about a companion.
type binary interface {
	// delay is what the orbit adds to a pulse that arrives at t, in seconds.
	delay(t epoch) float64
}

// revolution is what the binary models share.
type revolution struct {
	epoch             epoch     // of the ascending node or of periastron
	frequencies       []float64 // in orbits a second, and its derivatives
	axis, axisRate    float64   // projected semi-major axis, light seconds
	shapiroRange, sin float64   // the companion's GM/c³, and the sine of the inclination
}

// ell1 is the model of Lange and others (2001, MNRAS 326, 274) for nearly
// circular orbits. Like TEMPO2's, it is first order in the eccentricity.
type ell1 struct {
	revolution
	eps1, eps2, eps1Rate, eps2Rate float64
}

// dd is the model of Damour and Deruelle (1986), as in Taylor and Weisberg (1989,
// ApJ 345, 434), equations 7 to 12.
type dd struct {
	revolution
	eccentricity, eccentricityRate float64
	periastron, advance            float64 // rad, and rad for each of true anomaly
	gamma, dr, dTheta, a0, b0      float64
}

func readBinary(f *parFile) binary {
	kind := strings.ToUpper(f.word("BINARY", ""))
	switch {
	case kind == "":
		return nil
	case kind == "ELL1", kind == "T2" && f.has("TASC"): // T2 picks its form by its parameters
		return &ell1{
			revolution: readRevolution(f, "TASC"),
			eps1:       f.within("EPS1", -1, 1), eps2: f.within("EPS2", -1, 1), eps1Rate: f.rate("EPS1DOT"), eps2Rate: f.rate("EPS2DOT"),
		}
	case kind == "DD", kind == "T2":
		m := &dd{
			revolution:   readRevolution(f, "T0"),
			eccentricity: f.within("ECC", 0, 0.9999), eccentricityRate: f.rate("EDOT"), periastron: f.number("OM") * float64(frames.Degree),
			gamma: f.number("GAMMA"), dr: f.number("DR"), dTheta: f.number("DTH"), a0: f.number("A0"), b0: f.number("B0"),
		}
		m.advance = f.number("OMDOT") * float64(frames.Degree) / year / (2 * math.Pi * m.frequencies[0])
		return m
	}
	f.failf("BINARY", "model %s: %w: use ELL1 or DD", text.Quote(kind), errors.ErrUnsupported)
	return nil
}

func readRevolution(f *parFile, epochKey string) revolution {
	f.require(epochKey, "A1")
	r := revolution{
		epoch: f.epoch(epochKey, epoch{}), axis: f.within("A1", 0, 1e6), axisRate: f.rate("A1DOT"),
		shapiroRange: sunTime * f.number("M2"), sin: f.within("SINI", 0, 1),
	}
	if f.has("FB0") {
		f.within("FB0", 1e-12, 1)
		r.frequencies = f.series("FB", 0)
		return r
	}
	f.require("PB")
	frequency := 1 / (f.within("PB", 1e-4, 1e7) * day)
	r.frequencies = []float64{frequency, -(f.rate("PBDOT") + f.rate("XPBDOT")) * frequency * frequency}
	return r
}

// emitted turns a delay that is known against the time of emission, with its two
// derivatives, into the delay against the time of arrival.
func emitted(delay, rate, acceleration float64) float64 {
	return delay * (1 - rate + rate*rate + delay*acceleration/2)
}

func (m *ell1) delay(t epoch) float64 {
	dt := t.since(m.epoch)
	sin, cos := math.Sincos(2 * math.Pi * fraction(taylor(m.frequencies, 1, dt)))
	sin2, cos2 := 2*sin*cos, cos*cos-sin*sin
	x, n := m.axis+m.axisRate*dt, 2*math.Pi*m.frequencies[0]
	eps1, eps2 := m.eps1+m.eps1Rate*dt, m.eps2+m.eps2Rate*dt
	roemer := x * (sin + (eps2*sin2-eps1*cos2)/2)
	return emitted(roemer, n*x*cos, -n*n*x*sin) + m.shapiro(1-m.sin*sin)
}

func (m *dd) delay(t epoch) float64 {
	dt := t.since(m.epoch)
	orbits := taylor(m.frequencies, 1, dt)
	x, e := m.axis+m.axisRate*dt, m.eccentricity+m.eccentricityRate*dt
	mean := 2 * math.Pi * fraction(orbits)
	anomaly := float64(orbit.Elements{Eccentricity: e, MeanAnomaly: frames.Angle(mean)}.TrueAnomaly())
	sinTrue, cosTrue := math.Sincos(anomaly)
	root := math.Sqrt(1 - e*e)
	sin, cos := root*sinTrue/(1+e*cosTrue), (e+cosTrue)/(1+e*cosTrue) // of the eccentric anomaly

	omega := m.periastron + m.advance*(2*math.Pi*orbits+math.Remainder(anomaly-mean, 2*math.Pi))
	sinOmega, cosOmega := math.Sincos(omega)
	eTheta := e * (1 + m.dTheta)
	alpha, beta := x*sinOmega, x*math.Sqrt(1-eTheta*eTheta)*cosOmega+m.gamma
	radius := 1 - e*cos
	n := 2 * math.Pi * m.frequencies[0] / radius
	slope := beta*cos - alpha*sin
	roemer := emitted(alpha*(cos-e*(1+m.dr))+beta*sin, n*slope, -n*n*(alpha*cos+beta*sin+e*sin*slope/radius))

	sinLatitude, cosLatitude := math.Sincos(omega + anomaly)
	aberration := m.a0*(sinLatitude+e*sinOmega) + m.b0*(cosLatitude+e*cosOmega)
	return roemer + m.shapiro(radius*(1-m.sin*sinLatitude)) + aberration
}

func (r *revolution) shapiro(closeness float64) float64 {
	if r.shapiroRange == 0 {
		return 0
	}
	return -2 * r.shapiroRange * math.Log(max(closeness, 1e-12))
}

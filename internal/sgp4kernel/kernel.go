// Package sgp4kernel evaluates near-Earth SGP4, for one state or for [Width] at
// once. This file states the arithmetic; gen/program.go says the same in vector
// instructions. Lengths are in Earth radii and times in minutes until the last
// step, which gives SI units.
//
// The equations are those of Hoots, Schumacher and Glover, "History of
// Analytical Orbit Modeling in the U.S. Space Surveillance System" (2004), with
// the amendments of Vallado, Crawford, Hujsak and Kelso, AIAA 2006-6753.
package sgp4kernel

import (
	"math"

	"github.com/apsis/apsis/internal/trig"
)

//go:generate go run ./gen kernel_amd64.s

// WGS-72, which the elements are fitted with.
const (
	EarthRadius = 6378135.0 // m
	// Ke is the root of Earth's GM (398600.8 km³/s²), in radii and minutes.
	Ke = 0.07436691613317342
	J2 = 0.001082616
	J3 = -0.00000253881
	J4 = -0.00000165597

	speedUnit = EarthRadius * Ke / 60 // m/s
	// MinEccentricity is the floor that the theory puts under the mean value.
	MinEccentricity = 1e-6

	// Kepler's equation is solved until a e step³/slope², which is over four
	// times the error left in Earth radii, is below this: 0.03 mm.
	keplerTolerance = 2e-11
	keplerMaxStep   = 0.95
	keplerMaxSteps  = 24
)

// Terms are what one element set contributes. All are float64, so that the
// assembly can index them.
type Terms struct {
	Anomaly, AnomalyRate        float64
	Perigee, PerigeeRate        float64
	Node, NodeRate, NodeDrag    float64
	RootA                       float64 // of the semi-major axis at the epoch
	C1, D2, D3, D4              float64 // RootA shrinks by C1 t + D2 t² + D3 t³ + D4 t⁴
	Lead2, Lead3, Lead4, Lead5  float64 // drag's advance along the orbit, by power of t
	E, EDrag, ESwing, SinM0     float64 // eccentricity
	ShiftRate, Shift, Eta, Cube float64 // drag's trade between anomaly and perigee
	Plane
}

// Plane is what follows from the inclination.
type Plane struct {
	SinI, CosI float64
	LongY      float64 // J3's push on the eccentricity vector
	LongL      float64 // and on the longitude
}

// NewPlane returns the plane with this sine and cosine of inclination.
func NewPlane(sin, cos float64) Plane {
	// The floor keeps a retrograde equatorial orbit finite.
	return Plane{sin, cos, -0.5 * J3 / J2 * sin, -0.25 * J3 / J2 * sin * (3 + 5*cos) / max(1+cos, 1.5e-12)}
}

// Orbit is one state on its way through the stages: Secular, then LongPeriod,
// Kepler and ShortPeriod. Deep space sets the mean elements itself.
type Orbit struct {
	// The mean elements.
	RootA, E, Perigee, Node float64
	Latitude                float64 // mean anomaly plus argument of perigee

	ex, ey     float64 // eccentricity vector, from the node
	sinF, cosF float64 // eccentric anomaly plus argument of perigee

	Position, Velocity [3]float64 // TEME, m and m/s
	Radius             float64    // Earth radii; NaN if the eccentricity has passed 1
}

// Secular sets the mean elements at t minutes from the epoch.
func (o *Orbit) Secular(k *Terms, t float64) {
	anomaly, perigee := k.Anomaly+k.AnomalyRate*t, k.Perigee+k.PerigeeRate*t
	sin, cos := trig.Sincos(anomaly)
	base := 1 + k.Eta*cos
	shift := k.ShiftRate*t + k.Shift*(base*base*base-k.Cube)
	if math.Abs(shift) <= trig.MaxNudge {
		sin, _ = trig.Nudge(sin, cos, shift)
	} else {
		sin, _ = trig.Sincos(anomaly + shift)
	}

	o.RootA = k.RootA * math.Abs(1-t*(k.C1+t*(k.D2+t*(k.D3+t*k.D4))))
	o.E = k.E - k.EDrag*t - k.ESwing*(sin-k.SinM0)
	o.Perigee = perigee - shift
	o.Node = k.Node + t*(k.NodeRate+t*k.NodeDrag)
	o.Latitude = anomaly + perigee + t*t*(k.Lead2+t*(k.Lead3+t*(k.Lead4+t*k.Lead5)))
}

// LongPeriod applies J3, and starts Kepler's equation at the mean latitude.
func (o *Orbit) LongPeriod(p *Plane, e float64) {
	overP := 1 / (o.RootA * o.RootA * (1 - e*e))
	sin, cos := trig.Sincos(o.Perigee)
	o.ex, o.ey = e*cos, e*sin+overP*p.LongY
	o.sinF, o.cosF = trig.Sincos(o.Latitude + overP*p.LongL*o.ex)
}

// Kepler solves Kepler's equation by Halley's method. Each step turns the sine
// and cosine, so the angle itself is never needed.
func (o *Orbit) Kepler() {
	ex, ey, sin, cos := o.ex, o.ey, o.sinF, o.cosF
	a := o.RootA * o.RootA
	scale := (ex*ex + ey*ey) * a * a * (1 / (keplerTolerance * keplerTolerance))
	moved := 0.0
	for range keplerMaxSteps {
		eSin, slope := ex*sin-ey*cos, 1-ex*cos-ey*sin
		miss, slope2 := eSin-moved, slope*slope
		bend := miss * eSin
		if bend < -slope2 {
			bend = -slope2
		}
		step := miss * slope / (slope2 + 0.5*bend)
		if math.Abs(step) <= trig.MaxNudge {
			sin, cos = trig.Nudge(sin, cos, step)
		} else {
			step = min(max(step, -keplerMaxStep), keplerMaxStep)
			sin, cos = trig.Turn(sin, cos, step)
		}
		moved += step
		if cube := step * step * step; !(scale*cube*cube > slope2*slope2) {
			break
		}
	}
	o.sinF, o.cosF = sin, cos
}

// ShortPeriod applies J2, and sets the position and velocity.
func (o *Orbit) ShortPeriod(p *Plane) {
	ex, ey, rootA := o.ex, o.ey, o.RootA
	eSin, ratio := ex*o.sinF-ey*o.cosF, 1-ex*o.cosF-ey*o.sinF // ratio is r/a
	beta2 := 1 - ex*ex - ey*ey
	beta := math.Sqrt(beta2)
	overRootA, overRatio := 1/rootA, 1/ratio
	overP := overRootA * overRootA / beta2
	lag := eSin / (1 + beta)
	sinU, cosU := overRatio*(o.sinF-ey-ex*lag), overRatio*(o.cosF-ex+ey*lag)
	sin2U, cos2U := 2*sinU*cosU, 1-2*sinU*sinU

	first := 0.5 * J2 * overP
	second := first * overP
	cos2 := p.CosI * p.CosI
	sin2, legendre := 1-cos2, 3*cos2-1
	radius := rootA*rootA*ratio*(1-1.5*second*beta*legendre) + 0.5*first*sin2*cos2U
	speed, wobble := overRootA*overRatio, first*overRootA*overRootA*overRootA
	outward := speedUnit * (speed*eSin - wobble*sin2*sin2U)
	forward := speedUnit * (speed*beta + wobble*(sin2*cos2U+1.5*legendre))

	twist := 1.5 * second * p.CosI
	du, di := -0.25*second*(7*cos2-1)*sin2U, twist*p.SinI*cos2U
	var sinI, cosI float64
	if 1.5*second <= trig.MaxNudge { // so for any orbit above the ground
		sinU, cosU = trig.Nudge(sinU, cosU, du)
		sinI, cosI = trig.Nudge(p.SinI, p.CosI, di)
	} else {
		sinU, cosU = trig.Turn(sinU, cosU, du)
		sinI, cosI = trig.Turn(p.SinI, p.CosI, di)
	}
	sinNode, cosNode := trig.Sincos(o.Node + twist*sin2U)

	// In the plane: x towards the node, y a quarter turn on.
	x, y := EarthRadius*radius*cosU, EarthRadius*radius*sinU
	vx, vy := outward*cosU-forward*sinU, outward*sinU+forward*cosU
	o.Position[0], o.Position[1], o.Position[2] = x*cosNode-y*cosI*sinNode, x*sinNode+y*cosI*cosNode, y*sinI
	o.Velocity[0], o.Velocity[1], o.Velocity[2] = vx*cosNode-vy*cosI*sinNode, vx*sinNode+vy*cosI*cosNode, vy*sinI
	o.Radius = radius
}

// Floor returns the mean eccentricity with the theory's floor under it.
func Floor(e float64) float64 {
	if e < MinEccentricity {
		return MinEccentricity
	}
	return e
}

package sgp4

import (
	"math"

	kernel "github.com/apsis/apsis/internal/sgp4kernel"
	"github.com/apsis/apsis/internal/trig"
)

// Symbols follow Hoots, Schumacher and Glover (2004), appendix B. Lengths are in
// Earth radii and times in minutes.

const (
	minutesPerDay   = 1440
	kilometre       = 1000 / kernel.EarthRadius
	deepSpacePeriod = 225
	// Below this perigee the theory drops the higher terms of drag.
	fullDragPerigee = 1 + 220*kilometre
)

// meanOrbit is the set's orbit at the epoch, with Brouwer's mean motion.
type meanOrbit struct {
	n, a, e, beta2             float64 // beta2 is 1 - e²
	inclination, sinI, cosI    float64
	node, perigee, meanAnomaly float64
}

func twoThirdsPower(x float64) float64 { return math.Cbrt(x * x) }

func (p *Propagator) initialize() {
	set := &p.set
	m := meanOrbit{
		e: set.Eccentricity, beta2: 1 - set.Eccentricity*set.Eccentricity, inclination: float64(set.Inclination),
		node: float64(set.Node), perigee: float64(set.ArgPerigee), meanAnomaly: float64(set.MeanAnomaly),
	}
	m.sinI, m.cosI = math.Sincos(m.inclination)

	kozai := set.MeanMotionRevDay * (2 * math.Pi / minutesPerDay)
	oblateness := 0.75 * kernel.J2 * (3*m.cosI*m.cosI - 1) / (m.beta2 * math.Sqrt(m.beta2))
	a1 := twoThirdsPower(kernel.Ke / kozai)
	delta1 := oblateness / (a1 * a1)
	a0 := a1 * (1 - delta1*(1.0/3+delta1*(1+134.0/81*delta1)))
	m.n = kozai / (1 + oblateness/(a0*a0))
	m.a = twoThirdsPower(kernel.Ke / m.n)

	k := &p.terms
	k.Anomaly, k.Perigee, k.Node, k.E, k.RootA = m.meanAnomaly, m.perigee, m.node, m.e, math.Sqrt(m.a)
	k.Plane = kernel.NewPlane(m.sinI, m.cosI)
	firstOrderNodeRate := m.zonalRates(k)
	isDeep := 2*math.Pi/m.n >= deepSpacePeriod
	m.drag(k, set.BStar, !isDeep && m.a*(1-m.e) >= fullDragPerigee)
	k.NodeDrag = 3.5 * m.beta2 * firstOrderNodeRate * k.C1
	if isDeep {
		p.deep = newDeepSpace(&m, k, set.Epoch)
	}
}

// zonalRates sets the secular effects of J2 and J4.
func (m *meanOrbit) zonalRates(k *kernel.Terms) (firstOrderNodeRate float64) {
	c2 := m.cosI * m.cosI
	beta := math.Sqrt(m.beta2)
	overP2 := 1 / (m.a * m.a * m.beta2 * m.beta2)
	j2 := 1.5 * kernel.J2 * overP2 * m.n
	j2Squared := 0.5 * j2 * kernel.J2 * overP2
	j4 := -15.0 / 32 * kernel.J4 * overP2 * overP2 * m.n

	k.AnomalyRate = m.n + 0.5*j2*beta*(3*c2-1) + j2Squared*beta*(13+c2*(137*c2-78))/16
	k.PerigeeRate = 0.5*j2*(5*c2-1) + j2Squared*(7+c2*(395*c2-114))/16 + j4*(3+c2*(49*c2-36))
	k.NodeRate = m.cosI * (-j2 + 0.5*j2Squared*(4-19*c2) + 2*j4*(3-7*c2))
	return -j2 * m.cosI
}

// drag sets the effects of an atmosphere whose density falls as the fourth
// power of the height above s.
func (m *meanOrbit) drag(k *kernel.Terms, bStar float64, full bool) {
	a, e, n := m.a, m.e, m.n
	const q0 = 1 + 120*kilometre
	s := 1 + min(max(a*(1-e)-1-78*kilometre, 20*kilometre), 78*kilometre)
	xi := 1 / (a - s)
	eta := a * e * xi
	eta2, eEta := eta*eta, e*eta
	psi2 := math.Abs(1 - eta2)
	density := (q0 - s) * xi
	density *= density
	density *= density
	weighted := density / (psi2 * psi2 * psi2 * math.Sqrt(psi2))
	legendre, sin2 := 3*m.cosI*m.cosI-1, 1-m.cosI*m.cosI
	sinPerigee, cosPerigee := trig.Sincos(m.perigee)

	c1 := bStar * weighted * n * (a*(1+1.5*eta2+eEta*(4+eta2)) + 0.375*kernel.J2*xi/psi2*legendre*(8+3*eta2*(8+eta2)))
	oblate := -3*legendre*(1-2*eEta+eta2*(1.5-0.5*eEta)) + 0.75*sin2*(2*eta2-eEta*(1+eta2))*(1-2*sinPerigee*sinPerigee)
	c4 := 2 * n * weighted * a * m.beta2 * (eta*(2+0.5*eta2) + e*(0.5+2*eta2) - kernel.J2*xi/(a*psi2)*oblate)
	k.C1, k.EDrag, k.Lead2 = c1, bStar*c4, 1.5*n*c1
	if !full {
		return
	}

	c1Squared := c1 * c1
	k.D2 = 4 * a * xi * c1Squared
	common := k.D2 * xi * c1 / 3
	k.D3 = common * (17*a + s)
	k.D4 = 0.5 * common * a * xi * (221*a + 31*s) * c1
	k.Lead3 = n * (k.D2 + 2*c1Squared)
	k.Lead4 = n * 0.25 * (3*k.D3 + c1*(12*k.D2+10*c1Squared))
	k.Lead5 = n * 0.2 * (3*k.D4 + 12*c1*k.D3 + 6*k.D2*k.D2 + 15*c1Squared*(2*k.D2+c1Squared))

	sinM0, cosM0 := trig.Sincos(m.meanAnomaly)
	k.ESwing, k.SinM0 = bStar*2*weighted*a*m.beta2*(1+2.75*(eta2+eEta)+eEta*eta2), sinM0
	if e > 1e-4 { // both terms divide by it
		base := 1 + eta*cosM0
		k.ShiftRate = bStar * cosPerigee * -2 * density * xi * kernel.J3 / kernel.J2 * n * m.sinI / e
		k.Shift, k.Eta, k.Cube = -2.0/3*density*bStar/eEta, eta, base*base*base
	}
}

package frames

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/internal/trig"
	"github.com/apsis/apsis/internal/vec"
)

const degree = float64(Degree)

// moving is a quantity with its rate per Julian century.
type moving struct{ value, rate float64 }

// addSine adds amplitude sin(phase), and addCosine amplitude cos(phase).
func (m *moving) addSine(amplitude, sin, cos, phaseRate float64) {
	m.value += amplitude * sin
	m.rate += amplitude * cos * phaseRate
}

func (m *moving) addCosine(amplitude, sin, cos, phaseRate float64) {
	m.addSine(amplitude, cos, -sin, phaseRate)
}

// fromEcliptic makes a state from coordinates in the ecliptic of date.
func fromEcliptic(t Time, longitude, latitude, distance moving) State {
	const precession, perSecond = 5028.8 * arcsecond, 1e9 / century
	sinLon, cosLon := trig.Sincos(longitude.value)
	sinLat, cosLat := trig.Sincos(latitude.value)
	out := r3.Vec{X: cosLat * cosLon, Y: cosLat * sinLon, Z: sinLat}
	east, north := r3.Vec{X: -sinLon, Y: cosLon}, r3.Vec{X: -sinLat * cosLon, Y: -sinLat * sinLon, Z: cosLat}
	across := vec.AddScaled(r3.Scale(cosLat*(longitude.rate-precession), east), latitude.rate, north)
	velocity := vec.AddScaled(r3.Scale(distance.rate, out), distance.value, across)
	axes := eclipticOfDate(t.centuries())
	return State{t, GCRF, axes.applyTransposed(r3.Scale(distance.value, out)), axes.applyTransposed(r3.Scale(perSecond, velocity))}
}

// sunTerms are the largest pulls on the Sun's apparent orbit, by Venus, Jupiter
// and the Moon, after Newcomb as abridged in Meeus, Astronomical Formulae for
// Calculators, chapter 18: phase at 1900 and rate per century in degrees, then
// the cosine and sine in longitude (degrees), then those in distance (au).
var sunTerms = [...][6]float64{
	{153.23, 22518.7541, 0.00134, 0, 0, 5.43e-6},
	{216.57, 45037.5082, 0.00154, 0, 0, 15.75e-6},
	{312.69, 32964.3577, 0.00200, 0, 0, 16.27e-6},
	{350.74, 445267.1142, 0, 0.00179, 30.76e-6, 0},
	{231.19, 20.20, 0, 0.00178, 0, 0},
	{353.40, 65928.7155, 0, 0, 0, 9.27e-6},
}

// Sun returns the Sun's geometric state in GCRF.
func Sun(t Time) State {
	c := t.centuries() + 1 // from 1900, as the theory counts
	const anomalyRate = 35999.04975 * degree
	anomaly := (358.47583-0.000150*c*c)*degree + anomalyRate*c
	e := 0.01675104 - 0.0000418*c - 0.000000126*c*c
	longitude := moving{(279.69668 + c*(36000.76892+0.0003025*c)) * degree, 36000.76892 * degree}
	distance := moving{value: 1.0000002 + e*e/2}
	// The equation of the centre and the radius, to third order in e.
	for i, amplitudes := range [3][2]float64{
		{2*e - e*e*e/4, -e + 3*e*e*e/8}, {5 * e * e / 4, -e * e / 2}, {13 * e * e * e / 12, -3 * e * e * e / 8},
	} {
		multiple := float64(i + 1)
		sin, cos := trig.Sincos(multiple * anomaly)
		longitude.addSine(amplitudes[0], sin, cos, multiple*anomalyRate)
		distance.addCosine(amplitudes[1], sin, cos, multiple*anomalyRate)
	}
	for _, k := range &sunTerms {
		rate := k[1] * degree
		sin, cos := trig.Sincos(k[0]*degree + rate*c)
		longitude.addCosine(k[2]*degree, sin, cos, rate)
		longitude.addSine(k[3]*degree, sin, cos, rate)
		distance.addCosine(k[4], sin, cos, rate)
		distance.addSine(k[5], sin, cos, rate)
	}
	return fromEcliptic(t, longitude, moving{}, moving{distance.value * AstronomicalUnit, distance.rate * AstronomicalUnit})
}

// The largest terms of ELP-2000/82 (Chapront-Touzé and Chapront; Meeus,
// Astronomical Algorithms, tables 47.A and 47.B). Each starts with multiples of
// D, l', l and F; angles are in millionths of a degree and distances in metres.
var (
	moonLongitudeAndDistance = [...][6]float64{
		{0, 0, 1, 0, 6288774, -20905355}, {2, 0, -1, 0, 1274027, -3699111}, {2, 0, 0, 0, 658314, -2955968},
		{0, 0, 2, 0, 213618, -569925}, {0, 1, 0, 0, -185116, 48888}, {0, 0, 0, 2, -114332, -3149},
		{2, 0, -2, 0, 58793, 246158}, {2, -1, -1, 0, 57066, -152138}, {2, 0, 1, 0, 53322, -170733},
		{2, -1, 0, 0, 45758, -204586}, {0, 1, -1, 0, -40923, -129620}, {1, 0, 0, 0, -34720, 108743},
		{0, 1, 1, 0, -30383, 104755}, {2, 0, 0, -2, 15327, 10321}, {0, 0, 1, 2, -12528, 0},
		{0, 0, 1, -2, 10980, 79661}, {4, 0, -1, 0, 10675, -34782}, {0, 0, 3, 0, 10034, -23210},
		{4, 0, -2, 0, 8548, -21636}, {2, 1, -1, 0, -7888, 24208}, {2, 1, 0, 0, -6766, 30824},
		{1, 0, -1, 0, -5163, -8379}, {1, 1, 0, 0, 4987, -16675}, {2, -1, 1, 0, 4036, -12831},
		{2, 0, 2, 0, 3994, -10445}, {4, 0, 0, 0, 3861, -11650}, {2, 0, -3, 0, 3665, 14403},
		{0, 1, -2, 0, -2689, -7003}, {2, 0, -1, 2, -2602, 0}, {2, -1, -2, 0, 2390, 10056},
		{1, 0, 1, 0, -2348, 6322}, {2, -2, 0, 0, 2236, -9884}, {0, 1, 2, 0, -2120, 5751}, {0, 2, 0, 0, -2069, 0},
		{2, -2, -1, 0, 2048, -4950},
	}
	moonLatitude = [...][6]float64{
		{0, 0, 0, 1, 5128122}, {0, 0, 1, 1, 280602}, {0, 0, 1, -1, 277693}, {2, 0, 0, -1, 173237},
		{2, 0, -1, 1, 55413}, {2, 0, -1, -1, 46271}, {2, 0, 0, 1, 32573}, {0, 0, 2, 1, 17198},
		{2, 0, 1, -1, 9266}, {0, 0, 2, -1, 8822}, {2, -1, 0, -1, 8216}, {2, 0, -2, -1, 4324},
		{2, 0, 1, 1, 4200}, {2, 1, 0, -1, -3359}, {2, -1, -1, 1, 2463}, {2, -1, 0, 1, 2211}, {2, -1, -1, -1, 2065},
	}
)

// Moon returns the Moon's geometric state in GCRF.
func Moon(t Time) State {
	const micro = 1e-6 * degree
	c := t.centuries()
	args := delaunay(c)
	phase := func(k *[6]float64) (sin, cos, rate float64) {
		sin, cos = trig.Sincos(k[0]*args[3] + k[1]*args[1] + k[2]*args[0] + k[3]*args[2])
		return sin, cos, k[0]*7771.3771468 + k[1]*628.301955 + k[2]*8328.691427 + k[3]*8433.466158
	}
	longitude, latitude, distance := moving{args[2] + args[4], 8399.709113}, moving{}, moving{value: 385000560}
	for i := range moonLongitudeAndDistance {
		k := &moonLongitudeAndDistance[i]
		sin, cos, rate := phase(k)
		longitude.addSine(k[4]*micro, sin, cos, rate)
		distance.addCosine(k[5], sin, cos, rate)
	}
	for i := range moonLatitude {
		sin, cos, rate := phase(&moonLatitude[i])
		latitude.addSine(moonLatitude[i][4]*micro, sin, cos, rate)
	}
	// Venus, and Earth's flattening.
	longitude.value += micro * (3958*math.Sin((119.75+131.849*c)*degree) + 1962*math.Sin(args[4]))
	latitude.value -= micro * 2235 * math.Sin(args[2]+args[4])
	return fromEcliptic(t, longitude, latitude, distance)
}

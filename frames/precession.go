package frames

import "github.com/apsis/apsis/internal/trig"

// The formulas are from the IERS Conventions 2010, chapter 5, with t in Julian
// centuries of TT from J2000.

const arcsecond = float64(Arcsecond)

// arcseconds evaluates a polynomial whose coefficients are in arcseconds, and
// returns radians.
func arcseconds(t float64, coefficients ...float64) (sum float64) {
	for i := len(coefficients) - 1; i >= 0; i-- {
		sum = sum*t + coefficients[i]
	}
	return sum * arcsecond
}

// delaunay returns the mean anomalies of the Moon (l) and the Sun (l'), the
// Moon's argument of latitude (F), its elongation (D) and its node.
func delaunay(t float64) [5]float64 {
	return [5]float64{
		arcseconds(t, 485868.249036, 1717915923.2178, 31.8792, 0.051635, -0.00024470),
		arcseconds(t, 1287104.79305, 129596581.0481, -0.5532, 0.000136, -0.00001149),
		arcseconds(t, 335779.526232, 1739527262.8478, -12.7512, -0.001037, 0.00000417),
		arcseconds(t, 1072260.70369, 1602961601.2090, -6.3706, 0.006593, -0.00003169),
		arcseconds(t, 450160.398036, -6962890.5431, 7.4722, 0.007702, -0.00005939),
	}
}

// planetaryArguments returns the Delaunay arguments in the linear form that the
// planetary terms use, the longitudes of Mercury to Neptune, and the general
// precession.
func planetaryArguments(t float64) [14]float64 {
	return [14]float64{
		2.35555598 + 8328.6914269554*t, 6.24006013 + 628.301955*t, 1.627905234 + 8433.466158131*t,
		5.198466741 + 7771.3771468121*t, 2.18243920 - 33.757045*t,
		4.402608842 + 2608.7903141574*t, 3.176146697 + 1021.3285546211*t, 1.753470314 + 628.3075849991*t,
		6.203480913 + 334.0612426700*t, 0.599546497 + 52.9690962641*t, 0.874016757 + 21.3299104960*t,
		5.481293871 + 7.4781598567*t, 5.321159000 + 3.8127774000*t,
		(0.02438175 + 0.00000538691*t) * t,
	}
}

// nutation returns the nutation in longitude and in obliquity, IAU 2000A as
// adjusted to the precession of 2006.
func nutation(t float64, args [5]float64) (longitude, obliquity float64) {
	for i := range lunisolarTerms {
		k := &lunisolarTerms[i]
		sin, cos := trig.Sincos(float64(k[0])*args[0] + float64(k[1])*args[1] + float64(k[2])*args[2] +
			float64(k[3])*args[3] + float64(k[4])*args[4])
		longitude += (float64(k[5])+float64(k[6])*t)*sin + float64(k[7])*cos
		obliquity += (float64(k[8])+float64(k[9])*t)*cos + float64(k[10])*sin
	}
	planets := planetaryArguments(t)
	for i := range planetaryTerms {
		k := &planetaryTerms[i]
		phase := 0.0
		for j, arg := range &planets {
			phase += float64(k[j]) * arg
		}
		sin, cos := trig.Sincos(phase)
		longitude += float64(k[14])*sin + float64(k[15])*cos
		obliquity += float64(k[16])*sin + float64(k[17])*cos
	}
	const unit = 1e-7 * arcsecond
	j2Change := -2.7774e-6 * t
	return longitude * unit * (1 + 0.4697e-6 + j2Change), obliquity * unit * (1 + j2Change)
}

// eclipticOfDate is the rotation from GCRF to the ecliptic and mean equinox of
// date, by the Fukushima-Williams angles, which include the frame bias.
func eclipticOfDate(t float64) Matrix {
	gamma := arcseconds(t, -0.052928, 10.556378, 0.4932044, -0.00031238, -0.000002788, 0.0000000260)
	phi := arcseconds(t, 84381.412819, -46.811016, 0.0511268, 0.00053289, -0.000000440, -0.0000000176)
	psi := arcseconds(t, -0.041775, 5038.481484, 1.5584175, -0.00018522, -0.000026452, -0.0000000148)
	return aboutZ(-psi).Mul(aboutX(phi)).Mul(aboutZ(gamma))
}

// locatorTerms are the periodic terms of s + XY/2 above 1 microarcsecond: the
// power of t, the multiples of F, D, the node and l', and the amplitudes of
// sine and cosine in microarcseconds.
var locatorTerms = [...][7]float64{
	{0, 0, 0, 1, 0, -2640.73, 0.39}, {0, 0, 0, 2, 0, -63.53, 0.02}, {0, 2, -2, 3, 0, -11.75, -0.01},
	{0, 2, -2, 1, 0, -11.21, -0.01}, {0, 2, -2, 2, 0, 4.57, 0}, {0, 2, 0, 3, 0, -2.02, 0},
	{0, 2, 0, 1, 0, -1.98, 0}, {0, 0, 0, 3, 0, 1.72, 0}, {0, 0, 0, 1, 1, 1.41, 0.01}, {0, 0, 0, -1, 1, 1.26, 0.01},
	{1, 0, 0, 2, 0, -0.07, 3.57}, {1, 0, 0, 1, 0, 1.73, -0.03},
	{2, 0, 0, 1, 0, 743.52, -0.17}, {2, 2, -2, 2, 0, 56.91, 0.06}, {2, 2, 0, 2, 0, 9.84, -0.01}, {2, 0, 0, 2, 0, -8.85, 0.01},
}

// celestialPole returns the coordinates X and Y of the celestial intermediate
// pole in GCRF, and the locator s of the intermediate origin.
func celestialPole(t float64) (x, y, s float64) {
	args := delaunay(t)
	inLongitude, inObliquity := nutation(t, args)
	obliquity := arcseconds(t, 84381.406, -46.836769, -0.0001831, 0.00200340, -0.000000576, -0.0000000434)
	pole := aboutX(-obliquity - inObliquity).Mul(aboutZ(-inLongitude)).Mul(eclipticOfDate(t)).Row(2)

	series := [...]float64{94.00, 3808.65, -122.68, -72574.11, 27.98, 15.62}
	for _, k := range &locatorTerms {
		sin, cos := trig.Sincos(k[1]*args[2] + k[2]*args[3] + k[3]*args[4] + k[4]*args[1])
		series[int(k[0])] += k[5]*sin + k[6]*cos
	}
	return pole.X, pole.Y, 1e-6*arcseconds(t, series[:]...) - pole.X*pole.Y/2
}

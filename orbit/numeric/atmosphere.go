package numeric

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/vec"
)

// Atmosphere is a model of the air's density. It must be safe for concurrent use.
type Atmosphere interface {
	// Density is in kg/m³ at a position in ITRF. The Sun's is in ITRF too.
	Density(t frames.Time, position, sun r3.Vec) float64
}

// Exponential is the standard atmosphere in 28 exponential layers. It depends on
// height alone; real density above 300 km is up to ten times more or less, with
// the Sun's activity.
type Exponential struct{}

// The base of each layer in km, its density and its scale height in km (Vallado,
// Fundamentals of Astrodynamics and Applications, table 8-4).
var layers = [...][3]float64{
	{0, 1.225, 7.249}, {25, 3.899e-2, 6.349}, {30, 1.774e-2, 6.682}, {40, 3.972e-3, 7.554},
	{50, 1.057e-3, 8.382}, {60, 3.206e-4, 7.714}, {70, 8.770e-5, 6.549}, {80, 1.905e-5, 5.799},
	{90, 3.396e-6, 5.382}, {100, 5.297e-7, 5.877}, {110, 9.661e-8, 7.263}, {120, 2.438e-8, 9.473},
	{130, 8.484e-9, 12.636}, {140, 3.845e-9, 16.149}, {150, 2.070e-9, 22.523}, {180, 5.464e-10, 29.740},
	{200, 2.789e-10, 37.105}, {250, 7.248e-11, 45.546}, {300, 2.418e-11, 53.628}, {350, 9.518e-12, 53.298},
	{400, 3.725e-12, 58.515}, {450, 1.585e-12, 60.828}, {500, 6.967e-13, 63.822}, {600, 1.454e-13, 71.835},
	{700, 3.614e-14, 88.667}, {800, 1.170e-14, 124.64}, {900, 5.245e-15, 181.05}, {1000, 3.019e-15, 268.00},
}

// layerOf returns the last row that starts at or below km, or else the first.
func layerOf(rows [][3]float64, km float64) int {
	i := len(rows) - 1
	for i > 0 && rows[i][0] > km {
		i--
	}
	return i
}

// Density implements [Atmosphere].
func (Exponential) Density(_ frames.Time, position, _ r3.Vec) float64 {
	km := max(height(r3.Norm2(position), position.Z)/1000, 0)
	layer := &layers[layerOf(layers[:], km)]
	return layer[1] * math.Exp((layer[0]-km)/layer[2])
}

// HarrisPriester is the atmosphere at mean solar activity, with a bulge that
// follows the Sun by two hours. Its table runs from 100 to 1,000 km: below, it
// gives way to [Exponential], and above, its last layer goes on.
type HarrisPriester struct {
	// Exponent narrows the bulge: 2 suits low inclinations and 6 polar orbits.
	// 0 stands for 4.
	Exponent float64
}

// Height in km, and the least and greatest density in g/km³ (Montenbruck and
// Gill, Satellite Orbits, table 3.8).
var bulge = [...][3]float64{
	{100, 497400, 497400}, {120, 24900, 24900}, {130, 8377, 8710}, {140, 3899, 4059}, {150, 2122, 2215},
	{160, 1263, 1344}, {170, 800.8, 875.8}, {180, 528.3, 601.0}, {190, 361.7, 429.7}, {200, 255.7, 316.2},
	{210, 183.9, 239.6}, {220, 134.1, 185.3}, {230, 99.49, 145.5}, {240, 74.88, 115.7}, {250, 57.09, 93.08},
	{260, 44.03, 75.55}, {270, 34.30, 61.82}, {280, 26.97, 50.95}, {290, 21.39, 42.26}, {300, 17.08, 35.26},
	{320, 10.99, 25.11}, {340, 7.214, 18.19}, {360, 4.824, 13.37}, {380, 3.274, 9.955}, {400, 2.249, 7.492},
	{420, 1.558, 5.684}, {440, 1.091, 4.355}, {460, 0.7701, 3.362}, {480, 0.5474, 2.612}, {500, 0.3916, 2.042},
	{520, 0.2819, 1.605}, {540, 0.2042, 1.267}, {560, 0.1488, 1.005}, {580, 0.1092, 0.7997}, {600, 0.08070, 0.6390},
	{620, 0.06012, 0.5123}, {640, 0.04519, 0.4121}, {660, 0.03430, 0.3325}, {680, 0.02632, 0.2691}, {700, 0.02043, 0.2185},
	{720, 0.01607, 0.1779}, {740, 0.01281, 0.1452}, {760, 0.01036, 0.1190}, {780, 0.008496, 0.09776}, {800, 0.007069, 0.08059},
	{840, 0.004680, 0.05741}, {880, 0.003200, 0.04210}, {920, 0.002210, 0.03130}, {960, 0.001560, 0.02360}, {1000, 0.001150, 0.01810},
}

// bulgeSlopes are the logarithmic slopes, per km, of each layer's two densities.
var bulgeSlopes = func() (slopes [len(bulge) - 1][2]float64) {
	for i := range slopes {
		low, high := bulge[i], bulge[i+1]
		slopes[i] = [2]float64{math.Log(high[1]/low[1]) / (high[0] - low[0]), math.Log(high[2]/low[2]) / (high[0] - low[0])}
	}
	return slopes
}()

// Density implements [Atmosphere].
func (h HarrisPriester) Density(t frames.Time, position, sun r3.Vec) float64 {
	km := height(r3.Norm2(position), position.Z) / 1000
	if km < bulge[0][0] {
		return Exponential{}.Density(t, position, sun)
	}
	i := layerOf(bulge[:len(bulgeSlopes)], km)
	above := km - bulge[i][0]
	night, day := bulge[i][1]*math.Exp(above*bulgeSlopes[i][0]), bulge[i][2]*math.Exp(above*bulgeSlopes[i][1])
	const cosLag, sinLag = 0.8660254037844386, 0.5
	apex := r3.Vec{X: cosLag*sun.X - sinLag*sun.Y, Y: sinLag*sun.X + cosLag*sun.Y, Z: sun.Z}
	share := max(0.5+0.5*r3.Dot(vec.Unit(apex), vec.Unit(position)), 0) // the squared cosine of half the angle
	return 1e-12 * (night + (day-night)*math.Pow(share, cmp.Or(h.Exponent, 4)/2))
}

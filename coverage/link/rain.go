package link

import (
	"cmp"
	"math"

	"github.com/apsis/apsis/frames"
)

// Rain is the climate at a site, and the share of time for which a link is designed.
type Rain struct {
	// RateMMPerHour is exceeded for 0.01% of a year: about 25 in London and 100 in
	// Kuala Lumpur. Recommendation ITU-R P.837 maps it. Up to 250.
	RateMMPerHour float64
	// Height is the top of the rain, 360 m above the freezing level (ITU-R P.839), in
	// metres above sea level. From 100 to 8,000.
	Height float64
	// ExceededPercent is the share of a year with a higher loss, from 0.001 to 5.
	ExceededPercent float64
	// Tilt is the polarisation's angle from the horizontal; 45 degrees for circular.
	Tilt frames.Angle
}

// LossDB returns the loss by Recommendation ITU-R P.618-13, section 2.2.1.1, from 1 to
// 55 GHz and at elevations from 0 to 90 degrees.
func (r Rain) LossDB(site frames.Site, frequencyHz float64, elevation frames.Angle) (float64, error) {
	if err := cmp.Or(site.Validate(), checkFrequency(frequencyHz, 1e9, 55e9), checkElevation(elevation),
		within("the rain rate", r.RateMMPerHour, 0, 250, " mm/h"), within("the rain's height", r.Height, 100, 8000, " m"),
		within("the time exceeded", r.ExceededPercent, 0.001, 5, " %"), r.Tilt.Within("polarisation tilt", -180*frames.Degree, 180*frames.Degree)); err != nil {
		return 0, err
	}
	ghz, depthKM := frequencyHz/1e9, (r.Height-site.Height)/1000
	sin, cos := math.Sincos(float64(elevation))
	perKM := r.lossPerKM(ghz, cos)
	if depthKM <= 0 || perKM == 0 {
		return 0, nil
	}
	slantKM := depthKM / sin
	if elevation < 5*frames.Degree {
		const refractedRadiusKM = 8500
		slantKM = 2 * depthKM / (math.Sqrt(sin*sin+2*depthKM/refractedRadiusKM) + sin)
	}

	// Heavy rain falls in cells, so the path through it is shortened across and up.
	groundKM := slantKM * math.Abs(cos)
	across := 1 / (1 + 0.78*math.Sqrt(groundKM*perKM/ghz) - 0.38*(1-math.Exp(-2*groundKM)))
	wetKM := min(slantKM*across, depthKM/math.Abs(sin))
	tropical := max(36-math.Abs(site.Lat.Degrees()), 0)
	up := 1 / (1 + math.Sqrt(sin)*(31*(1-math.Exp(-elevation.Degrees()/(1+tropical)))*math.Sqrt(wetKM*perKM)/(ghz*ghz)-0.45))
	loss := perKM * wetKM * up // for 0.01%

	p, beta := r.ExceededPercent, 0.0
	if p < 1 && tropical > 0 {
		if beta = 0.005 * tropical; elevation < 25*frames.Degree {
			beta += 1.8 - 4.25*sin
		}
	}
	if loss == 0 {
		return 0, nil
	}
	return loss * math.Pow(p/0.01, -(0.655+0.033*math.Log(p)-0.045*math.Log(loss)-beta*(1-p)*sin)), nil
}

// lossPerKM is the power law of Recommendation ITU-R P.838-3.
func (r Rain) lossPerKM(ghz, cosElevation float64) float64 {
	x := math.Log10(ghz)
	level := (1 + cosElevation*cosElevation*math.Cos(2*float64(r.Tilt))) / 2 // the share that is polarised horizontally
	horizontal, vertical := level*math.Pow(10, logFactorH.at(x)), (1-level)*math.Pow(10, logFactorV.at(x))
	factor := horizontal + vertical
	return factor * math.Pow(r.RateMMPerHour, (horizontal*exponentH.at(x)+vertical*exponentV.at(x))/factor)
}

// bellFit is a line plus bell curves, each with a height, centre and width.
type bellFit struct {
	slope, offset float64
	bells         [][3]float64
}

func (f bellFit) at(x float64) float64 {
	y := f.slope*x + f.offset
	for _, bell := range f.bells {
		u := (x - bell[1]) / bell[2]
		y += bell[0] * math.Exp(-u*u)
	}
	return y
}

// Tables 1 to 4 of ITU-R P.838-3.
var (
	logFactorH = bellFit{-0.18961, 0.71147, [][3]float64{
		{-5.33980, -0.10008, 1.13098}, {-0.35351, 1.26970, 0.45400}, {-0.23789, 0.86036, 0.15354}, {-0.94158, 0.64552, 0.16817},
	}}
	logFactorV = bellFit{-0.16398, 0.63297, [][3]float64{
		{-3.80595, 0.56934, 0.81061}, {-3.44965, -0.22911, 0.51059}, {-0.39902, 0.73042, 0.11899}, {0.50167, 1.07319, 0.27195},
	}}
	exponentH = bellFit{0.67849, -1.95537, [][3]float64{
		{-0.14318, 1.82442, -0.55187}, {0.29591, 0.77564, 0.19822}, {0.32177, 0.63773, 0.13164}, {-5.37610, -0.96230, 1.47828}, {16.1721, -3.29980, 3.43990},
	}}
	exponentV = bellFit{-0.053739, 0.83433, [][3]float64{
		{-0.07771, 2.33840, -0.76284}, {0.56727, 0.95545, 0.54039}, {-0.20238, 1.14520, 0.26809}, {-48.2991, 0.791669, 0.116226}, {48.5833, 0.791459, 0.116479},
	}}
)

package link

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/roots"
)

const (
	meanEarthRadius = 6371e3 // m

	// Refractivity, in K/Pa and K²/Pa.
	k1, k2, k3 = 0.77604, 0.1652, 3776

	dryGasConstant = 287.054 // J/(kg K)
	columnGravity  = 9.784   // m/s², at the centre of mass of the air
	lapseRate      = 0.006   // K/m
	vapourExponent = 3 + 1   // vapour pressure falls as this power of pressure

	tropopause, topOfAir = 11e3, 90e3 // m
)

// Air is the weather at a site. Above it the air cools by 6 K a kilometre up to
// 11 km, and its vapour pressure falls as the fourth power of its pressure.
type Air struct {
	Height         float64 // m above sea level, from -500 to 6,000
	Pressure       float64 // Pa, from 40,000 to 110,000
	Temperature    float64 // K, from 200 to 330
	VapourPressure float64 // Pa, from 0 to 5,000
}

// StandardAir returns the air at a height, with 1013.25 hPa, 15 °C and 11.7 hPa of
// vapour at sea level.
func StandardAir(height float64) Air {
	return Air{Pressure: 101325, Temperature: 288.15, VapourPressure: 1170}.at(height)
}

func (a Air) validate() error {
	if a == (Air{}) {
		return fault.Invalid("the air is not set; see StandardAir")
	}
	return cmp.Or(within("the site's height", a.Height, -500, 6000, " m"), within("the pressure", a.Pressure, 40e3, 110e3, " Pa"),
		within("the temperature", a.Temperature, 200, 330, " K"), within("the vapour pressure", a.VapourPressure, 0, 5000, " Pa"))
}

// at returns the air at another height above the same place.
func (a Air) at(height float64) Air {
	temperature := a.Temperature - lapseRate*(min(height, tropopause)-a.Height)
	logShare := columnGravity / dryGasConstant * (math.Log(temperature/a.Temperature)/lapseRate - max(height-tropopause, 0)/temperature)
	return Air{height, a.Pressure * math.Exp(logShare), temperature, a.VapourPressure * math.Exp(vapourExponent*logShare)}
}

// refractivity returns the two parts of the refractive index's excess over one.
func (a Air) refractivity() (dry, wet float64) {
	const lightness = 1 - 18.0152/28.9644 // of vapour against dry air
	return 1e-6 * k1 * (a.Pressure - lightness*a.VapourPressure) / a.Temperature, 1e-6 * (k2 + k3/a.Temperature) * a.VapourPressure / a.Temperature
}

// layer is a node of an integral over height.
type layer struct {
	air                 Air
	thickness, dry, wet float64
	// path is the length of the last ray through it.
	path float64
}

// layers are crowded towards the ground, where a low ray runs furthest.
func (a Air) layers() []layer {
	const each = 24
	var nodes, weights [each]float64
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, 1)
	layers := make([]layer, 0, 2*each)
	for _, part := range [][2]float64{{a.Height, tropopause}, {tropopause, topOfAir}} {
		depth := part[1] - part[0]
		for i, u := range nodes {
			l := layer{air: a.at(part[0] + depth*u*u), thickness: 2 * depth * u * weights[i]}
			l.dry, l.wet = l.air.refractivity()
			layers = append(layers, l)
		}
	}
	return layers
}

// trace finds the ray from a distant source at a geometric elevation. It returns the
// layers with its paths, and how much longer it is for being bent.
func (a Air) trace(elevation frames.Angle) (layers []layer, detour float64, _ error) {
	if err := cmp.Or(a.validate(), checkElevation(elevation)); err != nil {
		return nil, 0, err
	}
	layers = a.layers()
	dry, wet := a.refractivity()
	bottom, top := meanEarthRadius+a.Height, meanEarthRadius+topOfAir
	// overshoot follows Snell's law for spherical layers, by which n r cos(elevation) is constant.
	overshoot := func(apparent float64) float64 {
		invariant := (1 + dry + wet) * bottom * math.Cos(apparent)
		var length, arc float64
		for i := range layers {
			l := &layers[i]
			radius := meanEarthRadius + l.air.Height
			cos := invariant / ((1 + l.dry + l.wet) * radius)
			if cos >= 1 {
				return -1 // trapped in a duct
			}
			l.path = l.thickness / math.Sqrt(1-cos*cos)
			length, arc = length+l.path, arc+l.path*cos/radius
		}
		exit := math.Acos(invariant / top)
		detour = length - (top*math.Sin(exit) - bottom*math.Sin(exit-arc))
		return exit - arc - float64(elevation)
	}
	low, high := max(float64(elevation)-1e-3, 1e-3), float64(elevation)+0.06
	if miss := overshoot(roots.Zero(overshoot, low, high, overshoot(low), overshoot(high), 1e-12)); !(math.Abs(miss) < 1e-8) {
		return nil, 0, fault.Invalid("air this moist traps a ray at an elevation of %v", elevation)
	}
	return layers, max(detour, 0), nil
}

// AirDelay is what the neutral atmosphere adds to a range, in metres.
type AirDelay struct {
	Dry, Wet float64 // along the ray; Dry includes its bending
	// The slant delays over these are the mapping functions.
	ZenithDry, ZenithWet float64
}

// Total is the dry and the wet delay along the ray.
func (d AirDelay) Total() float64 { return d.Dry + d.Wet }

// Delay returns the tropospheric delay at any elevation from 0 to 90 degrees. The
// zenith delays are Saastamoinen's and Askne and Nordius's closed forms, and a ray
// traced through the air maps them to the elevation. The delay is the same for all
// radio frequencies up to 30 GHz. Real air departs from the smooth profile by a few
// centimetres at the zenith, and by several percent below 3 degrees.
func (a Air) Delay(elevation frames.Angle) (AirDelay, error) {
	layers, detour, err := a.trace(elevation)
	if err != nil {
		return AirDelay{}, err
	}
	const vapourHeightPerKelvin = dryGasConstant / (columnGravity * vapourExponent)
	vapourTemperature := a.Temperature * (1 - lapseRate*vapourHeightPerKelvin)
	d := AirDelay{
		ZenithDry: 1e-6 * k1 * dryGasConstant / columnGravity * a.Pressure,
		ZenithWet: 1e-6 * (k2 + k3/vapourTemperature) * vapourHeightPerKelvin * a.VapourPressure,
	}
	sum := AirDelay{Dry: detour}
	for _, l := range layers {
		sum = AirDelay{sum.Dry + l.dry*l.path, sum.Wet + l.wet*l.path, sum.ZenithDry + l.dry*l.thickness, sum.ZenithWet + l.wet*l.thickness}
	}
	if d.Dry = d.ZenithDry * sum.Dry / sum.ZenithDry; sum.ZenithWet > 0 {
		d.Wet = d.ZenithWet * sum.Wet / sum.ZenithWet
	}
	return d, nil
}

package link

import (
	"cmp"
	"math"

	"github.com/apsis/apsis/frames"
)

// CODATA 2018, in SI.
const (
	electronCharge = 1.602176634e-19
	electronMass   = 9.1093837015e-31
	permittivity   = 8.8541878128e-12

	// plasmaConstant is the square of the plasma frequency over the electron density.
	plasmaConstant = electronCharge * electronCharge / (4 * math.Pi * math.Pi * electronMass * permittivity)
)

// Ionosphere is a thin shell of electrons, 350 km up.
type Ionosphere struct {
	// VerticalTEC is the electrons above a square metre, up to 5e18. A TEC unit is 1e16.
	VerticalTEC float64
	// PeakDensity is the most electrons in a cubic metre, up to 2e13. Without it the
	// third order and the bending are zero.
	PeakDensity float64
	// Field is the magnetic field along the ray, in tesla, up to 70e-6 either way. Its
	// sign is that of the second order, and flips with the hand of the polarisation.
	Field float64
}

// IonosphereDelay is what the ionosphere adds to a range measured by code, in metres.
// The carrier's phase is advanced instead, by First, Second/2 and Third/3.
type IonosphereDelay struct{ First, Second, Third, Bending float64 }

// Total is the sum of the four terms.
func (d IonosphereDelay) Total() float64 { return d.First + d.Second + d.Third + d.Bending }

// Delay returns the group delay at an elevation from 0 to 90 degrees. The series
// holds from 100 MHz, and from five times the frequency that the shell would reflect.
func (i Ionosphere) Delay(frequencyHz float64, elevation frames.Angle) (IonosphereDelay, error) {
	const shellHeight, shapeFactor = 350e3, 0.66
	if err := cmp.Or(checkElevation(elevation), within("the vertical electron content", i.VerticalTEC, 0, 5e18, " per m²"),
		within("the peak electron density", i.PeakDensity, 0, 2e13, " per m³"), within("the magnetic field", i.Field, -70e-6, 70e-6, " T")); err != nil {
		return IonosphereDelay{}, err
	}
	// The zenith angle at which the ray meets the shell.
	sin := meanEarthRadius / (meanEarthRadius + shellHeight) * math.Cos(float64(elevation))
	cos := math.Sqrt(1 - sin*sin)
	plasma2 := plasmaConstant * i.PeakDensity
	if err := checkFrequency(frequencyHz, max(100e6, 5*math.Sqrt(plasma2)/cos), highestRadio); err != nil {
		return IonosphereDelay{}, err
	}
	first := plasmaConstant / 2 * i.VerticalTEC / cos / (frequencyHz * frequencyHz)
	gyrofrequency := electronCharge * i.Field / (2 * math.Pi * electronMass)
	higher := first * shapeFactor * plasma2 / (frequencyHz * frequencyHz) / 4
	return IonosphereDelay{first, 2 * first * gyrofrequency / frequencyHz, 3 * higher, higher * sin * sin / (cos * cos)}, nil
}

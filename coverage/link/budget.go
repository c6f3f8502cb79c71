package link

import (
	"cmp"
	"math"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
)

const boltzmann = 1.380649e-23 // J/K

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

// within returns an error unless x is in a model's range. The unit starts with a blank.
func within(name string, x, low, high float64, unit string) error {
	if x >= low && x <= high {
		return nil
	}
	return fault.Invalid("%s is %g%s; the model holds from %g to %g%s", name, x, unit, low, high, unit)
}

func checkFrequency(hz, low, high float64) error {
	return within("the frequency", hz/1e9, low/1e9, high/1e9, " GHz")
}

func checkElevation(elevation frames.Angle) error {
	return elevation.Within("elevation", 0, 90*frames.Degree)
}

const lowestRadio, highestRadio = 3e3, 3e12 // Hz

// DishGainDBi returns the gain along the axis of a round dish, with a diameter in
// metres and an aperture efficiency above 0 and up to 1. The dish must be from one
// wavelength to a million across.
func DishGainDBi(diameter, efficiency, frequencyHz float64) (float64, error) {
	wavelengths := diameter * frequencyHz / frames.SpeedOfLight
	if err := cmp.Or(checkFrequency(frequencyHz, lowestRadio, highestRadio), within("the dish's diameter", wavelengths, 1, 1e6, " wavelengths"),
		fault.Positive("the dish's efficiency", efficiency), within("the dish's efficiency", efficiency, 0, 1, "")); err != nil {
		return 0, err
	}
	return 2*decibels(math.Pi*wavelengths) + decibels(efficiency), nil
}

// FreeSpaceLossDB returns the loss between isotropic antennas a distance in metres
// apart. It holds from 3 kHz to 3 THz, in the far field: ten wavelengths or more.
func FreeSpaceLossDB(distance, frequencyHz float64) (float64, error) {
	wavelengths := distance * frequencyHz / frames.SpeedOfLight
	if err := cmp.Or(checkFrequency(frequencyHz, lowestRadio, highestRadio), within("the distance", wavelengths, 10, 1e30, " wavelengths")); err != nil {
		return 0, err
	}
	return 2 * decibels(4*math.Pi*wavelengths), nil
}

// SlantRange returns the distance in metres from a site to a satellite that it sees at an
// elevation from 0 to 90 degrees, and that is orbitRadius metres from Earth's centre. The
// Earth is the sphere through the site, which is good to 22 km at the horizon.
func SlantRange(site frames.Site, orbitRadius float64, elevation frames.Angle) (float64, error) {
	if err := cmp.Or(site.Validate(), checkElevation(elevation)); err != nil {
		return 0, err
	}
	radius := vec.Norm(site.Position())
	if err := within("the orbit's radius", orbitRadius, radius+1, 1e15, " m"); err != nil {
		return 0, err
	}
	sin, cos := math.Sincos(float64(elevation))
	return math.Sqrt(orbitRadius*orbitRadius-radius*radius*cos*cos) - radius*sin, nil
}

// Link is a transmitter, a receiver and the losses between them.
type Link struct {
	FrequencyHz float64

	PowerDBW, TransmitGainDBi, LineLossDB float64
	// See Air.GasLossDB and Rain.LossDB. Other losses are pointing, polarisation and the like.
	GasLossDB, RainLossDB, OtherLossDB float64

	ReceiveGainDBi float64
	// NoiseTemperature is the system's, in K: the sum of the antenna's and each stage's.
	NoiseTemperature float64
	BandwidthHz      float64
	BitRate          float64 // bit/s
	Modulation       Modulation
}

// Budget is a link at one distance.
type Budget struct {
	EIRPDBW         float64
	FreeSpaceLossDB float64
	CarrierDBW      float64 // at the receiver
	NoiseDBW        float64 // in the bandwidth
	CN0DBHz         float64 // carrier over noise density
	CNDB            float64 // carrier over noise
	EbN0DB          float64 // energy of a bit over noise density
	BitErrorRate    float64
}

// Budget returns the budget at a distance in metres.
func (l Link) Budget(distance float64) (Budget, error) {
	const most = 1000 // dB; more is a ratio given by mistake
	spreading, err := FreeSpaceLossDB(distance, l.FrequencyHz)
	if err = cmp.Or(err, within("the power", l.PowerDBW, -most, most, " dBW"),
		within("the transmit gain", l.TransmitGainDBi, -most, most, " dBi"), within("the receive gain", l.ReceiveGainDBi, -most, most, " dBi"),
		within("the line loss", l.LineLossDB, 0, most, " dB"), within("the other losses", l.OtherLossDB, 0, most, " dB"),
		fault.NotNegative("the gas loss", l.GasLossDB), fault.NotNegative("the rain loss", l.RainLossDB),
		fault.Positive("the noise temperature", l.NoiseTemperature), fault.Positive("the bandwidth", l.BandwidthHz), fault.Positive("the bit rate", l.BitRate),
	); err != nil {
		return Budget{}, err
	}
	b := Budget{EIRPDBW: l.PowerDBW + l.TransmitGainDBi - l.LineLossDB, FreeSpaceLossDB: spreading}
	b.CarrierDBW = b.EIRPDBW - spreading - l.GasLossDB - l.RainLossDB - l.OtherLossDB + l.ReceiveGainDBi
	noiseDensity := decibels(boltzmann) + decibels(l.NoiseTemperature)
	b.NoiseDBW, b.CN0DBHz = noiseDensity+decibels(l.BandwidthHz), b.CarrierDBW-noiseDensity
	b.CNDB, b.EbN0DB = b.CarrierDBW-b.NoiseDBW, b.CN0DBHz-decibels(l.BitRate)
	if b.BitErrorRate, err = l.Modulation.BitErrorRate(b.EbN0DB); err != nil {
		return Budget{}, err
	}
	return b, nil
}

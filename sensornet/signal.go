package sensornet

import (
	"errors"
	"math"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
)

// lossConstantDB is 30 log(4π) - 20 log(c).
var lossConstantDB = 30*math.Log10(4*math.Pi) - 20*math.Log10(frames.SpeedOfLight)

// SignalLossDB returns the part of the radar equation that depends on the object, given
// its ranges from the two stations in metres and its cross-section in m². Adding 20 log
// of the frequency in hertz gives the loss between isotropic antennas.
func SignalLossDB(receiverRange, transmitterRange, crossSection float64) (float64, error) {
	if err := errors.Join(checkRange("the receiver's range", receiverRange), checkRange("the transmitter's range", transmitterRange),
		fault.Positive("the cross-section", crossSection)); err != nil {
		return 0, err
	}
	return lossDB(receiverRange*transmitterRange, crossSection), nil
}

func checkRange(name string, metres float64) error {
	if !(metres >= 1e-3 && metres <= 1e15) {
		return fault.Invalid("%s %v m is not from a millimetre to 1e15 m", name, metres)
	}
	return nil
}

func lossDB(rangeProduct, crossSection float64) float64 {
	return 20*math.Log10(rangeProduct) - 10*math.Log10(crossSection) + lossConstantDB
}

// greatestRangeProduct is the inverse of lossDB.
func greatestRangeProduct(maxLossDB, crossSection float64) float64 {
	return math.Sqrt(crossSection) * math.Pow(10, (maxLossDB-lossConstantDB)/20)
}

// RadarBudget is the part of the radar equation that depends on the radar.
type RadarBudget struct {
	Power                           float64 // transmitted, W
	MinPower                        float64 // the least that is detected, W
	TransmitGainDBi, ReceiveGainDBi float64
	FrequencyHz                     float64
}

// MaxLossDB returns the greatest [SignalLossDB] at which the radar detects an object.
func (b RadarBudget) MaxLossDB() (float64, error) {
	if err := errors.Join(fault.Positive("the power", b.Power), fault.Positive("the least power", b.MinPower), fault.Positive("the frequency", b.FrequencyHz)); err != nil {
		return 0, err
	}
	if !vec.AllFinite(b.TransmitGainDBi, b.ReceiveGainDBi) {
		return 0, fault.Invalid("a gain is not finite")
	}
	return 10*math.Log10(b.Power) - 10*math.Log10(b.MinPower) + b.TransmitGainDBi + b.ReceiveGainDBi - 20*math.Log10(b.FrequencyHz), nil
}

// ApparentMagnitude returns the brightness of a sunlit, diffuse sphere as seen through
// the air from a site. Its standard magnitude is that at 1,000 km and a phase angle of
// 90 degrees, above the air. The phase angle is at the object, from Sun to observer.
func ApparentMagnitude(standard float64, phase frames.Angle, site frames.Site, look frames.Look) (float64, error) {
	if err := errors.Join(phase.Within("the phase angle", 0, 2*quarterTurn), site.Validate(),
		look.Elevation.Within("the elevation", 0, quarterTurn), checkRange("the range", look.Range)); err != nil {
		return 0, err
	}
	if !vec.AllFinite(standard) {
		return 0, fault.Invalid("the standard magnitude is not finite")
	}
	return standard + dimming(math.Cos(float64(phase)), look.Range) + zenithExtinction(site.Height)*airMass(math.Sin(float64(look.Elevation))), nil
}

// dimming is the magnitudes that phase and range add to the standard one.
func dimming(cosPhase, distance float64) float64 {
	const darkest = 1e-20 // the unlit side has no finite magnitude
	cosPhase = min(max(cosPhase, -1), 1)
	lit := math.Acos(-cosPhase)*cosPhase + math.Sqrt(1-cosPhase*cosPhase)
	return 2.5 * math.Log10(distance*distance*1e-12/max(lit, darkest))
}

// zenithExtinction is Rayleigh scattering, aerosols and ozone at a height in metres, in
// magnitudes (Green, International Comet Quarterly 14, 1992).
func zenithExtinction(height float64) float64 {
	return 0.1451*math.Exp(-height/7996) + 0.120*math.Exp(-height/1500) + 0.016
}

func airMass(sinElevation float64) float64 {
	sinElevation = max(sinElevation, 0)
	return 1 / (sinElevation + 0.025*math.Exp(-11*sinElevation))
}

package rfi

import (
	"math"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/tle"
)

// ErrorModel says how far an element set's position is off, by its age in days.
//
// Along the orbit the error has Student's t distribution, whose long tails stand
// for manoeuvres and storms. Its scale is the root of the summed squares of Along,
// AlongPerDay times the age, and the error of drag. That is the greater of two: ThinAir
// times the age squared and the density at perigee, and DragShare times the distance
// that the set's own drag term has gained by then.
// Across the orbit it is normal, likewise from Across and AcrossPerDay.
//
// The zero value takes elements as exact.
type ErrorModel struct {
	Along, AlongPerDay float64 // m
	// ThinAir is in metres a day squared, for a perigee at 500 km. It stands for the
	// drag that a set does not show, as when station keeping cancels it.
	ThinAir   float64
	DragShare float64
	// Freedom is the t distribution's; the fewer, the longer its tails.
	Freedom              float64
	Across, AcrossPerDay float64 // m
}

// DefaultErrorModel returns [FitErrorModel]'s result for three months of 2026 of
// SMOS, Swarm A and C, TerraSAR-X and TanDEM-X, at 410 to 760 km. It is an
// extrapolation for higher orbits, where the same distance is a small angle.
func DefaultErrorModel() ErrorModel {
	return ErrorModel{Along: 44, ThinAir: 169, DragShare: 0.133, Freedom: 1.04, Across: 60, AcrossPerDay: 80}
}

func (m *ErrorModel) validate() error {
	for _, term := range []float64{m.Along, m.AlongPerDay, m.ThinAir, m.DragShare, m.Across, m.AcrossPerDay} {
		if !(term >= 0 && term <= 1e9) {
			return fault.Invalid("a term of the error model is %g, outside 0 to 1e9", term)
		}
	}
	if (m.Freedom != 0 || m.Along+m.AlongPerDay+m.ThinAir+m.DragShare > 0) && !(m.Freedom >= 0.5 && m.Freedom <= 1000) {
		return fault.Invalid("the error model's Freedom is %g, outside 0.5 to 1000", m.Freedom)
	}
	return nil
}

// elementSource is what *sgp4.Propagator tells beyond its states.
type elementSource interface {
	Elements() tle.Set
	DecayRate() float64
}

// dragTraits are what an object's errors depend on.
type dragTraits struct {
	epoch   frames.Time
	density float64 // at perigee, where 1 is at 500 km
	gain    float64 // along the orbit, in metres a day squared
}

const day = 24 * time.Hour

func traitsOf(source elementSource) dragTraits {
	set := source.Elements()
	n := set.MeanMotionRevDay * 2 * math.Pi / day.Seconds()
	perigee := math.Cbrt(frames.EarthGM/(n*n))*(1-set.Eccentricity) - frames.EarthRadius
	// SGP4's own atmosphere: the inverse fourth power of the height above 78 km.
	thinning := (500e3 - 78e3) / max(perigee-78e3, 20e3)
	thinning *= thinning
	return dragTraits{set.Epoch, thinning * thinning, 0.75 * n * math.Abs(source.DecayRate()) * day.Seconds() * day.Seconds()}
}

func (m *ErrorModel) along(traits *dragTraits, days float64) float64 {
	drag, drift := max(m.ThinAir*traits.density, m.DragShare*traits.gain)*days*days, m.AlongPerDay*days
	return math.Sqrt(m.Along*m.Along + drift*drift + drag*drag)
}

func (m *ErrorModel) across(days float64) float64 {
	return math.Sqrt(m.Across*m.Across + m.AcrossPerDay*m.AcrossPerDay*days*days)
}

// below is the chance that an error of that scale is less than x.
func (m *ErrorModel) below(x, scale float64) float64 {
	if scale == 0 || m.Freedom == 0 {
		return 0.5 + math.Copysign(0.5, x)
	}
	return distuv.StudentsT{Sigma: scale, Nu: m.Freedom}.CDF(x)
}

// oneSigma is the multiple of the scale that holds 68% of the errors.
func (m *ErrorModel) oneSigma() float64 {
	if m.Freedom == 0 {
		return 0
	}
	return distuv.StudentsT{Sigma: 1, Nu: m.Freedom}.Quantile(distuv.UnitNormal.CDF(1))
}

// objectErrors is the model as it applies to one object. The zero value is exact.
type objectErrors struct {
	model  *ErrorModel
	traits dragTraits
}

func (m *ErrorModel) of(p orbit.Propagator) objectErrors {
	if source, ok := p.(elementSource); ok {
		return objectErrors{m, traitsOf(source)}
	}
	return objectErrors{}
}

func (e *objectErrors) scales(at frames.Time) (along, across float64) {
	if e.model == nil {
		return 0, 0
	}
	days := math.Abs(at.SecondsSince(e.traits.epoch)) / day.Seconds()
	return e.model.along(&e.traits, days), e.model.across(days)
}

// reach is an error that is passed in about one case in a hundred, on either side.
func (e *objectErrors) reach(at frames.Time) float64 {
	along, across := e.scales(at)
	return 12*along + 3*across
}

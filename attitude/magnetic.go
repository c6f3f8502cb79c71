package attitude

import (
	"fmt"
	"math"
	"sort"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
)

const (
	magneticRadius = 6371.2e3 // m, the reference of the coefficients
	coreRadius     = 3485e3   // m; the series holds outside the field's sources
)

// MagneticField is Earth's main field, as spherical harmonics that change with time.
// It never changes, and is safe for concurrent use.
type MagneticField struct {
	degree int
	years  []float64
	// knots is the number of years through which one polynomial in time runs.
	knots     int
	snapshots [][]gauss // for each year, by termIndex
}

// gauss is the Schmidt semi-normalised coefficients of one degree and order, in nT.
type gauss struct{ g, h float64 }

func termIndex(degree, order int) int { return degree*(degree+1)/2 + order - 1 }

// IGRF returns the 14th International Geomagnetic Reference Field for 2025 to 2030.
// For other years, read its file with [ReadMagneticField].
func IGRF() *MagneticField {
	f := &MagneticField{degree: 13, years: []float64{2025, 2030}, knots: 2, snapshots: make([][]gauss, 2)}
	for _, term := range igrf2025 {
		f.snapshots[0] = append(f.snapshots[0], gauss{term[0], term[1]})
		f.snapshots[1] = append(f.snapshots[1], gauss{term[0] + 5*term[2], term[1] + 5*term[3]})
	}
	return f
}

func decimalYear(t frames.Time) float64 {
	clock := t.Time(frames.UTC)
	start := time.Date(clock.Year(), 1, 1, 0, 0, 0, 0, time.UTC)
	return float64(clock.Year()) + clock.Sub(start).Seconds()/start.AddDate(1, 0, 0).Sub(start).Seconds()
}

// blend returns the snapshots that make up the field at t, with their weights.
func (f *MagneticField) blend(t frames.Time) (snapshots [][]gauss, weights [maxKnots]float64, _ error) {
	if f == nil || len(f.years) == 0 {
		return nil, weights, fault.Invalid("the magnetic field is not set")
	}
	if len(f.years) == 1 {
		return f.snapshots, [maxKnots]float64{1}, nil
	}
	year, last := decimalYear(t), len(f.years)-1
	if year < f.years[0] || year > f.years[last] {
		return nil, weights, fmt.Errorf("magnetic field %w for %v: the model runs from %g to %g; read another from an SHC file", apsis.ErrNotCovered, t, f.years[0], f.years[last])
	}
	first := max(sort.SearchFloat64s(f.years, year)-1, 0) / (f.knots - 1) * (f.knots - 1)
	years := f.years[first : first+f.knots]
	for i := range years { // Lagrange's polynomial
		weights[i] = 1
		for j := range years {
			if j != i {
				weights[i] *= (year - years[j]) / (years[i] - years[j])
			}
		}
	}
	return f.snapshots[first : first+f.knots], weights, nil
}

// At returns the field in tesla at a state's place and time, in the state's frame.
// Outside the model's years it gives apsis.ErrNotCovered; a model of one epoch is taken
// as constant. Beyond a few Earth radii, currents in space that it lacks add tens of nT.
func (f *MagneticField) At(state frames.State, eop frames.EOP) (r3.Vec, error) {
	if err := state.Validate(); err != nil {
		return r3.Vec{}, err
	}
	if distance := vec.Norm(state.Position); distance < coreRadius || math.IsInf(distance, 0) {
		return r3.Vec{}, fault.Invalid("no magnetic field at %g m from Earth's centre", distance)
	}
	snapshots, weights, err := f.blend(state.Time)
	if err != nil {
		return r3.Vec{}, err
	}
	converter := eop.Converter()
	toEarth := converter.Rotation(state.Time, state.Frame, frames.ITRF)
	return toEarth.Transpose().Apply(f.sum(snapshots, &weights, toEarth.Apply(state.Position))), nil
}

// sum is minus the gradient of the potential, in ITRF.
func (f *MagneticField) sum(snapshots [][]gauss, weights *[maxKnots]float64, p r3.Vec) r3.Vec {
	distance, fromAxis := vec.Norm(p), math.Sqrt(p.X*p.X+p.Y*p.Y)
	sin, cos, ratio := fromAxis/distance, p.Z/distance, magneticRadius/distance // of the colatitude
	sinLon, cosLon := 0.0, 1.0
	if fromAxis > 0 {
		sinLon, cosLon = p.Y/fromAxis, p.X/fromAxis
	}
	var up, south, east float64
	// From order 1 on, legendre is the function over sin, which stays finite at the poles.
	sinM, cosM, diagonal, diagonalScale := 0.0, 1.0, 1.0, ratio*ratio
	for m := 0; m <= f.degree; m++ {
		order, restore := float64(m), sin
		if m == 0 {
			restore = 1
		} else if m > 1 {
			diagonal *= sin * math.Sqrt(1-0.5/order)
		}
		legendre, slope, scale := diagonal, order*cos*diagonal, diagonalScale
		var lastLegendre, lastSlope, lastRoot float64
		for n := m; n <= f.degree; n++ {
			if n > 0 {
				var g, h float64
				for i, snapshot := range snapshots {
					term := snapshot[termIndex(n, m)]
					g, h = g+weights[i]*term.g, h+weights[i]*term.h
				}
				wave := scale * (g*cosM + h*sinM)
				up += float64(n+1) * wave * legendre * restore
				south -= wave * slope
				east += order * scale * (g*sinM - h*cosM) * legendre
			}
			odd, root := float64(2*n+1), math.Sqrt(float64((n+1)*(n+1)-m*m))
			slope, lastSlope = (odd*(cos*slope-sin*restore*legendre)-lastRoot*lastSlope)/root, slope
			legendre, lastLegendre = (odd*cos*legendre-lastRoot*lastLegendre)/root, legendre
			lastRoot, scale = root, scale*ratio
		}
		sinM, cosM, diagonalScale = sinM*cosLon+cosM*sinLon, cosM*cosLon-sinM*sinLon, diagonalScale*ratio
	}
	out := up*sin + south*cos
	return r3.Scale(1e-9, r3.Vec{X: out*cosLon - east*sinLon, Y: out*sinLon + east*cosLon, Z: up*cos - south*sin})
}

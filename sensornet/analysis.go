package sensornet

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/sensornet/schedule"
	"github.com/apsis/apsis/stats"
)

// Regime is a class of orbits.
type Regime int

// The regimes.
const (
	LEO Regime = iota // apogee below 2,000 km
	MEO               // between LEO and GEO
	GEO               // mean altitude within 2,000 km of the geostationary one
	HEO               // eccentricity of 0.25 or more, or beyond GEO, or no ellipse
)

func (r Regime) String() string { return nameOf(r, "LEO", "MEO", "GEO", "HEO") }

// RegimeOf returns the class of an orbit.
func RegimeOf(e orbit.Elements) Regime {
	const geostationary, band = 42164e3, 2000e3
	switch a := e.SemiMajorAxis; {
	case !(a > 0 && a <= geostationary+band && e.Eccentricity < 0.25):
		return HEO
	case a*(1+e.Eccentricity) < frames.EarthRadius+band:
		return LEO
	case math.Abs(a-geostationary) <= band:
		return GEO
	}
	return MEO
}

// eachObject calls visit with every object's passes over the named sensors, or over all.
func (v *Visibility) eachObject(sensors []string, visit func(object int, passes []*schedule.Pass)) error {
	first, err := v.byObject()
	if err != nil {
		return err
	}
	chosen, err := v.subset(sensors)
	if err != nil {
		return err
	}
	var passes []*schedule.Pass
	for object := range v.Objects {
		passes = passes[:0]
		for i := first[object]; i < first[object+1]; i++ {
			if chosen[v.Passes[i].Sensor] {
				passes = append(passes, &v.Passes[i])
			}
		}
		visit(object, passes)
	}
	return nil
}

// PassCounts returns how many passes each object makes over the named sensors, or over
// all. The sub-passes of a pass count as one. With Orbits, it is the population's scatter.
func (v *Visibility) PassCounts(sensors ...string) (counts []int, err error) {
	err = v.eachObject(sensors, func(_ int, passes []*schedule.Pass) {
		count := 0
		for _, pass := range passes {
			if pass.Part == 0 {
				count++
			}
		}
		counts = append(counts, count)
	})
	return counts, err
}

// LongestWaits returns, for each object, the longest time in which none of the named
// sensors, or none at all, can observe it. The waits from the start and until the end
// count too, so an object that is never seen has the whole span.
func (v *Visibility) LongestWaits(sensors ...string) (waits []time.Duration, err error) {
	err = v.eachObject(sensors, func(_ int, passes []*schedule.Pass) {
		longest, seen := time.Duration(0), v.Span.Start
		for _, pass := range passes {
			if longest = max(longest, pass.Span.Start.Sub(seen)); pass.Span.End.After(seen) {
				seen = pass.Span.End
			}
		}
		waits = append(waits, max(longest, v.Span.End.Sub(seen)))
	})
	return waits, err
}

// Share is the objects that just one combination of sensors can observe.
type Share struct {
	Sensors []string // each sees them; none for the objects that go unseen
	Objects int
}

// Shares divides the population by which of the named sensors, or of all, can observe
// each object. The largest share comes first, and empty ones are left out.
func (v *Visibility) Shares(sensors ...string) ([]Share, error) {
	counts := map[string]int{}
	err := v.eachObject(sensors, func(_ int, passes []*schedule.Pass) {
		sees := make([]byte, len(v.Sensors))
		for _, pass := range passes {
			sees[pass.Sensor] = 1
		}
		counts[string(sees)]++
	})
	var shares []Share
	for _, sees := range slices.Backward(slices.Sorted(maps.Keys(counts))) {
		share := Share{Objects: counts[sees]}
		for i, sensor := range v.Sensors {
			if sees[i] == 1 {
				share.Sensors = append(share.Sensors, sensor.Name)
			}
		}
		shares = append(shares, share)
	}
	slices.SortStableFunc(shares, func(a, b Share) int { return cmp.Compare(b.Objects, a.Objects) })
	return shares, err
}

// Redundancy returns in row i and column j the share of the objects that sensor i can
// observe which sensor j can too. The row of a sensor that sees nothing is zero.
func (v *Visibility) Redundancy() ([][]float64, error) {
	shares, err := v.Shares()
	if err != nil {
		return nil, err
	}
	matrix, index := make([][]float64, len(v.Sensors)), map[string]int{}
	for i, sensor := range v.Sensors {
		matrix[i], index[sensor.Name] = make([]float64, len(v.Sensors)), i
	}
	for _, share := range shares {
		for _, one := range share.Sensors {
			for _, other := range share.Sensors {
				matrix[index[one]][index[other]] += float64(share.Objects)
			}
		}
	}
	for i, row := range matrix {
		own := max(row[i], 1)
		for j := range row {
			row[j] /= own
		}
	}
	return matrix, nil
}

// Coverage counts, in bins of an orbital parameter, all objects and those that one of the
// named sensors, or any, can observe. Objects without elements are left out.
func (v *Visibility) Coverage(parameter func(orbit.Elements) float64, low, high float64, bins int, sensors ...string) (all, seen *stats.Histogram, err error) {
	if parameter == nil {
		return nil, nil, fault.Invalid("nil parameter")
	}
	if all, err = stats.NewHistogram(low, high, bins); err != nil {
		return nil, nil, err
	}
	seen, _ = stats.NewHistogram(low, high, bins)
	err = v.eachObject(sensors, func(object int, passes []*schedule.Pass) {
		if elements := v.Orbits[object]; elements.SemiMajorAxis > 0 {
			all.Add(parameter(elements), 1)
			seen.Add(parameter(elements), float64(min(len(passes), 1)))
		}
	})
	if err != nil {
		return nil, nil, err
	}
	return all, seen, nil
}

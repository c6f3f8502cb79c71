package rfi

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/stats"
)

// Level is how like its family's past interference an event is.
type Level int

// Unknown is for an object without confirmed events in its family, or with too few
// in all families together.
const (
	Unknown Level = iota
	Low
	High
)

func (l Level) String() string { return nameOf(int(l), "Unknown", "Low", "High") }

// Likeness compares an event's time of day, separation, elevation and azimuth with
// its family's. It says how typical the event is, not how likely it is to happen.
type Likeness struct {
	Level Level
	P     float64 // the p-value; 0 if Level is Unknown
	// Samples is the number of the family's confirmed events. Pooled is set if the
	// covariance is that of all families, each about its own mean.
	Samples int
	Pooled  bool
}

// PatternOptions are the settings of the likeness test.
type PatternOptions struct {
	// ChiSquare uses the test of ESA's tool instead of the F test. On so few samples
	// it calls many true events Low.
	ChiSquare bool
	// Threshold is the p-value below which an event is Low; 0.001 if zero.
	Threshold float64
}

// Patterns are the distributions of each family's confirmed events.
type Patterns struct {
	options  PatternOptions
	families map[string]*family
	familyOf map[int]string
}

type family struct {
	records []Record
	samples [][]float64
	model   *stats.Gaussian // nil if there is none
	pooled  bool
}

// periods make time of day and azimuth circular.
var periods = []float64{86400, 0, 0, 2 * math.Pi}

func features(closest frames.Time, separation, elevation, azimuth frames.Angle) []float64 {
	_, timeOfDay := closest.MJD(frames.UTC)
	return []float64{timeOfDay, float64(separation), float64(elevation), float64(azimuth)}
}

// NewPatterns learns from the records that are confirmed and not atypical, which
// should all be of one victim and site. A record without a family takes that of its
// object's other records, or makes one of its own. A family of fewer than five, or
// whose events are too alike, uses the pooled covariance.
func NewPatterns(history []Record, options PatternOptions) (*Patterns, error) {
	if options.Threshold = cmp.Or(options.Threshold, 0.001); !(options.Threshold > 0 && options.Threshold < 1) {
		return nil, fault.Invalid("the threshold of likeness is %g, outside 0 to 1", options.Threshold)
	}
	p := &Patterns{options, map[string]*family{}, map[int]string{}}
	for _, r := range history {
		if r.Family != "" {
			p.familyOf[r.Number] = r.Family
		}
	}
	for _, r := range history {
		if r.Status != Confirmed || r.Atypical {
			continue
		}
		r.Family = cmp.Or(r.Family, p.familyOf[r.Number], r.label())
		p.familyOf[r.Number] = r.Family
		if p.families[r.Family] == nil {
			p.families[r.Family] = &family{}
		}
		f := p.families[r.Family]
		f.records, f.samples = append(f.records, r), append(f.samples, features(r.Closest, r.Separation, r.Elevation, r.Azimuth))
	}
	names := p.Families()
	for _, name := range names {
		f := p.families[name]
		var err error
		if f.model, err = stats.FitGaussian(f.samples, stats.GaussianOptions{Periods: periods}); errors.Is(err, stats.ErrDegenerate) {
			var pool [][][]float64
			for _, other := range names {
				if other != name {
					pool = append(pool, p.families[other].samples)
				}
			}
			f.model, err = stats.FitGaussian(f.samples, stats.GaussianOptions{Periods: periods, Pool: pool})
			f.pooled = err == nil
		}
		if err != nil && !errors.Is(err, stats.ErrDegenerate) {
			return nil, fault.Invalid("family %s: %w", name, err)
		}
	}
	return p, nil
}

// Families returns the names of the families that have confirmed events, in order.
func (p *Patterns) Families() []string { return slices.Sorted(maps.Keys(p.families)) }

// Records returns the confirmed events that make a family's pattern.
func (p *Patterns) Records(family string) []Record {
	if f := p.families[family]; f != nil {
		return slices.Clone(f.records)
	}
	return nil
}

// Likeness tests an event against its Family, or else that of its object's records.
func (p *Patterns) Likeness(e Event) Likeness {
	f := p.families[cmp.Or(e.Family, p.familyOf[e.Number])]
	if f == nil {
		return Likeness{}
	}
	likeness := Likeness{Samples: len(f.samples), Pooled: f.pooled}
	if f.model == nil {
		return likeness
	}
	typicality, err := f.model.Test(features(e.Closest, e.Separation, e.Elevation, e.Azimuth))
	if err != nil {
		return likeness
	}
	if likeness.P = typicality.PredictionP; p.options.ChiSquare {
		likeness.P = typicality.ChiSquareP
	}
	if likeness.Level = High; likeness.P < p.options.Threshold {
		likeness.Level = Low
	}
	return likeness
}

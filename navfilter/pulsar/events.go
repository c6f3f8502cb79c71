package pulsar

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/fits"
	"github.com/apsis/apsis/internal/text"
	"github.com/apsis/apsis/internal/vec"
)

const maxRows = 50_000_000

// Place is where the times of photons are reckoned.
type Place int

// The places, which FITS calls LOCAL, GEOCENTRIC and SOLARSYSTEM.
const (
	AtSpacecraft Place = iota
	AtGeocentre
	AtBarycentre
)

// Photon is one detection. What its file does not give is zero.
type Photon struct {
	Time      frames.Time
	EnergyMeV float64
	RA, Dec   frames.Angle
	Zenith    frames.Angle // from the spacecraft's zenith; Earth's limb is near 113 degrees
	Weight    float64      // the probability that it comes from the pulsar, or 1
}

// Events are the photons of an observation.
type Events struct {
	Photons []Photon
	Place   Place
	// Skipped explains each row of the file that was left out.
	Skipped []error

	absent    []string // columns that the file lacks
	ephemeris string   // with which the times were moved from the spacecraft
}

// EventOptions are the settings of ReadEvents.
type EventOptions struct {
	// Weights names the column of weights. Without it, all are 1.
	Weights string
}

// ReadEvents reads the EVENTS table of a FITS file, plain or gzip: a Fermi photon
// file (FT1), or that of any mission that keeps the OGIP conventions for time,
// such as NICER. It refuses more than 50 million rows.
func ReadEvents(r io.Reader, options EventOptions) (*Events, error) {
	table, clock, err := openTable(r, "EVENTS")
	if err != nil {
		return nil, err
	}
	events := &Events{ephemeris: strings.TrimPrefix(strings.ToUpper(table.Header["PLEPHEM"]), "JPL-")}
	switch place := strings.ToUpper(table.Header["TIMEREF"]); {
	case place == "SOLARSYSTEM" && clock.scale == frames.TDB:
		events.Place = AtBarycentre
	case place == "GEOCENTRIC":
		events.Place = AtGeocentre
	case place != "LOCAL" && place != "" || clock.scale == frames.TDB:
		return nil, &apsis.ParseError{Field: "TIMEREF", Err: fmt.Errorf("%s in %v: %w", text.Quote(place), clock.scale, errors.ErrUnsupported)}
	}

	times, err := table.Column("TIME", 1)
	var weights *fits.Column
	if err == nil && options.Weights != "" {
		weights, err = table.Column(options.Weights, 1)
	}
	if err != nil {
		return nil, err
	}
	optional := func(name string, units map[string]float64) func() float64 {
		column, err := table.Column(name, 1)
		if err != nil || units[strings.ToLower(column.Unit)] == 0 {
			events.absent = append(events.absent, name)
			return func() float64 { return 0 }
		}
		unit := units[strings.ToLower(column.Unit)]
		return func() float64 { return unit * table.Float(column, 0) }
	}
	degrees := map[string]float64{"": float64(frames.Degree), "deg": float64(frames.Degree), "rad": 1}
	energy := optional("ENERGY", map[string]float64{"": 1, "ev": 1e-6, "kev": 1e-3, "mev": 1, "gev": 1e3, "tev": 1e6})
	ra, dec, zenith := optional("RA", degrees), optional("DEC", degrees), optional("ZENITH_ANGLE", degrees)

	var blocks [][]Photon // one growing slice would hold three times the memory
	for table.Next() {
		if len(events.Photons) == 1<<16 {
			blocks, events.Photons = append(blocks, events.Photons), make([]Photon, 0, 1<<16)
		}
		p := Photon{clock.at(table.Float(times, 0)), energy(), frames.Angle(ra()), frames.Angle(dec()), frames.Angle(zenith()), 1}
		if weights != nil {
			p.Weight = table.Float(weights, 0)
		}
		if err := p.validate(); err == nil {
			events.Photons = append(events.Photons, p)
		} else if events.Skipped = append(events.Skipped, fmt.Errorf("row %d: %w", table.Row(), err)); len(events.Skipped) > maxSkipped {
			return nil, fault.Limit("more than %d bad rows; %w", maxSkipped, events.Skipped[0])
		}
	}
	if err := table.Err(); err != nil {
		return nil, err
	}
	if events.Photons = slices.Concat(append(blocks, events.Photons)...); len(events.Photons) == 0 && len(events.Skipped) > 0 {
		return nil, events.Skipped[0]
	}
	return events, nil
}

const maxSkipped = 100_000

// ReadEventsFile is ReadEvents on a file.
func ReadEventsFile(path string, options EventOptions) (*Events, error) {
	return text.ReadFile(path, func(r io.Reader) (*Events, error) { return ReadEvents(r, options) })
}

func (p *Photon) validate() error {
	switch {
	case p.Time.IsZero():
		return fault.Invalid("the photon has no time")
	case !vec.AllFinite(p.EnergyMeV, float64(p.RA), float64(p.Dec), float64(p.Zenith)):
		return fault.Invalid("the photon's energy or direction is not finite")
	}
	return fault.NotNegative("the photon's weight", p.Weight)
}

// missionClock turns the seconds of a table into instants.
type missionClock struct {
	scale frames.Scale
	start time.Time // the reading at zero seconds
}

func openTable(r io.Reader, name string) (*fits.Table, missionClock, error) {
	table, err := fits.Open(r, name)
	if err != nil {
		return nil, missionClock{}, err
	}
	if table.Rows > maxRows {
		return nil, missionClock{}, fault.Limit("%d rows, more than %d", table.Rows, maxRows)
	}
	if width, _ := table.Header.Float("NAXIS1", 0); width < 8 { // Open has checked it
		return nil, missionClock{}, &apsis.ParseError{Field: "NAXIS1", Err: errors.New("the rows are too short to hold a time")}
	}
	clock, err := readClock(table.Header)
	return table, clock, err
}

func readClock(header fits.Header) (clock missionClock, err error) {
	if clock.scale, err = frames.ParseScale(header["TIMESYS"]); err != nil {
		return clock, &apsis.ParseError{Field: "TIMESYS", Err: err}
	}
	if unit := header["TIMEUNIT"]; unit != "" && !strings.EqualFold(unit, "s") {
		return clock, &apsis.ParseError{Field: "TIMEUNIT", Err: fmt.Errorf("%s: %w", text.Quote(unit), errors.ErrUnsupported)}
	}
	// A value comes whole, or as an integer and a fraction that take precedence.
	var errs []error
	read := func(key, integerKey, fractionKey string) (integer, fraction float64) {
		whole, wholeErr := header.Float(key, 0)
		integer, integerErr := header.Float(integerKey, math.Floor(whole))
		fraction, fractionErr := header.Float(fractionKey, whole-math.Floor(whole))
		errs = append(errs, wholeErr, integerErr, fractionErr)
		return math.Floor(integer), fraction + (integer - math.Floor(integer))
	}
	mjd, dayFraction := read("MJDREF", "MJDREFI", "MJDREFF")
	zero, zeroFraction := read("TIMEZERO", "TIMEZERI", "TIMEZERF")
	if err := errors.Join(errs...); err != nil {
		return clock, err
	}
	if mjd < 15021 || mjd > 120000 || math.Abs(dayFraction) > 1 || math.Abs(zero)+math.Abs(zeroFraction) > longestMission {
		return clock, &apsis.ParseError{Field: "MJDREFI", Err: errors.New("the epoch of the times is missing or out of range")}
	}
	clock.start = time.Date(1858, time.November, 17+int(mjd), 0, 0, 0, 0, time.UTC).Add(duration(zero)).Add(duration(dayFraction*day + zeroFraction))
	return clock, nil
}

const longestMission = 100 * year

func duration(seconds float64) time.Duration {
	whole, rest := math.Modf(seconds)
	return time.Duration(whole)*time.Second + time.Duration(math.Round(rest*1e9))
}

// at is zero for seconds that are undefined or out of range.
func (c missionClock) at(seconds float64) frames.Time {
	switch {
	case !(math.Abs(seconds) < longestMission):
		return frames.Time{}
	case c.scale == frames.UTC: // elapsed seconds, leap seconds among them
		return frames.FromTime(c.start, c.scale).AddSeconds(seconds)
	}
	return frames.FromTime(c.start.Add(duration(seconds)), c.scale)
}

// Selection is a set of cuts. A field left zero cuts nothing.
type Selection struct {
	MinEnergyMeV, MaxEnergyMeV float64
	// Radius is that of a circle about RA and Dec, such as [Model.Position].
	RA, Dec, Radius frames.Angle
	// Span may be open at either end.
	Span frames.Span
	// MaxZenith keeps out the glow of Earth's limb; 100 degrees is usual.
	MaxZenith frames.Angle
	MinWeight float64
}

func (s Selection) validate(absent []string) error {
	const half = 180 * frames.Degree
	err := errors.Join(
		fault.NotNegative("the least energy", s.MinEnergyMeV), fault.NotNegative("the greatest energy", s.MaxEnergyMeV), fault.NotNegative("the least weight", s.MinWeight),
		s.RA.Within("right ascension", -2*half, 2*half), s.Dec.Within("declination", -half/2, half/2),
		s.Radius.Within("radius", 0, half), s.MaxZenith.Within("zenith angle", 0, half))
	switch {
	case err != nil:
		return err
	case s.MaxEnergyMeV != 0 && s.MaxEnergyMeV < s.MinEnergyMeV:
		return fault.Invalid("energies from %g down to %g MeV", s.MinEnergyMeV, s.MaxEnergyMeV)
	case !s.Span.End.IsZero() && s.Span.End.Before(s.Span.Start):
		return fault.Invalid("the span %v ends before it starts", s.Span)
	}
	needed := map[string]bool{"ENERGY": s.MinEnergyMeV+s.MaxEnergyMeV > 0, "RA": s.Radius > 0, "DEC": s.Radius > 0, "ZENITH_ANGLE": s.MaxZenith > 0}
	if i := slices.IndexFunc(absent, func(column string) bool { return needed[column] }); i >= 0 {
		return fault.Invalid("the selection needs the column %s, which the photons lack", absent[i])
	}
	return nil
}

// Select returns the photons that pass every cut. A cut on a quantity that their
// file lacks is an error.
func (e *Events) Select(s Selection) (*Events, error) {
	if e == nil {
		return nil, fault.Invalid("nil events")
	}
	if err := s.validate(e.absent); err != nil {
		return nil, err
	}
	kept, centre := *e, direction(s.RA, s.Dec)
	kept.Photons = nil
	for _, p := range e.Photons {
		switch {
		case p.EnergyMeV < s.MinEnergyMeV, s.MaxEnergyMeV > 0 && p.EnergyMeV > s.MaxEnergyMeV:
		case p.Time.Before(s.Span.Start), !s.Span.End.IsZero() && p.Time.After(s.Span.End):
		case s.MaxZenith > 0 && p.Zenith > s.MaxZenith, p.Weight < s.MinWeight:
		case s.Radius > 0 && vec.Angle(direction(p.RA, p.Dec), centre) > s.Radius.Radians():
		default:
			kept.Photons = append(kept.Photons, p)
		}
	}
	return &kept, nil
}

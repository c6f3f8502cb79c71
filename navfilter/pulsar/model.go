package pulsar

import (
	"io"
	"strings"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/text"
)

// Model is a pulsar's timing model. It never changes, and is safe for concurrent use.
type Model struct {
	name, ephemeris string
	valid           frames.Span
	tcb             bool // its times are TCB, not TDB
	unitsAssumed    bool
	planetShapiro   bool
	sky             astrometry
	spin            spin
	orbit           binary     // nil for a lone pulsar
	reference       *reference // nil if phase zero is at the epoch of the spin
}

// ReadModel reads a TEMPO2 .par file of at most 4 MiB. A parameter that could
// change the phase and is not supported is an [errors.ErrUnsupported]; the package
// documentation lists those that are.
func ReadModel(r io.Reader) (*Model, error) {
	f, err := splitPar(r)
	if err != nil {
		return nil, err
	}
	m := &Model{name: strings.Clone(f.word("PSRJ", "")), ephemeris: strings.ToUpper(f.word("EPHEM", ""))}

	// TEMPO2 takes a file of a version below 5 as TEMPO's, with its defaults.
	legacy := f.has("EPHVER") && f.number("EPHVER") < 5
	switch units := strings.ToUpper(f.word("UNITS", "")); units {
	case "":
		m.tcb, m.unitsAssumed = !legacy, !f.has("EPHVER")
	case "TCB", "SI":
		m.tcb = true
	case "TDB":
	default:
		f.failf("UNITS", "%s is neither TDB nor TCB", text.Quote(units))
	}
	m.planetShapiro = f.flag("PLANET_SHAPIRO", !legacy)

	m.spin = readSpin(f)
	m.sky = readAstrometry(f, m.spin.epoch)
	m.orbit = readBinary(f)
	m.reference = readReference(f, m.spin.epoch)
	if start, finish := f.number("START"), f.number("FINISH"); 0 < start && start < finish {
		m.valid = frames.Span{Start: epoch{whole: start * day}.on(frames.TT), End: epoch{whole: finish * day}.on(frames.TT)}
	}
	if err := f.finish(); err != nil {
		return nil, err
	}
	return m, nil
}

// ReadModelFile is ReadModel on a file.
func ReadModelFile(path string) (*Model, error) { return text.ReadFile(path, ReadModel) }

// Name is the pulsar's name, such as J1231-1411, or empty.
func (m *Model) Name() string { return m.name }

// Frequency is the turns a second at the model's epoch.
func (m *Model) Frequency() float64 { return m.spin.frequency.high }

// Position is the right ascension and declination at the epoch of the position.
func (m *Model) Position() (ra, dec frames.Angle) { return angles(m.sky.direction) }

// own converts a reading of TDB to the model's time scale.
func (m *Model) own(tdb epoch) epoch {
	if m.tcb {
		return tdb.tcb()
	}
	return tdb
}

// phase returns the turns, less whole ones, that the pulsar had made when it
// sent what reached the barycentre at a time on the model's scale.
func (m *Model) phase(arrival epoch) float64 {
	if m.orbit != nil {
		arrival = arrival.add(-m.orbit.delay(arrival))
	}
	return fraction(m.spin.turns(arrival))
}

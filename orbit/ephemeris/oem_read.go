package ephemeris

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/ccsds"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/text"
)

// ReadOEM reads a CCSDS Orbit Ephemeris Message (502.0-B, versions 1 to 3) in KVN
// or XML, and returns a table for each object in it.
//
// The centre must be the Earth, and the frame GCRF, ICRF, TEME, an ITRF, or
// EME2000, which is turned into GCRF. No polynomial reaches across segments, and
// their usable times are kept to. The interpolation that the file recommends
// picks Lagrange's or Hermite's method, but not the degree. Uneven steps are no
// gaps while they are under a tenth of a radian of orbit. Accelerations and
// covariances are not read.
func ReadOEM(r io.Reader, options Options) ([]*Table, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	in, err := text.NewReader(r, maxTextSize)
	if err != nil {
		return nil, err
	}
	file := oemFile{options: options, meta: map[string]entry{}, byName: map[[2]string]*Table{}}
	if strings.HasPrefix(strings.TrimSpace(in.Head()), "<") {
		err = file.readXML(in)
	} else {
		err = file.readKVN(in)
	}
	if err != nil {
		return nil, err
	}
	if len(file.tables) == 0 {
		return nil, &apsis.ParseError{Err: errors.New("no ephemeris segment: not an OEM")}
	}
	for _, table := range file.tables {
		if err := table.finish(); err != nil {
			return nil, fault.Object(0, table.name, err)
		}
	}
	return file.tables, nil
}

// ReadOEMFile is [ReadOEM] on a file.
func ReadOEMFile(path string, options Options) ([]*Table, error) {
	return text.ReadFile(path, func(r io.Reader) ([]*Table, error) { return ReadOEM(r, options) })
}

type entry struct {
	value string
	line  int
}

type oemFile struct {
	options         Options
	tables          []*Table
	byName          map[[2]string]*Table
	count, segments int

	// The segment being read.
	meta   map[string]entry
	open   bool
	frame  frames.Frame
	biased bool
	scale  frames.Scale
	rules  segmentRules
	states []frames.State
}

func (f *oemFile) readKVN(in *text.Reader) error {
	inCovariance := false
	for in.Next() {
		words := strings.Fields(in.Line())
		if len(words) == 0 {
			continue
		}
		var err error
		switch first := strings.ToUpper(words[0]); {
		case first == "COMMENT":
		case first == "COVARIANCE_START" || first == "COVARIANCE_STOP":
			inCovariance = first == "COVARIANCE_START"
		case first == "META_START":
			err, inCovariance = f.endSegment(in.Number()), false
		case first == "META_STOP":
			err = f.beginSegment(in.Number())
		case inCovariance:
		case f.open:
			err = f.addState(words, in.Number())
		case len(f.meta) == 0 && in.Number() > 10_000:
			err = in.Errorf("", "no ephemeris segment: not an OEM")
		default:
			if key, value, ok := text.KeyValue(in.Line()); ok {
				f.note(key, value, in.Number())
			}
		}
		if err != nil {
			return err
		}
	}
	return cmp.Or(in.Err(), f.endSegment(in.Number()))
}

var stateKeys = []string{"EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"}

func (f *oemFile) readXML(in *text.Reader) error {
	words := make([]string, len(stateKeys))
	return in.EachElement(func(e text.Element) (err error) {
		switch i := slices.Index(stateKeys, e.Name); {
		case i > 0 && e.Units != "" && !strings.EqualFold(e.Units, [2]string{"km", "km/s"}[i/4]):
			err = &apsis.ParseError{Line: e.Line, Field: e.Name, Err: fmt.Errorf("the unit is %s; an OEM has km and km/s", text.Quote(e.Units))}
		case i >= 0:
			words[i] = e.Value
		case e.Name == "METADATA":
			err = f.beginSegment(e.Line)
		case e.Name == "STATEVECTOR" && f.open:
			err = f.addState(words, e.Line)
			clear(words)
		case e.Name == "SEGMENT":
			err = f.endSegment(e.Line)
		default:
			f.note(e.Name, e.Value, e.Line)
		}
		return err
	})
}

func (f *oemFile) note(key, value string, line int) {
	switch key {
	case "OBJECT_NAME", "OBJECT_ID", "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM", "USEABLE_START_TIME", "USEABLE_STOP_TIME", "INTERPOLATION":
		f.meta[key] = entry{strings.Clone(value), line}
	}
}

func (f *oemFile) beginSegment(line int) (err error) {
	upper := func(key string) string { return strings.ToUpper(f.meta[key].value) }
	refuse := func(key, why string) error {
		return &apsis.ParseError{Line: cmp.Or(f.meta[key].line, line), Field: key, Err: fmt.Errorf("%s %s", text.Quote(f.meta[key].value), why)}
	}
	if f.segments++; f.segments > 100_000 {
		return fault.Limit("more than 100,000 segments")
	}
	if upper("CENTER_NAME") != "EARTH" {
		return refuse("CENTER_NAME", "is not EARTH, and only orbits about the Earth are supported")
	}
	name := upper("REF_FRAME")
	var known bool
	f.biased = ccsds.IsEME2000(name)
	if f.frame, known = ccsds.Frame(name); !known {
		return refuse("REF_FRAME", "is not GCRF, ICRF, EME2000, TEME or an ITRF")
	}
	if f.scale, err = frames.ParseScale(upper("TIME_SYSTEM")); err != nil {
		return refuse("TIME_SYSTEM", "is not UTC, TAI, TT, TDB or GPS")
	}
	f.rules = segmentRules{lagrange: upper("INTERPOLATION") == "LAGRANGE", uneven: true}
	for i, end := range [2]*frames.Time{&f.rules.usable.Start, &f.rules.usable.End} {
		if key := [2]string{"USEABLE_START_TIME", "USEABLE_STOP_TIME"}[i]; f.meta[key].value != "" {
			if *end, err = frames.ParseTime(f.meta[key].value, f.scale); err != nil {
				return &apsis.ParseError{Line: f.meta[key].line, Field: key, Err: err}
			}
		}
	}
	f.open = true
	return nil
}

func (f *oemFile) addState(words []string, line int) error {
	if len(words) == 8 || len(words) == 11 { // a blank between the date and the time
		words = append([]string{words[0] + " " + words[1]}, words[2:]...)
	}
	if len(words) != 7 && len(words) != 10 {
		return &apsis.ParseError{Line: line, Err: fmt.Errorf("want a time and six or nine numbers, not %s", text.Quote(strings.Join(words, " ")))}
	}
	if f.count++; f.count > maxStates {
		return fault.Limit("more than %d states", maxStates)
	}
	at, errTime := frames.ParseTime(words[0], f.scale)
	r, errR := vector(words[1:])
	v, errV := vector(words[4:])
	if err := cmp.Or(errTime, errR, errV); err != nil {
		return &apsis.ParseError{Line: line, Err: err}
	}
	if f.biased {
		r, v = fromEME2000(r), fromEME2000(v)
	}
	state := frames.State{Time: at, Frame: f.frame, Position: r3.Scale(1000, r), Velocity: r3.Scale(1000, v)}
	// Some producers mark a burn by two states at one time.
	if last := len(f.states) - 1; last >= 0 && f.states[last].Time == at && f.states[last] != state {
		if err := f.flush(line); err != nil {
			return err
		}
	}
	f.states = append(f.states, state)
	return nil
}

// fromEME2000 takes off the frame bias (IERS Conventions 2010, section 5.5.4).
func fromEME2000(v r3.Vec) r3.Vec {
	const milliarcsecond = float64(frames.Arcsecond) / 1000
	return r3.Add(v, r3.Cross(r3.Scale(milliarcsecond, r3.Vec{X: 6.8192, Y: -16.617, Z: -14.6}), v))
}

func (f *oemFile) endSegment(line int) (err error) {
	if f.open {
		err = f.flush(line)
	}
	f.open = false
	clear(f.meta)
	return err
}

func (f *oemFile) flush(line int) error {
	key := [2]string{f.meta["OBJECT_NAME"].value, f.meta["OBJECT_ID"].value}
	if f.byName[key] == nil {
		f.byName[key] = &Table{name: key[0], id: key[1]}
		f.tables = append(f.tables, f.byName[key])
	}
	states := f.states
	f.states = nil
	if err := f.byName[key].add(states, f.options, f.rules); err != nil {
		return &apsis.ParseError{Line: line, Err: err}
	}
	return nil
}

package ephemeris

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/text"
)

// ReadSP3 reads an SP3 file of version a to d, and returns a table in ITRF for
// each satellite, in the file's order. Positions that are marked as missing, and
// manoeuvre flags, leave gaps; a satellite with too few positions is left out.
// Clocks and accuracies are not read.
func ReadSP3(r io.Reader, options Options) ([]*Table, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	in, err := text.NewReader(r, maxTextSize)
	if err != nil {
		return nil, err
	}
	file := sp3File{in: in, satellites: map[string]*sp3Satellite{}}
	if err := file.read(); err != nil {
		return nil, err
	}
	if slices.Sort(file.steps); len(file.steps) > 0 {
		options.MaxGap = cmp.Or(options.MaxGap, file.steps[len(file.steps)/2]/4*7)
	}
	var tables []*Table
	for _, satellite := range file.order {
		table := &Table{name: satellite.name}
		for _, states := range append(satellite.earlier, satellite.states) {
			if err := table.add(states, options, segmentRules{}); err != nil {
				return nil, fault.Object(0, satellite.name, err)
			}
		}
		if table.finish() == nil {
			tables = append(tables, table)
		}
	}
	if len(tables) == 0 {
		return nil, in.Errorf("", "no satellite has enough positions to interpolate")
	}
	return tables, nil
}

// ReadSP3File is [ReadSP3] on a file.
func ReadSP3File(path string, options Options) ([]*Table, error) {
	return text.ReadFile(path, func(r io.Reader) ([]*Table, error) { return ReadSP3(r, options) })
}

type sp3Satellite struct {
	name    string
	earlier [][]frames.State // each ended by a manoeuvre
	states  []frames.State
}

type sp3File struct {
	in         *text.Reader
	satellites map[string]*sp3Satellite
	order      []*sp3Satellite
	system     string
	epoch      frames.Time
	steps      []time.Duration
	count      int
}

func (f *sp3File) read() error {
	promised, begun := 0, false
	for f.in.Next() {
		var err error
		switch line := strings.ToUpper(strings.TrimSpace(f.in.Line())); {
		case line == "":
		case !begun:
			if begun = len(line) >= 39 && line[0] == '#' && line[1] != '#' && strings.Contains("PV ", line[2:3]); begun {
				promised, _ = text.Int(line[32:39])
			} else if f.in.Number() > 20 {
				return f.in.Errorf("", "not an SP3 file")
			}
		case strings.HasPrefix(line, "EOF"):
			return nil
		case strings.HasPrefix(line, "%C"):
			if words := strings.Fields(line); f.system == "" && len(words) > 3 {
				f.system = words[3]
			}
		case line[0] == '*':
			err = f.readEpoch(line[1:])
		case line[0] == 'P' || line[0] == 'V':
			err = f.readRecord(line)
		case !strings.Contains("#+%/E", line[:1]):
			err = f.in.Errorf("", "%s is no SP3 record", text.Quote(line))
		}
		if err != nil {
			return err
		}
	}
	switch {
	case f.in.Err() != nil:
		return f.in.Err()
	case !begun:
		return f.in.Errorf("", "not an SP3 file")
	case len(f.steps)+1 < promised: // some centres write no EOF
		return f.in.Errorf("", "the file is cut short: it has %d of %d epochs", len(f.steps)+1, promised)
	}
	return nil
}

func (f *sp3File) readEpoch(line string) error {
	words := strings.Fields(line)
	if len(words) != 6 {
		return f.in.Errorf("epoch", "want six numbers, not %s", text.Quote(line))
	}
	var n [6]float64
	for i, limits := range [6][2]float64{{1950, 2190}, {1, 12}, {1, 31}, {0, 24}, {0, 60}, {0, 61}} {
		var err error
		if n[i], err = text.Float(words[i]); err != nil || n[i] < limits[0] || n[i] > limits[1] {
			return f.in.Errorf("epoch", "%s is no date", text.Quote(line))
		}
	}
	scale := frames.GPS
	switch f.system {
	case "", "CCC", "GPS", "GAL", "QZS", "IRN": // kept within nanoseconds of each other
	case "BDT":
		n[5] += 14
	case "TAI":
		scale = frames.TAI
	case "UTC", "GLO": // as in RINEX, without Moscow's three hours (IGS mail 5399)
		scale = frames.UTC
	default:
		return f.in.Errorf("time system", "%s is not known", text.Quote(f.system))
	}
	epoch := frames.Date(int(n[0]), time.Month(n[1]), int(n[2]), int(n[3]), int(n[4]), n[5], scale)
	switch {
	case !epoch.After(f.epoch):
		return f.in.Errorf("epoch", "%v does not follow %v", epoch, f.epoch)
	case len(f.steps) >= maxStates:
		return fault.Limit("more than %d epochs", maxStates)
	case !f.epoch.IsZero():
		f.steps = append(f.steps, epoch.Sub(f.epoch))
	}
	f.epoch = epoch
	return nil
}

func (f *sp3File) readRecord(line string) error {
	v, ok := sp3Vector(line)
	if !ok || f.epoch.IsZero() {
		return f.in.Errorf("", "want a satellite and three numbers after an epoch, not %s", text.Quote(line))
	}
	satellite := f.satellites[line[1:4]]
	if satellite == nil {
		id := strings.Clone(line[1:4])
		// Version a leaves out the G of GPS, and the zero.
		satellite = &sp3Satellite{name: cmp.Or(strings.TrimSpace(id[:1]), "G") + strings.ReplaceAll(id[1:], " ", "0")}
		f.satellites[id], f.order = satellite, append(f.order, satellite)
	}
	if f.count > maxStates || len(f.order) > 10_000 {
		return fault.Limit("more than %d states or 10,000 satellites", maxStates)
	}
	if line[0] == 'V' {
		if last := len(satellite.states) - 1; last >= 0 && satellite.states[last].Time == f.epoch {
			satellite.states[last].Velocity = r3.Scale(0.1, v) // from dm/s
		}
		return nil
	}
	f.count++
	if len(line) > 78 && line[78] == 'M' {
		satellite.earlier, satellite.states = append(satellite.earlier, satellite.states), nil
	}
	if v != (r3.Vec{}) && math.Abs(v.X) < 999999 {
		satellite.states = append(satellite.states, frames.State{Time: f.epoch, Frame: frames.ITRF, Position: r3.Scale(1000, v)})
	}
	return nil
}

// sp3Vector reads three numbers between blanks or, where they touch, by column.
func sp3Vector(line string) (r3.Vec, bool) {
	if len(line) < 4 {
		return r3.Vec{}, false
	}
	if words := strings.Fields(line[4:]); len(words) >= 4 || len(words) == 3 && len(line) >= 46 {
		if v, err := vector(words); err == nil {
			return v, true
		}
	}
	if len(line) < 46 {
		return r3.Vec{}, false
	}
	v, err := vector([]string{line[4:18], line[18:32], line[32:46]})
	return v, err == nil
}

func vector(words []string) (r3.Vec, error) {
	x, errX := text.Float(words[0])
	y, errY := text.Float(words[1])
	z, errZ := text.Float(words[2])
	return r3.Vec{X: x, Y: y, Z: z}, cmp.Or(errX, errY, errZ)
}

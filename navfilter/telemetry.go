package navfilter

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"os"
	"strings"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/table"
	"github.com/apsis/apsis/internal/text"
)

// Columns are the headings of a table of fixes. Case and punctuation do not
// count. One left empty is looked for under its usual names: time, gps_time, utc
// or met; x_m, x_km, x or pos_x; vx_m_s, vx_km_s, vx or vel_x; sigma_m. Velocity
// and sigma may be absent unless they are named.
type Columns struct {
	Time       string // of the fix itself, not of the packet that carried it
	X, Y, Z    string
	VX, VY, VZ string
	Sigma      string // of the position on each axis, in its unit
}

// TelemetryOptions describe a table of fixes.
type TelemetryOptions struct {
	Columns Columns
	Frame   frames.Frame
	// Scale is that of times written as dates.
	Scale frames.Scale
	// Epoch, if set, says that times are seconds since then: for Fermi's mission
	// elapsed time, 2001-01-01 UTC. Without it, seconds on the GPS scale count from
	// 1980-01-06, and a count under 5e7, such as of a week, is refused.
	Epoch frames.Time
	// CalendarSeconds says that every day of that count has 86,400 seconds of UTC,
	// as in Unix time. Otherwise leap seconds are counted.
	CalendarSeconds bool
	// PositionUnit and VelocityUnit are in metres and metres a second. Zero is 1000
	// under a heading that ends in km or km/s, and else 1.
	PositionUnit, VelocityUnit float64

	// Window is how many distinct rows are held back to be put in order: at least
	// 16, and 16,384 if zero.
	Window int
	// OnFault, if not nil, is told of every row that is dropped or mended. It may
	// be an [Audit]'s Add.
	OnFault func(Fault)
}

// ReadTelemetry streams the fixes of a table such as CSV, of any length, in order
// of time and cleaned of the faults that [FaultKind] lists. An error ends the
// stream. A bad row is a fault and no error, unless it is the rule: when none of
// the first thousand can be used, or most come too late to be put in order.
func ReadTelemetry(r io.Reader, options TelemetryOptions) iter.Seq2[Fix, error] {
	return func(yield func(Fix, error) bool) {
		if err := readTelemetry(r, options, yield); err != nil {
			yield(Fix{}, err)
		}
	}
}

// ReadTelemetryFile is ReadTelemetry on a file, which it opens anew each time
// that the stream is read.
func ReadTelemetryFile(path string, options TelemetryOptions) iter.Seq2[Fix, error] {
	return func(yield func(Fix, error) bool) {
		file, err := os.Open(path)
		if err == nil {
			defer file.Close()
			err = text.InFile(path, readTelemetry(file, options, yield))
		}
		if err != nil {
			yield(Fix{}, err)
		}
	}
}

func readTelemetry(r io.Reader, options TelemetryOptions, yield func(Fix, error) bool) error {
	const hopeless = 1000
	rows, err := newRowReader(r, options)
	if err != nil {
		return err
	}
	c := newCleaner(rows.TelemetryOptions, yield)
	var firstError error
	usable, unreadable := 0, 0
	for !c.stopped && rows.Next() {
		if rows.repeats() {
			c.report(Fault{Kind: Repeated, Line: rows.Line(), Time: rows.last.time})
			continue
		}
		switch err := rows.parse(); {
		case err == nil:
			usable++
			c.add(rows.last)
		case errors.Is(err, errNoPosition): // a receiver may lack a lock for any time
			firstError = cmp.Or(firstError, err)
			c.report(Fault{Kind: NoPosition, Line: rows.Line(), Time: rows.last.time, Err: err})
		default:
			if firstError, unreadable = cmp.Or(firstError, err), unreadable+1; usable == 0 && unreadable == hopeless {
				return err
			}
			c.report(Fault{Kind: Unreadable, Line: rows.Line(), Err: err})
		}
		if c.late > c.window && 2*c.late > usable {
			return &apsis.ParseError{Line: rows.Line(), Err: fmt.Errorf("most rows are more than %d rows out of order: sort them by time, oldest first", c.window)}
		}
	}
	switch c.flush(); {
	case c.stopped:
		return nil
	case rows.Err() == nil && usable == 0:
		return cmp.Or(firstError, errors.New("the table has no rows"))
	}
	return rows.Err()
}

// The columns, in the order in which the table reader knows them.
const (
	timeColumn = iota
	xColumn
	vxColumn    = xColumn + 3
	sigmaColumn = vxColumn + 3
	columnCount = sigmaColumn + 1
)

func (c Columns) wanted() []table.Column {
	all := []table.Column{table.Required("time", "gps_time", "time_gps", "gps_clock", "utc_time", "time_utc", "utc", "epoch", "timestamp", "datetime", "met", "t")}
	spell := func(patterns, axis string) []string { return strings.Fields(strings.ReplaceAll(patterns, "?", axis)) }
	for _, axis := range []string{"x", "y", "z"} {
		all = append(all, table.Required(spell("?_m ?_km ? pos_? pos_?_m pos_?_km position_? r? gps_pos_? gps_position_? ecef_?", axis)...))
	}
	for _, axis := range []string{"x", "y", "z"} {
		all = append(all, table.Optional(spell("v?_m_s v?_km_s v? vel_? vel_?_m_s vel_?_km_s velocity_? gps_vel_? gps_velocity_? ecef_v?", axis)...))
	}
	all = append(all, table.Optional("sigma_m", "sigma_km", "sigma"))
	for i, name := range []string{c.Time, c.X, c.Y, c.Z, c.VX, c.VY, c.VZ, c.Sigma} {
		if name != "" {
			all[i] = table.Required(name)
		}
	}
	return all
}

// rowReader turns the rows of a table into fixes.
type rowReader struct {
	*table.Reader
	TelemetryOptions
	units [columnCount]float64
	cells [columnCount]string // of the last row, if it was usable
	last  row
}

func newRowReader(r io.Reader, o TelemetryOptions) (*rowReader, error) {
	const leastWindow, greatestWindow = 16, 1 << 20
	o.Window = cmp.Or(o.Window, 1<<14)
	err := errors.Join(fault.NotNegative("the unit of position", o.PositionUnit), fault.NotNegative("the unit of velocity", o.VelocityUnit))
	switch {
	case err != nil:
		return nil, err
	case o.Frame < frames.GCRF || o.Frame > frames.ITRF || o.Scale < frames.UTC || o.Scale > frames.GPS:
		return nil, fault.Invalid("fixes in %v and %v", o.Frame, o.Scale)
	case o.Window < leastWindow || o.Window > greatestWindow:
		return nil, fault.Invalid("a window of %d rows is outside %d to %d", o.Window, leastWindow, greatestWindow)
	case o.CalendarSeconds && o.Epoch.IsZero():
		return nil, fault.Invalid("calendar seconds need an epoch")
	}
	lines, err := text.NewReader(r, 0)
	if err != nil {
		return nil, err
	}
	rows := &rowReader{TelemetryOptions: o}
	if rows.Reader, err = table.NewReader(lines, o.Columns.wanted()...); err != nil {
		return nil, err
	}
	if rows.Has(vxColumn) != rows.Has(vxColumn+1) || rows.Has(vxColumn) != rows.Has(vxColumn+2) {
		return nil, &apsis.ParseError{Line: rows.Line(), Err: errors.New("the header has only some of the three columns of velocity")}
	}
	for column := xColumn; column < columnCount; column++ {
		stated, byHeading := o.PositionUnit, 1.0
		if vxColumn <= column && column < sigmaColumn {
			stated = o.VelocityUnit
		}
		if rows.Has(column) && strings.HasSuffix(strings.TrimSuffix(table.Key(rows.Header()[rows.Position(column)]), "s"), "km") {
			byHeading = 1000
		}
		rows.units[column] = cmp.Or(stated, byHeading)
	}
	return rows, nil
}

// repeats spares half the rows of typical telemetry the parsing.
func (r *rowReader) repeats() bool {
	for column, cell := range &r.cells {
		if r.Text(column) != cell {
			return false
		}
	}
	return r.cells[timeColumn] != ""
}

var errNoPosition = errors.New("no place for a satellite")

func (r *rowReader) parse() (err error) {
	r.last, r.cells[timeColumn] = row{line: r.Line()}, ""
	if err := r.Aligned(); err != nil {
		return err
	}
	if r.last.time, err = r.time(); err != nil {
		return err
	}
	if r.Text(xColumn) == "" && r.Text(xColumn+1) == "" && r.Text(xColumn+2) == "" {
		return r.Error(xColumn, fmt.Errorf("a blank is %w", errNoPosition))
	}
	if r.last.position, err = r.vector(xColumn); err != nil {
		return err
	}
	if r.last.hasVelocity = r.Text(vxColumn) != "" || r.Text(vxColumn+1) != "" || r.Text(vxColumn+2) != ""; r.last.hasVelocity {
		if r.last.velocity, err = r.vector(vxColumn); err != nil {
			return err
		}
	}
	if !plausible(r.last.position, r.last.velocity) {
		return r.Error(xColumn, fmt.Errorf("%.6g m from Earth's centre at %.6g m/s is %w: no lock, or another unit?", r3.Norm(r.last.position), r3.Norm(r.last.velocity), errNoPosition))
	}
	if r.Text(sigmaColumn) != "" {
		sigma, err := r.Float(sigmaColumn)
		r.last.sigma = sigma * r.units[sigmaColumn]
		if err := cmp.Or(err, r.Error(sigmaColumn, checkSigma("sigma", r.last.sigma))); err != nil {
			return err
		}
	}
	for column := range r.cells {
		r.cells[column] = r.Text(column)
	}
	return nil
}

func (r *rowReader) vector(first int) (r3.Vec, error) {
	var v [3]float64
	for i := range v {
		x, err := r.Float(first + i)
		if err != nil {
			return r3.Vec{}, err
		}
		v[i] = x * r.units[first+i]
	}
	return r3.Vec{X: v[0], Y: v[1], Z: v[2]}, nil
}

var gpsEpoch = frames.Date(1980, time.January, 6, 0, 0, 0, frames.GPS)

func (r *rowReader) time() (frames.Time, error) {
	const century = 100 * 365.25 * 86400
	epoch := r.Epoch
	if epoch.IsZero() {
		cell := strings.Trim(r.Text(timeColumn), "'")
		t, err := table.ParseTime(cell, r.Scale)
		if err == nil {
			return t, nil
		}
		number, numberErr := r.Float(timeColumn)
		if numberErr != nil {
			return t, r.Error(timeColumn, err)
		}
		// Less is no GPS time of a satellite, but days, or seconds of a week or a year.
		const earliest = 5e7
		if epoch = gpsEpoch; r.Scale != frames.GPS || number < earliest {
			return t, r.Error(timeColumn, fmt.Errorf("%s is a number: write dates, or give the epoch from which its seconds count", text.Quote(cell)))
		}
	}
	seconds, err := r.Float(timeColumn)
	switch {
	case err != nil:
		return frames.Time{}, err
	case math.Abs(seconds) > century:
		return frames.Time{}, r.Error(timeColumn, fmt.Errorf("%g s is more than a century from the epoch", seconds))
	case r.CalendarSeconds:
		return frames.FromTime(epoch.Time(frames.UTC).Add(epoch.AddSeconds(seconds).Sub(epoch)), frames.UTC), nil
	}
	return epoch.AddSeconds(seconds), nil
}

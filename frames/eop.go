package frames

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/internal/text"
)

// Orientation is the part of Earth's rotation that has to be measured.
type Orientation struct {
	UT1MinusUTC  float64 // s
	PoleX, PoleY Angle
}

func (o Orientation) validate() error {
	if !(math.Abs(o.UT1MinusUTC) <= 100) {
		return fmt.Errorf("%w: UT1-UTC is %g s", apsis.ErrInvalid, o.UT1MinusUTC)
	}
	if pole := math.Hypot(float64(o.PoleX), float64(o.PoleY)); !(pole <= 10*arcsecond) {
		return fmt.Errorf("%w: polar motion is %g rad; multiply arcseconds by frames.Arcsecond", apsis.ErrInvalid, pole)
	}
	return nil
}

// EOP is Earth's orientation over time. It never changes, and is cheap to copy.
// The zero value takes UT1 as UTC and the pole as fixed: see the package
// documentation for what that costs.
type EOP struct {
	firstDay reading
	days     []Orientation // at 0 h UTC
}

// ConstantEOP returns an EOP that is the same at all times.
func ConstantEOP(o Orientation) (EOP, error) {
	if err := o.validate(); err != nil {
		return EOP{}, err
	}
	return EOP{days: []Orientation{o}}, nil
}

// At returns the orientation at t, linear between the daily values. Outside
// [EOP.Span] it is the nearest day's.
func (e EOP) At(t Time) Orientation {
	utc, _ := t.reading(UTC)
	return e.at(utc)
}

func (e EOP) at(utc reading) Orientation {
	switch {
	case len(e.days) == 0:
		return Orientation{}
	case utc <= e.firstDay:
		return e.days[0]
	case (utc-e.firstDay)/day >= int64(len(e.days)-1):
		return e.days[len(e.days)-1]
	}
	i := (utc - e.firstDay) / day
	a, b := e.days[i], e.days[i+1]
	fraction := float64(utc%day) / float64(day)
	change := b.UT1MinusUTC - a.UT1MinusUTC
	change -= math.Round(change) // a leap second comes at midnight, not all day
	return Orientation{
		UT1MinusUTC: a.UT1MinusUTC + fraction*change,
		PoleX:       a.PoleX + Angle(fraction)*(b.PoleX-a.PoleX),
		PoleY:       a.PoleY + Angle(fraction)*(b.PoleY-a.PoleY),
	}
}

// Span returns the time that a table covers, predictions included. It reports
// false for a constant or zero EOP.
func (e EOP) Span() (Span, bool) {
	if e.firstDay == 0 {
		return Span{}, false
	}
	return Span{fromReading(e.firstDay, UTC), fromReading(e.firstDay+int64(len(e.days)-1)*day, UTC)}, true
}

// ReadEOPFile is [ReadEOP] on a file.
func ReadEOPFile(path string) (EOP, error) { return text.ReadFile(path, ReadEOP) }

// ReadEOP reads the Bulletin A values of an IERS finals2000A file (.all, .data
// or .daily; at most 64 MiB). Its days must follow each other without a gap.
func ReadEOP(r io.Reader) (EOP, error) {
	lines, err := text.NewReader(r, 64<<20)
	if err != nil {
		return EOP{}, err
	}
	var eop EOP
	for lines.Next() {
		line := strings.TrimRight(lines.Line(), " \t")
		mjd, err := text.Float(columns(line, 8, 15))
		isRow := err == nil && mjd > mjdOf1900 && mjd < 99999 && mjd == math.Trunc(mjd)
		if line == "" || line[0] == '#' || !isRow && eop.days == nil || isRow && len(line) <= 16 {
			continue // a title, or a day past the predictions
		}
		if !isRow {
			return EOP{}, lines.Errorf("MJD", "%s is not a day in columns 8 to 15", text.Quote(columns(line, 8, 15)))
		}
		today := (int64(mjd) - mjdOf1900) * day
		if eop.days == nil {
			eop.firstDay = today
		}
		if due := eop.firstDay + int64(len(eop.days))*day; today != due {
			return EOP{}, lines.Errorf("MJD", "day %.0f stands where day %d is due", mjd, due/day+mjdOf1900)
		}
		o, err := parseOrientation(lines, line)
		if err != nil {
			return EOP{}, err
		}
		eop.days = append(eop.days, o)
	}
	if err := lines.Err(); err != nil {
		return EOP{}, err
	}
	if eop.days == nil {
		return EOP{}, &apsis.ParseError{Err: errors.New("no rows of Earth orientation in the fixed columns of finals2000A")}
	}
	return eop, nil
}

func parseOrientation(lines *text.Reader, line string) (Orientation, error) {
	var values [3]float64
	for i, field := range [...]struct {
		name        string
		first, last int
	}{{"PM-x", 19, 27}, {"PM-y", 38, 46}, {"UT1-UTC", 59, 68}} {
		if len(line) < field.last {
			return Orientation{}, lines.Errorf(field.name, "the line ends before column %d", field.last)
		}
		var err error
		if values[i], err = text.Float(columns(line, field.first, field.last)); err != nil {
			return Orientation{}, lines.Errorf(field.name, "%w", err)
		}
	}
	o := Orientation{values[2], Angle(values[0]) * Arcsecond, Angle(values[1]) * Arcsecond}
	if err := o.validate(); err != nil {
		return Orientation{}, lines.Errorf("", "%w", err)
	}
	return o, nil
}

// columns counts from 1 and includes last, as format descriptions do.
func columns(line string, first, last int) string {
	return line[min(first-1, len(line)):min(last, len(line))]
}

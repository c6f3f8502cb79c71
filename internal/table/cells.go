package table

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/text"
)

// Error places err in a column of the current row. It is nil if err is.
func (r *Reader) Error(column int, err error) error {
	if err == nil {
		return nil
	}
	return &apsis.ParseError{Line: r.line, Field: r.columns[column].Names[0], Err: err}
}

// Aligned returns an error if the row has values beyond the header's last
// column, which means that its cells have slipped. Call it before reading them.
func (r *Reader) Aligned() error {
	if len(r.cells) > len(r.header) && !blank(r.cells[len(r.header):]) {
		return &apsis.ParseError{Line: r.line, Err: fmt.Errorf("%d cells under %d headings: a value that holds %q needs quotes",
			len(r.cells), len(r.header), r.delimiter)}
	}
	return nil
}

// Text is a cell of the current row, without the apostrophe that guards text
// against a spreadsheet. It is empty if the row or the header lacks the column.
func (r *Reader) Text(column int) string {
	i := r.position[column]
	if i < 0 || i >= len(r.cells) {
		return ""
	}
	return Unguard(r.cells[i])
}

// Float is a cell as a finite number, with a decimal point or comma and any
// grouping of thousands. An empty cell gives text.ErrEmpty.
func (r *Reader) Float(column int) (float64, error) {
	plain, err := r.Number(column)
	if err != nil {
		return 0, err
	}
	x, err := text.Float(plain)
	return x, r.Error(column, err)
}

// Int is a cell as a whole number. An empty cell gives text.ErrEmpty.
func (r *Reader) Int(column int) (int, error) {
	n, err := text.Int(r.WholeNumber(column))
	return n, r.Error(column, err)
}

var (
	grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:(?:,\d{3})+(?:\.\d*)?|(?:\.\d{3})+(?:,\d*)?|(?:[ '’]\d{3})+(?:[.,]\d*)?)$`)
	// A number that is 1234 in one country and 1.234 in another.
	twoFaced = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	ungroup  = strings.NewReplacer(" ", "", "'", "", "’", "")
)

// WholeNumber is a cell spelled for text.Int: 36,036 and 36.036 are 36036.
func (r *Reader) WholeNumber(column int) string {
	cell := r.Text(column)
	if len(cell) > 4 && strings.ContainsAny(cell, ",.") && twoFaced.MatchString(cell) && !strings.HasSuffix(cell, "000") {
		return cell[:len(cell)-4] + cell[len(cell)-3:]
	}
	if plain, err := r.Number(column); err == nil {
		return plain
	}
	return cell
}

// Number is a cell spelled for text.Float: with a point and without grouping.
func (r *Reader) Number(column int) (string, error) {
	cell := r.Text(column)
	if r.mark == '.' && plainNumber(cell) {
		return cell, nil
	}
	last := strings.LastIndexAny(cell, ".,")
	if last < 0 && !grouped.MatchString(cell) {
		return cell, nil
	}
	var mark byte
	switch {
	case last < 0:
		return ungroup.Replace(cell), nil
	case twoFaced.MatchString(cell):
		if mark = r.likelyMark(); mark == 0 && cell[last] == ',' {
			return "", r.Error(column, fmt.Errorf("%s is ambiguous: the comma could mark decimals or thousands", text.Quote(cell)))
		} else if mark == 0 {
			mark = '.'
		}
	case strings.Count(cell, cell[last:last+1]) > 1: // only grouping repeats
		mark = '.' + ',' - cell[last]
	default:
		mark = cell[last]
		r.mark = mark
	}
	if grouped.MatchString(cell) {
		cell = strings.ReplaceAll(ungroup.Replace(cell), string(rune('.'+','-mark)), "")
	}
	return strings.Replace(cell, ",", ".", 1), nil
}

func plainNumber(cell string) bool {
	for i := range len(cell) {
		if c := cell[i]; c < '-' && c != '+' || c > 'e' {
			return false
		}
	}
	return true
}

var clearDecimal = regexp.MustCompile(`^[-+]?\d*[.,]\d+(?:[eE][-+]?\d+)?$`)

// likelyMark is the decimal mark by the numbers seen so far, or by the rest of
// the row, or by the delimiter. It is 0 if none of them tells.
func (r *Reader) likelyMark() byte {
	for i := 0; r.mark == 0 && i < len(r.cells); i++ {
		if cell := r.cells[i]; clearDecimal.MatchString(cell) && !twoFaced.MatchString(cell) {
			r.mark = cell[strings.IndexAny(cell, ".,")]
		}
	}
	if r.mark == 0 && r.delimiter == ';' && strings.Contains(strings.Join(r.cells, ""), ",") {
		return ','
	}
	return r.mark
}

// Time is a cell as an instant, read on the given scale. It must have seconds:
// see ParseTime. An empty cell gives text.ErrEmpty.
func (r *Reader) Time(column int, scale frames.Scale) (frames.Time, error) {
	t, err := ParseTime(r.Text(column), scale)
	return t, r.Error(column, err)
}

// ParseTime is frames.ParseTime for data, where a time without seconds has
// most likely lost them in a spreadsheet, and is refused.
func ParseTime(s string, scale frames.Scale) (frames.Time, error) {
	if strings.Count(s, ":") < 2 || strings.Count(s, ":") == 2 && s[len(s)-1] != 'Z' && strings.ContainsAny(s[strings.IndexByte(s, ':'):], "+-") {
		if date, err := text.ParseDate(s); err == nil && date.Precision < text.ToSecond {
			return frames.Time{}, fmt.Errorf("time %s: %w", text.Quote(s), errNoSeconds)
		}
	}
	return frames.ParseTime(s, scale)
}

var errNoSeconds = errors.New("has no seconds, as when a spreadsheet cuts it to minutes; format the column as yyyy-mm-dd hh:mm:ss.000")

// Package table is the module's one reader and writer of delimited tables.
package table

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/internal/text"
)

// MaxPreamble is the number of lines, blank ones aside, searched for a header.
const MaxPreamble = 100

// MaxColumns is the widest header, as in a spreadsheet.
const MaxColumns = 16_384

const delimiters = ",;\t|"

// Column is a column that a reader looks for.
type Column struct {
	// Names are its headings. Case, blanks and punctuation do not count, so
	// "x_m" also finds "X (m)". Errors use the first.
	Names    []string
	Optional bool
}

// Required is a column that the header must have.
func Required(names ...string) Column { return Column{Names: names} }

// Optional is a column that reads as empty where the header lacks it.
func Optional(names ...string) Column { return Column{Names: names, Optional: true} }

// Reader streams the rows under a header. Its methods name a column by its
// index among those given to NewReader.
type Reader struct {
	lines     *text.Reader
	columns   []Column
	position  []int // of each column in a row, or -1
	delimiter byte
	header    []string
	preamble  []string
	comments  []string
	cells     []string
	line      int
	mark      byte // the decimal mark, once a number has shown it
	err       error
}

// NewReader finds the header: the first line that, split at commas,
// semicolons, tabs or bars, has every required column.
func NewReader(lines *text.Reader, columns ...Column) (*Reader, error) {
	r := &Reader{lines: lines, columns: columns}
	fewestMissing := requiredNames(columns, nil)
	for len(r.preamble) < MaxPreamble && lines.Next() {
		line := lines.Line()
		if strings.TrimSpace(line) == "" {
			continue
		}
		for _, delimiter := range []byte(delimiters) {
			if delimiter != delimiters[0] && strings.IndexByte(line, delimiter) < 0 {
				continue
			}
			header, _ := split(nil, line, delimiter)
			if len(header) > MaxColumns {
				return nil, lines.Errorf("", "%w: more than %d columns", apsis.ErrLimit, MaxColumns)
			}
			position, twice := locate(columns, header)
			missing := requiredNames(columns, position)
			if len(missing) > 0 {
				if len(missing) < len(fewestMissing) {
					fewestMissing = missing
				}
				continue
			}
			if twice != "" {
				return nil, lines.Errorf(twice, "the header has this column twice")
			}
			r.delimiter, r.header, r.position, r.line = delimiter, header, position, lines.Number()
			return r, nil
		}
		r.preamble = append(r.preamble, line)
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	return nil, &apsis.ParseError{Err: fmt.Errorf("no header row with the column %s", strings.Join(fewestMissing, ", "))}
}

// requiredNames lists the required columns that position lacks.
func requiredNames(columns []Column, position []int) (names []string) {
	for i, column := range columns {
		if !column.Optional && (position == nil || position[i] < 0) {
			names = append(names, column.Names[0])
		}
	}
	return names
}

// locate finds each column under the first of its names that the header has.
func locate(columns []Column, header []string) (position []int, twice string) {
	keys := make([]string, len(header))
	for i, heading := range header {
		keys[i] = Key(heading)
	}
	position = make([]int, len(columns))
	for c, column := range columns {
		position[c] = -1
		for _, name := range column.Names {
			want := Key(name)
			for i, key := range keys {
				if key == want && position[c] >= 0 {
					twice = name
				} else if key == want {
					position[c] = i
				}
			}
			if position[c] >= 0 {
				break
			}
		}
	}
	return position, twice
}

// Key reduces a heading or a name to its letters and digits, in lower case.
func Key(heading string) string {
	return strings.Map(func(char rune) rune {
		if unicode.IsLetter(char) || unicode.IsDigit(char) {
			return unicode.ToLower(char)
		}
		return -1
	}, heading)
}

// Header is every heading of the file, in its order and spelling.
func (r *Reader) Header() []string { return r.header }

// Preamble is the lines above the header, blank ones aside.
func (r *Reader) Preamble() []string { return r.preamble }

// Comments is the first MaxPreamble comments below the header, as far as it was read.
func (r *Reader) Comments() []string { return r.comments }

// Position is the index of a column in Header and Cells, or -1.
func (r *Reader) Position(column int) int { return r.position[column] }

// Has reports whether the header has the column.
func (r *Reader) Has(column int) bool { return r.position[column] >= 0 }

// Cells is the whole current row. The next row overwrites it.
func (r *Reader) Cells() []string { return r.cells }

// Line is the number of the line on which the current row starts.
func (r *Reader) Line() int { return r.line }

// Err is what stopped Next, or nil at the end of the table.
func (r *Reader) Err() error {
	if r.err != nil {
		return r.err
	}
	return r.lines.Err()
}

// Next moves to the next row. It passes over empty rows, repeats of the header
// and comments, which are lines that start with "#" and are no full row.
func (r *Reader) Next() bool {
	for r.err == nil && r.lines.Next() {
		line := r.lines.Line()
		r.line = r.lines.Number()
		var open bool
		r.cells, open = split(r.cells[:0], line, r.delimiter)
		if strings.HasPrefix(line, "#") && len(r.cells) < len(r.header) {
			if len(r.comments) < MaxPreamble {
				r.comments = append(r.comments, line)
			}
			continue
		}
		if line == "```" { // the end of a table pasted from Markdown
			continue
		}
		if open && !r.joinQuoted(len(line)) {
			return false
		}
		if !blank(r.cells) && !r.repeatsHeader() {
			return true
		}
	}
	return false
}

// joinQuoted reads on to the end of a quoted cell that holds line breaks, given
// the row's size so far. It splits each piece once, however many lines there are.
func (r *Reader) joinQuoted(size int) bool {
	const mostLines = 200
	var more []string // the lines after the one on which the open cell starts
	for n := 0; n < mostLines && size <= text.MaxLine && r.lines.Next(); n++ {
		line := r.lines.Line()
		if more, size = append(more, line), size+1+len(line); closingQuote(`"`+line) < 0 {
			continue
		}
		last := len(r.cells) - 1
		var open bool
		if r.cells, open = split(r.cells[:last], `"`+r.cells[last]+"\n"+strings.Join(more, "\n"), r.delimiter); !open {
			return true
		}
		more = more[:0]
	}
	if r.lines.Err() == nil {
		r.err = &apsis.ParseError{Line: r.line, Err: fmt.Errorf("a quote is not closed within %d lines", mostLines)}
	}
	return false
}

func (r *Reader) repeatsHeader() bool {
	if len(r.cells) != len(r.header) {
		return false
	}
	for i, cell := range r.cells {
		if cell != r.header[i] {
			return false
		}
	}
	return true
}

func blank(cells []string) bool {
	for _, cell := range cells {
		if cell != "" {
			return false
		}
	}
	return true
}

// split appends the trimmed, unquoted cells of a row, and reports whether a
// quote was left open.
func split(cells []string, row string, delimiter byte) (_ []string, open bool) {
	for {
		for row != "" && row[0] == ' ' {
			row = row[1:]
		}
		quoted := ""
		if row != "" && row[0] == '"' {
			end := closingQuote(row)
			if end < 0 {
				return append(cells, row[1:]), true
			}
			quoted, row = strings.ReplaceAll(row[1:end], `""`, `"`), row[end+1:]
		}
		end := strings.IndexByte(row, delimiter)
		if end < 0 {
			return append(cells, strings.TrimSpace(quoted+row)), false
		}
		cells, row = append(cells, strings.TrimSpace(quoted+row[:end])), row[end+1:]
	}
}

func closingQuote(row string) int {
	for i := 1; i < len(row); i++ {
		if row[i] != '"' {
			continue
		}
		if i+1 == len(row) || row[i+1] != '"' {
			return i
		}
		i++
	}
	return -1
}

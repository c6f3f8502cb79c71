package table

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"

	"github.com/apsis/apsis/internal/text"
)

// Writer writes CSV that is safe to open in a spreadsheet.
type Writer struct {
	csv     *csv.Writer
	guarded []string
}

// NewWriter starts a table with its header.
func NewWriter(w io.Writer, header ...string) *Writer {
	writer := &Writer{csv: csv.NewWriter(w)}
	writer.Row(header...)
	return writer
}

// Row writes a row, with each cell passed through Guard. Flush reports errors.
func (w *Writer) Row(cells ...string) {
	w.guarded = w.guarded[:0]
	for _, cell := range cells {
		w.guarded = append(w.guarded, Guard(cell))
	}
	_ = w.csv.Write(w.guarded) // the error sticks
}

// Flush ends the table, and returns the first error of any write.
func (w *Writer) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}

// Guard puts an apostrophe before text that a spreadsheet would run as a
// formula. Numbers are left alone.
func Guard(cell string) string {
	if !needsGuard(cell) {
		return cell
	}
	return "'" + cell
}

// Unguard undoes Guard.
func Unguard(cell string) string {
	if cell != "" && cell[0] == '\'' && needsGuard(cell[1:]) {
		return cell[1:]
	}
	return cell
}

// needsGuard looks past apostrophes, so that Unguard restores any text.
func needsGuard(cell string) bool {
	bare := strings.TrimLeft(cell, "' ")
	if bare == "" || !strings.ContainsRune("=+-@\t\r", rune(bare[0])) {
		return false
	}
	_, err := text.Float(cell)
	return err != nil
}

// Fixed formats x with a number of decimals, and never as "-0.0".
func Fixed(x float64, decimals int) string {
	s := strconv.FormatFloat(x, 'f', decimals, 64)
	if s[0] == '-' && strings.Trim(s, "-0.") == "" {
		return s[1:]
	}
	return s
}

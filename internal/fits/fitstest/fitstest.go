// Package fitstest writes small FITS files for tests.
package fitstest

import (
	"encoding/binary"
	"fmt"
	"strings"
)

// Column is a field of a table, with its TFORM.
type Column struct{ Name, Form, Unit string }

// Primary returns an empty primary unit. Cards are written KEY=value.
func Primary(cards ...string) []byte {
	return header(append([]string{"SIMPLE=T", "BITPIX=8", "NAXIS=0"}, cards...))
}

// Table returns a binary table, whose rows are values of fixed size such as
// structs. Its cards come last, and so replace those that it would write itself.
func Table[Row any](name string, columns []Column, rows []Row, cards ...string) []byte {
	var row Row
	all := []string{
		"XTENSION='BINTABLE'", "BITPIX=8", "NAXIS=2", fmt.Sprint("NAXIS1=", binary.Size(row)), fmt.Sprint("NAXIS2=", len(rows)),
		"PCOUNT=0", "GCOUNT=1", fmt.Sprint("TFIELDS=", len(columns)), "EXTNAME='" + name + "'",
	}
	for i, c := range columns {
		all = append(all, fmt.Sprintf("TTYPE%d='%s'", i+1, c.Name), fmt.Sprintf("TFORM%d='%s'", i+1, c.Form), fmt.Sprintf("TUNIT%d='%s'", i+1, c.Unit))
	}
	data, err := binary.Append(header(append(all, cards...)), binary.BigEndian, rows)
	if err != nil {
		panic(err)
	}
	return append(data, make([]byte, padding(len(data)))...)
}

func header(cards []string) []byte {
	var b []byte
	for _, card := range cards {
		key, value, _ := strings.Cut(card, "=")
		b = fmt.Appendf(b, "%-8s= %-70s", key, value)
	}
	return fmt.Appendf(b, "END%*s", padding(len(b)+3), "")
}

func padding(length int) int { return (2880 - length%2880) % 2880 }

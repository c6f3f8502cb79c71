package tle

import (
	"bufio"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/internal/atomicfile"
	"github.com/apsis/apsis/internal/table"
)

// Format is an encoding of element sets.
type Format int

// The formats. All but TLE are OMM, and keep every digit.
const (
	CSV Format = iota
	JSON
	XML
	KVN
	TLE // with a name line if the set has a name
)

// WriteFile is [Write] to a file, which it replaces atomically.
func WriteFile(path string, sets []Set, format Format) error {
	return atomicfile.Write(path, func(w io.Writer) error { return Write(w, sets, format) })
}

// Write writes the sets, or nothing if one is invalid or does not fit the
// format. The CREATION_DATE of XML and KVN is the set's epoch, so that the same
// sets always give the same bytes.
func Write(w io.Writer, sets []Set, format Format) error {
	if w == nil {
		return fmt.Errorf("%w: nil writer", apsis.ErrInvalid)
	}
	for _, set := range sets {
		err := set.Validate()
		if err == nil && format == TLE {
			_, _, err = set.Lines()
		}
		if err != nil {
			return &apsis.ObjectError{Number: set.Number, Name: set.Name, Err: err}
		}
	}
	out := bufio.NewWriter(w) // keeps the first error for Flush
	switch format {
	case CSV:
		return writeCSV(w, sets)
	case JSON:
		writeJSON(out, sets)
	case XML:
		writeXML(out, sets)
	case KVN:
		writeKVN(out, sets)
	case TLE:
		writeLines(out, sets)
	default:
		return fmt.Errorf("%w: unknown format %d", apsis.ErrInvalid, format)
	}
	return out.Flush()
}

func writeCSV(w io.Writer, sets []Set) error {
	row := func(cell func(*field) string) (cells []string) {
		for i := range fields {
			if fields[i].kind != constantField {
				cells = append(cells, cell(&fields[i]))
			}
		}
		return cells
	}
	out := table.NewWriter(w, row(func(f *field) string { return f.keyword })...)
	for i := range sets {
		out.Row(row(func(f *field) string { return f.write(&sets[i]) })...)
	}
	return out.Flush()
}

func writeJSON(out *bufio.Writer, sets []Set) {
	fmt.Fprint(out, "[")
	for i := range sets {
		separator := ",\n{"
		if i == 0 {
			separator = "\n{"
		}
		for _, f := range &fields {
			value := []byte(f.write(&sets[i]))
			if f.kind == constantField {
				continue
			}
			if f.kind == textField {
				value, _ = json.Marshal(string(value)) // a string always encodes
			}
			fmt.Fprintf(out, "%s%q:%s", separator, f.keyword, value)
			separator = ","
		}
		fmt.Fprint(out, "}")
	}
	fmt.Fprint(out, "\n]\n")
}

func writeXML(out *bufio.Writer, sets []Set) {
	section := func(name string, set *Set) {
		fmt.Fprintf(out, "<%s>", name)
		for _, f := range &fields {
			if f.section == name {
				fmt.Fprintf(out, "<%s>", f.keyword)
				_ = xml.EscapeText(out, []byte(f.write(set)))
				fmt.Fprintf(out, "</%s>", f.keyword)
			}
		}
		fmt.Fprintf(out, "</%s>\n", name)
	}
	fmt.Fprint(out, xml.Header, "<ndm>\n")
	for i := range sets {
		fmt.Fprintf(out, `<omm id="CCSDS_OMM_VERS" version="3.0">`+
			"\n<header><CREATION_DATE>%s</CREATION_DATE><ORIGINATOR>apsis</ORIGINATOR></header>\n<body><segment>\n", writeEpoch(&sets[i]))
		section(metadata, &sets[i])
		fmt.Fprint(out, "<data>\n")
		section(meanElements, &sets[i])
		section(tleParameters, &sets[i])
		fmt.Fprint(out, "</data>\n</segment></body>\n</omm>\n")
	}
	fmt.Fprint(out, "</ndm>\n")
}

func writeKVN(out *bufio.Writer, sets []Set) {
	for i := range sets {
		fmt.Fprintf(out, "CCSDS_OMM_VERS = 3.0\nCREATION_DATE = %s\nORIGINATOR = apsis\n", writeEpoch(&sets[i]))
		for _, f := range &fields {
			fmt.Fprintf(out, "%s = %s\n", f.keyword, oneLine(f.write(&sets[i])))
		}
		fmt.Fprintln(out)
	}
}

// oneLine keeps a name from starting a record of its own.
func oneLine(s string) string {
	return strings.Map(func(char rune) rune {
		if unicode.IsControl(char) {
			return ' '
		}
		return char
	}, s)
}

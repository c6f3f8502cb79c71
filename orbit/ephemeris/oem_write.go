package ephemeris

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"fmt"
	"html"
	"io"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/atomicfile"
	"github.com/apsis/apsis/internal/fault"
)

// OEMOptions are the labels and the form of a message.
type OEMOptions struct {
	// Name and ID, the international designator, default to those that the table
	// was read with. What stays empty is written as UNKNOWN.
	Name, ID, Originator string
	// Created defaults to the table's start, so that a table always gives the same bytes.
	Created frames.Time
	Scale   frames.Scale
	XML     bool // else KVN
}

// WriteOEM writes a table as an OEM of version 2, in its own frame, to the
// nanosecond and micrometre. Each run of states without a gap is a segment.
func WriteOEM(w io.Writer, table *Table, options OEMOptions) error {
	if w == nil || table == nil || len(table.runs) == 0 {
		return fault.Invalid("a nil writer or an empty table")
	}
	if _, err := frames.ParseScale(options.Scale.String()); err != nil {
		return err
	}
	out := oemWriter{bufio.NewWriter(w), options.XML}
	out.mark("CCSDS_OEM_VERS = 2.0", xml.Header+`<oem id="CCSDS_OEM_VERS" version="2.0">`+"\n<header>")
	out.pair("CREATION_DATE", strings.TrimSuffix(cmp.Or(options.Created, table.Span().Start).Format(frames.UTC, 0), "Z"))
	out.pair("ORIGINATOR", options.Originator)
	out.mark("", "</header>\n<body>")
	stamp := func(t frames.Time) string { return strings.TrimSuffix(t.Format(options.Scale, 9), "Z") }
	for i := range table.runs {
		r := &table.runs[i]
		method, degree := "LAGRANGE", r.points-1
		if r.method == hermite {
			method, degree = "HERMITE", 2*r.points-1
		}
		out.mark("\nMETA_START", "<segment>\n<metadata>")
		for _, pair := range [][2]string{
			{"OBJECT_NAME", cmp.Or(options.Name, table.name)}, {"OBJECT_ID", cmp.Or(options.ID, table.id)}, {"CENTER_NAME", "EARTH"},
			{"REF_FRAME", r.states[0].Frame.String()}, {"TIME_SYSTEM", options.Scale.String()},
			{"START_TIME", stamp(r.states[0].Time)}, {"USEABLE_START_TIME", stamp(r.span.Start)},
			{"USEABLE_STOP_TIME", stamp(r.span.End)}, {"STOP_TIME", stamp(r.states[len(r.states)-1].Time)},
			{"INTERPOLATION", method}, {"INTERPOLATION_DEGREE", strconv.Itoa(degree)},
		} {
			out.pair(pair[0], pair[1])
		}
		out.mark("META_STOP\n", "</metadata>\n<data>")
		format := "%s %.9f %.9f %.9f %.12f %.12f %.12f\n"
		if options.XML {
			format = "<stateVector><EPOCH>%s</EPOCH><X>%.9f</X><Y>%.9f</Y><Z>%.9f</Z><X_DOT>%.12f</X_DOT><Y_DOT>%.12f</Y_DOT><Z_DOT>%.12f</Z_DOT></stateVector>\n"
		}
		for _, s := range r.states {
			p, v := r3.Scale(1e-3, s.Position), r3.Scale(1e-3, s.Velocity)
			fmt.Fprintf(out, format, stamp(s.Time), p.X, p.Y, p.Z, v.X, v.Y, v.Z)
		}
		out.mark("", "</data>\n</segment>")
	}
	out.mark("", "</body>\n</oem>")
	return out.Flush()
}

// WriteOEMFile is [WriteOEM] to a file, which it replaces atomically.
func WriteOEMFile(path string, table *Table, options OEMOptions) error {
	return atomicfile.Write(path, func(w io.Writer) error { return WriteOEM(w, table, options) })
}

type oemWriter struct {
	*bufio.Writer
	xml bool
}

// mark writes a line of structure, if the form has one there.
func (w oemWriter) mark(inKVN, inXML string) {
	if w.xml {
		fmt.Fprintln(w, inXML)
	} else if inKVN != "" {
		fmt.Fprintln(w, inKVN)
	}
}

func (w oemWriter) pair(key, value string) {
	value = cmp.Or(strings.Join(strings.FieldsFunc(value, func(r rune) bool { return r <= ' ' }), " "), "UNKNOWN")
	w.mark(key+" = "+value, "<"+key+">"+html.EscapeString(value)+"</"+key+">")
}

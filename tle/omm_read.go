package tle

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/internal/table"
	"github.com/apsis/apsis/internal/text"
)

func (c *collector) readKVN(input *text.Reader) error {
	var r record
	for input.Next() {
		key, value, _ := text.KeyValue(input.Line())
		i, known := keywords[key]
		// A record ends at the next header or, without one, when a keyword repeats.
		if r.line > 0 && (key == "CCSDS_OMM_VERS" || known && r.seen[i]) {
			if err := c.finish(&r); err != nil {
				return err
			}
		}
		if known {
			r.put(i, value, input.Number())
		}
	}
	if input.Err() != nil || r.line == 0 {
		return input.Err()
	}
	return c.finish(&r)
}

func (c *collector) readXML(input *text.Reader) error {
	var r record
	return input.EachElement(func(e text.Element) error {
		if i, known := keywords[e.Name]; known {
			r.put(i, e.Value, e.Line)
		} else if r.line > 0 && (e.Name == "SEGMENT" || e.Name == "OMM") {
			return c.finish(&r)
		}
		return nil
	})
}

func (c *collector) readCSV(input *text.Reader) error {
	columns := make([]table.Column, len(fields))
	for i, f := range &fields {
		columns[i] = table.Column{Names: []string{f.keyword}, Optional: !f.required}
	}
	rows, err := table.NewReader(input, columns...)
	if err != nil {
		return err
	}
	var r record
	for rows.Next() {
		r.fail(rows.Aligned())
		for i := range fields {
			value := rows.Text(i)
			if fields[i].kind == wholeField {
				value = rows.WholeNumber(i)
			} else if fields[i].kind == realField {
				value, err = rows.Number(i)
				r.fail(err)
			}
			r.put(i, value, rows.Line())
		}
		if err := c.finish(&r); err != nil {
			return err
		}
	}
	return rows.Err()
}

// readJSON takes every object that has an OMM keyword as a record, so that an
// array, a lone object, one object a line and a wrapped list all read.
func (c *collector) readJSON(input *text.Reader) error {
	head := input.Head()
	before := head[:max(jsonStart(head), 0)]
	_, _ = input.Discard(len(before)) // cannot fail: the bytes are buffered
	source := &lineCounter{source: input, passed: strings.Count(before, "\n")}
	limit := &text.TokenLimit{Source: source}
	decoder := json.NewDecoder(limit)
	decoder.UseNumber()
	var (
		r        record
		inObject []bool // for each open bracket
		recordAt int    // the depth of r's object
		key      string
		haveKey  bool
	)
	for {
		limit.Reset()
		token, err := decoder.Token()
		line := source.lineAt(decoder.InputOffset())
		if errors.Is(err, io.EOF) || err != nil && len(inObject) == 0 && strings.Contains(err.Error(), "'`'") { // a fence closes too
			if len(inObject) == 0 {
				return nil
			}
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			return &apsis.ParseError{Line: line, Err: fmt.Errorf("damaged JSON: %w", err)}
		}
		bracket, isBracket := token.(json.Delim)
		switch depth := len(inObject); {
		case bracket == '{' || bracket == '[':
			if inObject = append(inObject, bracket == '{'); depth >= text.MaxDepth {
				return &apsis.ParseError{Line: line, Err: fmt.Errorf("%w: JSON nested more than %d deep", apsis.ErrLimit, text.MaxDepth)}
			}
		case isBracket:
			if inObject = inObject[:depth-1]; r.line > 0 && depth == recordAt {
				if err := c.finish(&r); err != nil {
					return err
				}
			}
		case depth > 0 && inObject[depth-1] && !haveKey:
			key, haveKey = token.(string)
			continue
		case haveKey:
			if i, known := keywords[strings.ToUpper(strings.TrimSpace(key))]; known && (r.line == 0 || depth == recordAt) {
				r.put(i, scalarText(token), line)
				recordAt = depth
			}
		}
		haveKey = false
	}
}

func scalarText(token json.Token) string {
	switch value := token.(type) {
	case nil:
		return ""
	case string:
		return strings.TrimSpace(value)
	case json.Number:
		return value.String()
	}
	return fmt.Sprint(token)
}

// lineCounter gives the line of an offset for a decoder that reads ahead.
type lineCounter struct {
	source io.Reader
	read   int64
	ahead  []int64 // offsets of the line ends not yet passed
	passed int
}

func (l *lineCounter) Read(p []byte) (int, error) {
	n, err := l.source.Read(p)
	for i, char := range p[:n] {
		if char == '\n' {
			l.ahead = append(l.ahead, l.read+int64(i))
		}
	}
	l.read += int64(n)
	return n, err
}

// lineAt must be called with offsets that do not decrease.
func (l *lineCounter) lineAt(offset int64) int {
	for len(l.ahead) > 0 && l.ahead[0] < offset {
		l.ahead, l.passed = l.ahead[1:], l.passed+1
	}
	return l.passed + 1
}

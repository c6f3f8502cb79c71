package text

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/apsis/apsis"
)

// MaxDepth is the deepest nesting of XML or JSON.
const MaxDepth = 64

// Element is an XML element that has just ended.
type Element struct {
	Name  string // in upper case, without a namespace
	Value string // its text, trimmed; empty if it has children
	Units string // its units attribute
	Line  int
}

// EachElement calls visit at the end of every XML element, children before
// their parent. CCSDS messages use the same keywords in XML and in KVN, so one
// handler can serve both.
func (r *Reader) EachElement(visit func(Element) error) error {
	token := &TokenLimit{Source: r}
	decoder := xml.NewDecoder(token)
	// Whatever encoding is declared, r has decoded it already.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	var (
		value []byte
		units string
		depth int
	)
	for {
		token.Reset()
		next, err := decoder.Token()
		line, _ := decoder.InputPos()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return &apsis.ParseError{Line: line, Err: err}
		}
		switch next := next.(type) {
		case xml.StartElement:
			if depth++; depth > MaxDepth {
				return &apsis.ParseError{Line: line, Err: fmt.Errorf("%w: XML nested more than %d deep", apsis.ErrLimit, MaxDepth)}
			}
			value, units = value[:0], ""
			for _, attribute := range next.Attr {
				if strings.EqualFold(attribute.Name.Local, "units") {
					units = attribute.Value
				}
			}
		case xml.CharData:
			if value = append(value, next...); len(value) > MaxLine {
				return &apsis.ParseError{Line: line, Err: errLongValue}
			}
		case xml.EndElement:
			depth--
			if err := visit(Element{strings.ToUpper(next.Name.Local), strings.TrimSpace(string(value)), units, line}); err != nil {
				return err
			}
			value, units = value[:0], ""
		}
	}
}

var errLongValue = fmt.Errorf("%w: one value is longer than %d MiB", apsis.ErrLimit, MaxLine>>20)

// TokenLimit fails once more than MaxLine bytes are read between calls of
// Reset. It bounds the memory of a decoder that buffers a token at a time.
type TokenLimit struct {
	Source io.Reader
	count  int
}

// Reset starts a new token.
func (t *TokenLimit) Reset() { t.count = 0 }

func (t *TokenLimit) Read(p []byte) (int, error) {
	if t.count > MaxLine {
		return 0, errLongValue
	}
	n, err := t.Source.Read(p)
	t.count += n
	return n, err
}

package apsis

import (
	"errors"
	"strconv"
	"strings"
)

// The kinds of error that every package of the module shares. Test for them
// with [errors.Is].
var (
	// ErrInvalid marks an argument that is empty, reversed, not finite or out
	// of range.
	ErrInvalid = errors.New("invalid argument")
	// ErrLimit marks input past a documented limit of size or count.
	ErrLimit = errors.New("limit exceeded")
	// ErrNotFound marks a look-up without a result.
	ErrNotFound = errors.New("not found")
	// ErrNotCovered marks a time that a table or model has no data for.
	ErrNotCovered = errors.New("not covered")
)

// ParseError says where a file is wrong. Parts that are unknown or do not
// apply are zero.
type ParseError struct {
	File  string
	Line  int    // counted from 1
	Field string // column, key or element
	Err   error
}

func (e *ParseError) Error() string {
	var b strings.Builder
	if e.File != "" {
		b.WriteString(e.File + ": ")
	}
	if e.Line > 0 {
		b.WriteString("line " + strconv.Itoa(e.Line) + ": ")
	}
	if e.Field != "" {
		b.WriteString(e.Field + ": ")
	}
	if e.Err != nil {
		b.WriteString(e.Err.Error())
	}
	return b.String()
}

func (e *ParseError) Unwrap() error { return e.Err }

// ObjectError says which object of a population could not be used, and why.
type ObjectError struct {
	Number int // catalogue number; 0 if it has none
	Name   string
	Err    error
}

func (e *ObjectError) Error() string {
	label := "object"
	if e.Number != 0 {
		label += " " + strconv.Itoa(e.Number)
	}
	if e.Name != "" {
		label += " (" + e.Name + ")"
	}
	if e.Err == nil {
		return label
	}
	return label + ": " + e.Err.Error()
}

func (e *ObjectError) Unwrap() error { return e.Err }

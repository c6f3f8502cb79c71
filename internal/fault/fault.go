// Package fault makes the module's shared errors.
package fault

import (
	"errors"
	"fmt"
	"math"

	"github.com/apsis/apsis"
)

// Invalid returns an apsis.ErrInvalid with an explanation.
func Invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %w", apsis.ErrInvalid, fmt.Errorf(format, args...))
}

// Limit returns an apsis.ErrLimit with an explanation.
func Limit(format string, args ...any) error {
	return fmt.Errorf("%w: %w", apsis.ErrLimit, fmt.Errorf(format, args...))
}

// Positive returns an error that names x, unless it is finite and above zero.
func Positive(name string, x float64) error {
	if x > 0 && x <= math.MaxFloat64 {
		return nil
	}
	return Invalid("%s is %g, and must be positive", name, x)
}

// NotNegative is Positive for a value that may be zero.
func NotNegative(name string, x float64) error {
	if x >= 0 && x <= math.MaxFloat64 {
		return nil
	}
	return Invalid("%s is %g, and must be zero or more", name, x)
}

// Object returns err as an *apsis.ObjectError, unless it is nil or already
// names that object.
func Object(number int, name string, err error) error {
	if named, ok := errors.AsType[*apsis.ObjectError](err); err == nil || ok && named.Number == number {
		return err
	}
	return &apsis.ObjectError{Number: number, Name: name, Err: err}
}

package text

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// ErrEmpty is the error for a blank value where one is needed.
var ErrEmpty = errors.New("no value")

var exactPowers = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// Float parses a finite decimal number with a point, which may have blanks
// around it and a Fortran exponent (1.5D-3).
func Float(s string) (float64, error) {
	s = strings.TrimSpace(s)
	if x, ok := shortDecimal(s); ok {
		return x, nil
	}
	if s == "" {
		return 0, ErrEmpty
	}
	plain := s
	if i := strings.IndexAny(s, "dD"); i > 0 {
		plain = s[:i] + "e" + s[i+1:]
	}
	x, err := strconv.ParseFloat(plain, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) || strings.ContainsAny(s, "xX_") {
		return 0, fmt.Errorf("%s is not a finite number", Quote(s))
	}
	return x, nil
}

// shortDecimal parses up to 15 digits without an exponent. Both operands of
// the division are exact, so the result is correctly rounded.
func shortDecimal(s string) (float64, bool) {
	sign := 1.0
	if s != "" && s[0] == '-' {
		sign, s = -1, s[1:]
	}
	var mantissa int64
	digits, point := 0, -1
	for i := range len(s) {
		switch c := s[i]; {
		case isDigit(c):
			mantissa = 10*mantissa + int64(c-'0')
			digits++
		case c == '.' && point < 0:
			point = digits
		default:
			return 0, false
		}
	}
	if digits == 0 || digits >= len(exactPowers) {
		return 0, false
	}
	if point < 0 {
		point = digits
	}
	return sign * float64(mantissa) / exactPowers[digits-point], true
}

// Int parses a whole number, always in base ten. It takes "733.0" too, as
// spreadsheets write it.
func Int(s string) (int, error) {
	if n, err := strconv.Atoi(strings.TrimSpace(s)); err == nil {
		return n, nil
	}
	x, err := Float(s)
	if errors.Is(err, ErrEmpty) {
		return 0, err
	}
	if err != nil || x != math.Trunc(x) || math.Abs(x) > math.MaxInt32 || strings.ContainsAny(s, "eE") {
		return 0, fmt.Errorf("%s is not a whole number", Quote(s))
	}
	return int(x), nil
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

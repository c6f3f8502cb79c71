package roots

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestZero(t *testing.T) {
	for name, c := range map[string]struct {
		f        func(float64) float64
		want     float64
		maxCalls int
	}{
		"smooth": {math.Cos, math.Pi / 2, 8},
		"flat":   {func(x float64) float64 { return math.Pow(x-1, 9) }, 1, 60},
		"jump":   {func(x float64) float64 { return math.Copysign(1, x-0.7) }, 0.7, 60},
	} {
		calls := 0
		counted := func(x float64) float64 { calls++; return c.f(x) }
		assert.InDelta(t, c.want, Zero(counted, 0, 3, c.f(0), c.f(3), 1e-9), 1e-9, name)
		assert.LessOrEqual(t, calls, c.maxCalls, name)
	}
}

func TestMinimum(t *testing.T) {
	x, fx := Minimum(math.Cos, 1, 5, 2, math.Cos(2), 1e-6)
	assert.InDelta(t, math.Pi, x, 1e-6)
	assert.InDelta(t, -1, fx, 1e-12)

	x, _ = Minimum(func(x float64) float64 { return math.Abs(x - 0.3) }, 0, 1, 1, 0.7, 1e-6)
	assert.InDelta(t, 0.3, x, 1e-6)

	x, _ = Minimum(math.Exp, 0, 1, 0, 1, 1e-6)
	assert.Zero(t, x, "a minimum at the edge stays there")
}

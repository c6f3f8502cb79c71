package trig

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestSincosMatchesStandardLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200000 {
		x := (random.Float64() - 0.5) * math.Pow(10, 9*random.Float64()-1)
		s, c := Sincos(x)
		if math.Abs(s-math.Sin(x)) > 6e-16 || math.Abs(c-math.Cos(x)) > 6e-16 {
			t.Fatalf("Sincos(%v) is off by %g, %g", x, s-math.Sin(x), c-math.Cos(x))
		}
		d := (random.Float64() - 0.5) * math.Pow(10, -4*random.Float64())
		if s, c = Turn(math.Sin(1), math.Cos(1), d); math.Hypot(s-math.Sin(1+d), c-math.Cos(1+d)) > 1e-15 {
			t.Fatalf("Turn by %v gives %v, %v", d, s, c)
		}
	}
}

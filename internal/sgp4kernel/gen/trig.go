package main

import (
	"math"
	"math/big"
)

// degree is where the Taylor series is cut before it is economised.
const degree = 30

// economised returns the coefficients of x^parity, x^(parity+2) and so on of a
// polynomial that is within 1e-15 of the sine (parity 1) or cosine (parity 0)
// up to a quarter turn. It cuts the Taylor series down to count terms by
// subtracting Chebyshev polynomials, in exact arithmetic.
func economised(parity, count int) []float64 {
	chebyshev := [][]*big.Rat{unit(0), unit(1)} // of x/(π/2), by power of x
	overRange := new(big.Rat).SetFloat64(2 / math.Pi)
	chebyshev[1][1] = overRange
	for n := 2; n < degree; n++ {
		next := unit(-1)
		for p := range next {
			if p > 0 {
				next[p].Mul(chebyshev[n-1][p-1], overRange).Add(next[p], next[p])
			}
			next[p].Sub(next[p], chebyshev[n-2][p])
		}
		chebyshev = append(chebyshev, next)
	}
	series := unit(-1)
	for p := parity; p < degree; p += 2 {
		series[p].SetFrac(big.NewInt(int64(1-p/2%2*2)), new(big.Int).MulRange(1, int64(p)))
	}
	for n := degree - 1; n >= 2*count; n-- {
		share := new(big.Rat).Quo(series[n], chebyshev[n][n])
		for p := range series {
			series[p].Sub(series[p], new(big.Rat).Mul(share, chebyshev[n][p]))
		}
	}
	coefficients := make([]float64, count)
	for i := range coefficients {
		coefficients[i], _ = series[parity+2*i].Float64()
	}
	return coefficients
}

// unit is the polynomial x^power, or zero for a negative power.
func unit(power int) []*big.Rat {
	p := make([]*big.Rat, degree)
	for i := range p {
		p[i] = new(big.Rat)
	}
	if power >= 0 {
		p[power].SetInt64(1)
	}
	return p
}

var sineSeries, cosineSeries = economised(1, 8), economised(0, 9)

func (b *builder) polynomial(x vector, coefficients ...float64) vector {
	var vectors []vector
	for _, c := range coefficients {
		vectors = append(vectors, b.number(c))
	}
	return b.horner(x, vectors...)
}

// sincos takes off the nearest whole number of half turns, whose parity gives
// the sign of both results.
func (b *builder) sincos(x vector) (sin, cos vector) {
	const piLow = 1.2246467991473532e-16 // what float64(π) lacks
	rounder := b.number(3 << 51)
	shifted := b.mulAdd(x, b.number(1/math.Pi), rounder)
	halfTurns, sign := b.sub(shifted, rounder), b.lowBit(shifted)
	rest := b.subMul(b.subMul(x, halfTurns, b.number(math.Pi)), halfTurns, b.number(piLow))
	square := b.mul(rest, rest)
	return b.mul(b.polynomial(square, sineSeries...), b.xor(rest, sign)), b.xor(b.polynomial(square, cosineSeries...), sign)
}

// rotate turns the sine and cosine of x into those of x+d, given those of d.
func (b *builder) rotate(sin, cos, sinD, cosD vector) (vector, vector) {
	return b.mulAdd(cos, sinD, b.mul(sin, cosD)), b.subMul(b.mul(cos, cosD), sin, sinD)
}

// turn is trig.Turn for d up to a quarter turn. A d of zero changes nothing.
func (b *builder) turn(sin, cos, d vector) (vector, vector) {
	square := b.mul(d, d)
	return b.rotate(sin, cos, b.mul(b.polynomial(square, sineSeries...), d), b.polynomial(square, cosineSeries...))
}

// nudge is trig.Nudge for d up to 0.002, to 3e-16.
func (b *builder) nudge(sin, cos, d vector) (vector, vector) {
	square := b.mul(d, d)
	return b.rotate(sin, cos, b.mul(b.polynomial(square, 1, -1.0/6), d), b.polynomial(square, 1, -0.5, 1.0/24))
}

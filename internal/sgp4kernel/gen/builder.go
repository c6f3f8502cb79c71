package main

import (
	"fmt"
	"math"
	"slices"
)

// value is one register's worth of lanes, assigned once.
type value struct {
	home      string // a memory operand that holds it, if any
	broadcast bool   // home holds one lane, for all
}

// vector is a quantity across all streams.
type vector []*value

type form int

const (
	plain   form = iota // result = op(sources); the last source may be in memory
	fused               // result = ±sources[0] sources[1] ± sources[2]
	store               // text = sources[0]
	greater             // result = all ones where sources[0] > sources[1]
	label               // text starts a loop
	repeat              // go back to text while any bit of sources[0] is set
)

type instruction struct {
	form    form
	op      string
	text    string
	result  *value
	sources []*value
}

type constantPool struct{ values []float64 }

// builder records arithmetic on vectors as instructions.
type builder struct {
	isa
	constants      *constantPool
	broadcastTerms bool
	code           []instruction
	shared         map[string]*value
	cells          int
}

// same is a vector whose streams share one value in memory.
func (b *builder) same(home string, broadcast bool) vector {
	if b.shared == nil {
		b.shared = map[string]*value{}
	}
	if b.shared[home] == nil {
		b.shared[home] = &value{home, broadcast}
	}
	return slices.Repeat(vector{b.shared[home]}, b.streams)
}

func (b *builder) number(x float64) vector {
	i := slices.IndexFunc(b.constants.values, func(y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
	if i < 0 {
		i = len(b.constants.values)
		b.constants.values = append(b.constants.values, x)
	}
	return b.same(fmt.Sprintf("%d(DX)", 64*i), false)
}

// array is a vector that lies in memory at an offset from a register.
func (b *builder) array(offset, base string) vector {
	v := make(vector, b.streams)
	for s := range v {
		v[s] = &value{home: fmt.Sprintf("(%s+%d)(%s)", offset, 8*b.lanes*s, base)}
	}
	return v
}

// term is a field of Terms, by its offset's name in go_asm.h.
func (b *builder) term(offset string) vector {
	if b.broadcastTerms {
		return b.same("("+offset+")(AX)", true)
	}
	return b.array(fmt.Sprintf("(%s)*%d", offset, width), "AX")
}

// cell is memory that carries a vector round a loop.
func (b *builder) cell(initial vector) vector {
	c := b.array(fmt.Sprint(8*width*b.cells), "SI")
	b.cells++
	b.store(c, initial)
	return c
}

func (b *builder) store(to, from vector) {
	for s := range to {
		b.code = append(b.code, instruction{form: store, text: to[s].home, sources: []*value{from[s]}})
	}
}

// load reads a cell as it is now.
func (b *builder) load(c vector) vector {
	now := make(vector, len(c))
	for s := range c {
		now[s] = &value{home: c[s].home}
	}
	return b.emit(plain, "VMOVAPD", now)
}

// loop repeats body, at most limit times, while it returns a mask with a bit set.
func (b *builder) loop(name string, limit int, body func() vector) {
	b.code = append(b.code, instruction{form: label, op: fmt.Sprint(limit), text: name})
	mask := body()
	union := mask[0]
	for _, other := range mask[1:] {
		next := &value{}
		b.code = append(b.code, instruction{form: plain, op: "VORPD", result: next, sources: []*value{union, other}})
		union = next
	}
	b.code = append(b.code, instruction{form: repeat, text: name, sources: []*value{union}})
}

func (b *builder) emit(f form, op string, sources ...vector) vector {
	result := make(vector, b.streams)
	for s := range result {
		result[s] = &value{}
		in := instruction{form: f, op: op, result: result[s]}
		for _, source := range sources {
			in.sources = append(in.sources, source[s])
		}
		b.code = append(b.code, in)
	}
	return result
}

func (b *builder) add(x, y vector) vector   { return b.emit(plain, "VADDPD", x, y) }
func (b *builder) sub(x, y vector) vector   { return b.emit(plain, "VSUBPD", x, y) }
func (b *builder) mul(x, y vector) vector   { return b.emit(plain, "VMULPD", x, y) }
func (b *builder) div(x, y vector) vector   { return b.emit(plain, "VDIVPD", x, y) }
func (b *builder) min(x, y vector) vector   { return b.emit(plain, "VMINPD", x, y) }
func (b *builder) max(x, y vector) vector   { return b.emit(plain, "VMAXPD", x, y) }
func (b *builder) and(x, y vector) vector   { return b.emit(plain, "VANDPD", x, y) }
func (b *builder) xor(x, y vector) vector   { return b.emit(plain, "VXORPD", x, y) }
func (b *builder) sqrt(x vector) vector     { return b.emit(plain, "VSQRTPD", x) }
func (b *builder) lowBit(x vector) vector   { return b.emit(plain, "VPSLLQ $63,", x) } // moved to the sign
func (b *builder) above(x, y vector) vector { return b.emit(greater, "", x, y) }

// mulAdd is x y + z, mulSub is x y - z, and subMul is z - x y.
func (b *builder) mulAdd(x, y, z vector) vector { return b.emit(fused, "VFMADD", x, y, z) }
func (b *builder) mulSub(x, y, z vector) vector { return b.emit(fused, "VFMSUB", x, y, z) }
func (b *builder) subMul(z, x, y vector) vector { return b.emit(fused, "VFNMADD", x, y, z) }

func (b *builder) scale(k float64, x vector) vector { return b.mul(x, b.number(k)) }

// horner evaluates a polynomial whose coefficients start at the constant.
func (b *builder) horner(x vector, coefficients ...vector) vector {
	sum := coefficients[len(coefficients)-1]
	for _, c := range slices.Backward(coefficients[:len(coefficients)-1]) {
		sum = b.mulAdd(sum, x, c)
	}
	return sum
}

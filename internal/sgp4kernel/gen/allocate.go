package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// cellSpace is the part of the frame that is kept for the builder's cells.
const cellSpace = 4 * 8 * width

// allocator maps values to registers in one pass. When none is free, it spills
// the value whose next use is furthest off (Belady's rule).
type allocator struct {
	isa
	held  []*value         // by register
	uses  map[*value][]int // those still to come
	busy  []*value         // operands of the current instruction
	frame int
	out   strings.Builder
}

// allocate returns the assembly for code, and the size of its frame.
func allocate(set isa, code []instruction) (string, int) {
	code = withoutDead(code)
	a := &allocator{isa: set, held: make([]*value, set.registers), uses: map[*value][]int{}, frame: cellSpace}
	for i, in := range code {
		for _, source := range in.sources {
			a.uses[source] = append(a.uses[source], i)
		}
	}
	for _, in := range code {
		a.busy = in.sources
		for _, source := range in.sources {
			a.uses[source] = a.uses[source][1:]
		}
		a.translate(in)
		for r, v := range a.held {
			if v != nil && len(a.uses[v]) == 0 {
				a.held[r] = nil
			}
		}
	}
	return a.out.String(), a.frame
}

// withoutDead drops what nothing uses, such as the cosine beside a sine.
func withoutDead(code []instruction) (live []instruction) {
	used := map[*value]bool{}
	for _, in := range slices.Backward(code) {
		if in.result == nil || used[in.result] {
			for _, source := range in.sources {
				used[source] = true
			}
			live = append(live, in)
		}
	}
	slices.Reverse(live)
	return live
}

func (a *allocator) line(op string, operands ...string) {
	fmt.Fprintf(&a.out, "\t%s %s\n", op, strings.Join(operands, ", "))
}

func (a *allocator) name(r int) string { return fmt.Sprint(a.prefix, r) }

func (a *allocator) inRegister(v *value) bool { return slices.Contains(a.held, v) }

func (a *allocator) nextUse(v *value) int {
	if len(a.uses[v]) == 0 {
		return math.MaxInt
	}
	return a.uses[v][0]
}

func (a *allocator) evict(r int) {
	if v := a.held[r]; v != nil && v.home == "" && len(a.uses[v]) > 0 {
		v.home = fmt.Sprintf("%d(SI)", a.frame)
		a.frame += 8 * a.lanes
		a.line("VMOVAPD", a.name(r), v.home)
	}
	a.held[r] = nil
}

// claim gives v a register that no operand of the current instruction is in.
func (a *allocator) claim(v *value) string {
	r := slices.Index(a.held, nil)
	if r < 0 {
		for i, other := range a.held {
			if !slices.Contains(a.busy, other) && (r < 0 || a.nextUse(other) > a.nextUse(a.held[r])) {
				r = i
			}
		}
		a.evict(r)
	}
	a.held[r] = v
	return a.name(r)
}

func (a *allocator) fetch(v *value, to string) {
	switch r := slices.Index(a.held, v); {
	case r >= 0:
		a.line("VMOVAPD", a.name(r), to)
	case v.broadcast:
		a.line("VBROADCASTSD", v.home, to)
	default:
		a.line("VMOVUPD", v.home, to)
	}
}

// register returns v's register, loading it if need be.
func (a *allocator) register(v *value) string {
	if r := slices.Index(a.held, v); r >= 0 {
		return a.name(r)
	}
	loaded := &value{}
	to := a.claim(loaded)
	a.fetch(v, to)
	a.held[slices.Index(a.held, loaded)] = v
	return to
}

// operand returns v's register, or its place in memory.
func (a *allocator) operand(v *value) string {
	if a.inRegister(v) || v.broadcast {
		return a.register(v)
	}
	return v.home
}

// spent reports whether v is in a register that can be overwritten.
func (a *allocator) spent(v *value) bool { return a.inRegister(v) && len(a.uses[v]) == 0 }

// takeOver moves v's register to result.
func (a *allocator) takeOver(v, result *value) string {
	r := slices.Index(a.held, v)
	a.held[r] = result
	return a.name(r)
}

func (a *allocator) destination(in instruction) string {
	if i := slices.IndexFunc(in.sources, a.spent); i >= 0 {
		return a.takeOver(in.sources[i], in.result)
	}
	return a.claim(in.result)
}

func (a *allocator) translate(in instruction) {
	switch in.form {
	case plain:
		a.plain(in)
	case fused:
		a.fused(in)
	case store:
		a.line("VMOVUPD", a.register(in.sources[0]), in.text)
	case greater:
		const orderedGreater = "$0x1e"
		x := a.register(in.sources[0])
		y := a.operand(in.sources[1])
		if a.prefix == "Y" {
			a.line("VCMPPD", orderedGreater, y, x, a.destination(in))
		} else {
			a.line("VCMPPD", orderedGreater, y, x, "K1")
			a.line("VPMOVM2Q", "K1", a.destination(in))
		}
	case label:
		// Both ways in must agree on the registers, so a loop starts with none.
		for r := range a.held {
			a.evict(r)
		}
		a.line("MOVQ", "$"+in.op, "CX")
		fmt.Fprintf(&a.out, "\n%s:\n", in.text)
	case repeat:
		if mask := a.register(in.sources[0]); a.prefix == "Y" {
			a.line("VTESTPD", mask, mask)
		} else {
			a.line("VPMOVQ2M", mask, "K1")
			a.line("KORTESTB", "K1", "K1")
		}
		a.line("JZ", in.text+"Done")
		a.line("DECQ", "CX")
		a.line("JNZ", in.text)
		fmt.Fprintf(&a.out, "\n%sDone:\n", in.text)
	}
}

func (a *allocator) plain(in instruction) {
	x := in.sources[0]
	if len(in.sources) == 1 {
		source := a.operand(x)
		if strings.Contains(in.op, "$") { // AVX2 shifts only registers
			source = a.register(x)
		}
		a.line(in.op, source, a.destination(in))
		return
	}
	y := in.sources[1]
	if commutes := in.op == "VADDPD" || in.op == "VMULPD"; commutes && !a.inRegister(x) {
		x, y = y, x
	}
	first := a.register(x)
	a.line(in.op, a.operand(y), first, a.destination(in))
}

// fused picks the form of the instruction that overwrites a spent operand.
func (a *allocator) fused(in instruction) {
	x, y, z := in.sources[0], in.sources[1], in.sources[2]
	if a.spent(y) || !a.inRegister(x) {
		x, y = y, x
	}
	switch {
	case a.spent(x) && !a.inRegister(z):
		factor := a.register(y)
		a.line(in.op+"213PD", a.operand(z), factor, a.takeOver(x, in.result))
	case a.spent(x):
		a.line(in.op+"132PD", a.operand(y), a.register(z), a.takeOver(x, in.result))
	default:
		factor := a.register(x)
		other := a.operand(y)
		var sum string
		if a.spent(z) {
			sum = a.takeOver(z, in.result)
		} else {
			sum = a.claim(in.result)
			a.fetch(z, sum)
		}
		a.line(in.op+"231PD", other, factor, sum)
	}
}

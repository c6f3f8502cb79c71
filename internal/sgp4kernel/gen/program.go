package main

import "math"

// These repeat constants of ../kernel.go. A test holds the two kernels together.
const (
	earthRadius     = 6378135.0
	speedUnit       = earthRadius * 0.07436691613317342 / 60
	j2              = 0.001082616
	minEccentricity = 1e-6
	keplerTolerance = 2e-11
	keplerMaxStep   = 0.95
	keplerMaxSteps  = 24
)

// orbit mirrors sgp4kernel.Orbit, and its methods those of the same name there.
type orbit struct {
	*builder
	rootA, e, perigee, node, latitude vector
	ex, ey, sinF, cosF                vector
}

func (b *builder) sgp4() {
	o := &orbit{builder: b}
	o.secular()
	o.longPeriod()
	o.kepler()
	o.shortPeriod()
}

func (o *orbit) k(field string) vector     { return o.term("Terms_" + field) }
func (o *orbit) plane(field string) vector { return o.term("Terms_Plane+Plane_" + field) }

func (o *orbit) secular() {
	k, one, t := o.k, o.number(1), o.array("Lanes_Minutes", "BX")
	anomaly, perigee := o.horner(t, k("Anomaly"), k("AnomalyRate")), o.horner(t, k("Perigee"), k("PerigeeRate"))
	_, cos := o.sincos(anomaly)
	// What does not depend on the cosine fills the wait for it.
	o.rootA = o.mul(k("RootA"), o.subMul(one, t, o.horner(t, k("C1"), k("D2"), k("D3"), k("D4"))))
	o.node = o.horner(t, k("Node"), k("NodeRate"), k("NodeDrag"))
	o.latitude = o.mulAdd(o.mul(t, t), o.horner(t, k("Lead2"), k("Lead3"), k("Lead4"), k("Lead5")), o.add(anomaly, perigee))

	base := o.mulAdd(cos, k("Eta"), one)
	shift := o.mulAdd(o.mulSub(o.mul(base, base), base, k("Cube")), k("Shift"), o.mul(t, k("ShiftRate")))
	o.perigee = o.sub(perigee, shift)
	sin, _ := o.sincos(o.add(anomaly, shift))
	o.e = o.subMul(o.subMul(k("E"), t, k("EDrag")), o.sub(sin, k("SinM0")), k("ESwing"))
}

func (o *orbit) longPeriod() {
	one, e := o.number(1), o.max(o.e, o.number(minEccentricity))
	overP := o.div(one, o.mul(o.mul(o.rootA, o.rootA), o.subMul(one, e, e)))
	sin, cos := o.sincos(o.perigee)
	o.ex, o.ey = o.mul(e, cos), o.mulAdd(overP, o.plane("LongY"), o.mul(e, sin))
	o.sinF, o.cosF = o.sincos(o.mulAdd(o.mul(overP, o.plane("LongL")), o.ex, o.latitude))
}

// sineAndSlope returns e sin E and 1 - e cos E.
func (o *orbit) sineAndSlope(sin, cos vector) (vector, vector) {
	return o.mulSub(o.ex, sin, o.mul(o.ey, cos)), o.subMul(o.subMul(o.number(1), o.ex, cos), o.ey, sin)
}

// kepler steps until every lane has converged. A lane that has is masked, so
// that its result does not depend on its neighbours.
func (o *orbit) kepler() {
	a := o.mul(o.rootA, o.rootA)
	scale := o.mul(o.mulAdd(o.ex, o.ex, o.mul(o.ey, o.ey)), o.scale(1/(keplerTolerance*keplerTolerance), o.mul(a, a)))
	sinCell, cosCell := o.cell(o.sinF), o.cell(o.cosF)
	movedCell, activeCell := o.cell(o.number(0)), o.cell(o.number(math.Float64frombits(math.MaxUint64)))
	o.loop("kepler", keplerMaxSteps, func() vector {
		sin, cos, moved := o.load(sinCell), o.load(cosCell), o.load(movedCell)
		eSin, slope := o.sineAndSlope(sin, cos)
		miss, slope2 := o.sub(eSin, moved), o.mul(slope, slope)
		step := o.div(o.mul(miss, slope), o.max(o.mulAdd(o.scale(0.5, eSin), miss, slope2), o.scale(0.5, slope2)))
		step = o.and(o.min(o.max(step, o.number(-keplerMaxStep)), o.number(keplerMaxStep)), o.load(activeCell))
		o.store(movedCell, o.add(moved, step))
		cube := o.mul(o.mul(step, step), step)
		active := o.above(o.mul(o.mul(scale, cube), cube), o.mul(slope2, slope2))
		o.store(activeCell, active)
		o.sinF, o.cosF = o.turn(sin, cos, step)
		o.store(sinCell, o.sinF)
		o.store(cosCell, o.cosF)
		return active
	})
}

func (o *orbit) shortPeriod() {
	one, sinI, cosI := o.number(1), o.plane("SinI"), o.plane("CosI")
	beta2 := o.subMul(o.subMul(one, o.ex, o.ex), o.ey, o.ey)
	beta := o.sqrt(beta2)
	eSin, ratio := o.sineAndSlope(o.sinF, o.cosF)
	// Division is slow, so each one yields two reciprocals.
	speed := o.div(one, o.mul(o.rootA, ratio))
	overRootA, overRatio := o.mul(speed, ratio), o.mul(speed, o.rootA)
	betaPlus := o.add(beta, one)
	both := o.div(one, o.mul(beta2, betaPlus))
	overA := o.mul(overRootA, overRootA)
	overP, lag := o.mul(overA, o.mul(both, betaPlus)), o.mul(eSin, o.mul(both, beta2))
	sinU := o.mul(overRatio, o.subMul(o.sub(o.sinF, o.ey), o.ex, lag))
	cosU := o.mul(overRatio, o.mulAdd(o.ey, lag, o.sub(o.cosF, o.ex)))
	twice := o.add(sinU, sinU)
	sin2U, cos2U := o.mul(twice, cosU), o.subMul(one, twice, sinU)

	first := o.scale(0.5*j2, overP)
	second := o.mul(first, overP)
	twist := o.mul(second, o.scale(1.5, cosI))
	sinNode, cosNode := o.sincos(o.mulAdd(twist, sin2U, o.node))

	cos2 := o.mul(cosI, cosI)
	sin2, legendre := o.sub(one, cos2), o.polynomial(cos2, -1.5, 4.5) // with its factor 1.5
	flat := o.mul(sin2, cos2U)
	radius := o.mul(o.mul(o.mul(o.rootA, o.rootA), ratio), o.subMul(one, o.mul(second, beta), legendre))
	radius = o.scale(earthRadius, o.mulAdd(o.scale(0.5, first), flat, radius))
	wobble := o.mul(o.mul(first, overA), overRootA)
	outward := o.scale(speedUnit, o.subMul(o.mul(speed, eSin), o.mul(wobble, sin2), sin2U))
	forward := o.scale(speedUnit, o.mulAdd(wobble, o.add(flat, legendre), o.mul(speed, beta)))

	sinI, cosI = o.nudge(sinI, cosI, o.mul(o.mul(twist, sinI), cos2U))
	sinU, cosU = o.nudge(sinU, cosU, o.mul(o.mul(second, o.polynomial(cos2, 0.25, -1.75)), sin2U))

	toTEME := func(prefix string, x, y vector) {
		o.store(o.array(prefix+"Z", "BX"), o.mul(y, sinI))
		turnedY, turnedX := o.rotate(sinNode, cosNode, o.mul(y, cosI), x)
		o.store(o.array(prefix+"X", "BX"), turnedX)
		o.store(o.array(prefix+"Y", "BX"), turnedY)
	}
	toTEME("Lanes_", o.mul(radius, cosU), o.mul(radius, sinU))
	vy, vx := o.rotate(sinU, cosU, forward, outward)
	toTEME("Lanes_V", vx, vy)
}

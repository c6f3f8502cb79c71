package numeric

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
)

const (
	stages    = 16
	endStage  = 12
	denseRows = 8
)

// combine sets out to h times the weighted sum of the stages' slopes, plus base
// unless that is nil.
func (g *integrator) combine(out, base []float64, h float64, weights []float64) {
	for at := 0; at < len(out); at += stateSize {
		var a, b, c, d, e, f float64
		for i, w := range weights {
			k := (*[stateSize]float64)(g.k[i][at:])
			a, b, c, d, e, f = a+w*k[0], b+w*k[1], c+w*k[2], d+w*k[3], e+w*k[4], f+w*k[5]
		}
		o := (*[stateSize]float64)(out[at:])
		if base == nil {
			o[0], o[1], o[2], o[3], o[4], o[5] = h*a, h*b, h*c, h*d, h*e, h*f
			continue
		}
		y := (*[stateSize]float64)(base[at:])
		o[0], o[1], o[2], o[3], o[4], o[5] = y[0]+h*a, y[1]+h*b, y[2]+h*c, y[3]+h*d, y[4]+h*e, y[5]+h*f
	}
}

// stage finds slope i of a step of h seconds from the cursor.
func (g *integrator) stage(i int, h, fraction float64, weights []float64) {
	var y vector
	g.combine(y[:g.size], g.y[:], h, weights)
	g.slope(g.origin.AddSeconds(g.t+fraction*h), y[:g.size], g.k[i][:g.size])
}

// rungeKutta sets next by the classical method of order 4.
func (g *integrator) rungeKutta(h float64) {
	g.stage(1, h, 0.5, []float64{0.5})
	g.stage(2, h, 0.5, []float64{0, 0.5})
	g.stage(3, h, 1, []float64{0, 0, 1})
	g.combine(g.next[:g.size], g.y[:], h, []float64{1. / 6, 1. / 3, 1. / 3, 1. / 6})
}

// dormandPrince sets next, and returns its error as a share of the tolerance.
// Only the state counts, so the steps are the same with a transition matrix.
func (g *integrator) dormandPrince(h float64) float64 {
	for i := 1; i < endStage; i++ {
		g.stage(i, h, stageTimes[i], stageWeights[i])
	}
	g.combine(g.next[:g.size], g.y[:], h, stageWeights[endStage])
	r, _ := split(g.y[:])
	radian2 := 1 / (frames.EarthGM * inverseCube(r)) // turns a squared speed into a squared length
	size := func(weights []float64) float64 {
		var miss [stateSize]float64
		g.combine(miss[:], nil, h, weights)
		dr, dv := split(miss[:])
		return r3.Norm2(dr) + radian2*r3.Norm2(dv)
	}
	fifth := size(fifthOrderError)
	if fifth == 0 {
		return 0
	}
	return fifth / math.Sqrt(fifth+0.01*size(thirdOrderError)) / g.options.Tolerance
}

// fitDense finds the slope at the end of the step and the polynomial across it:
// Hermite's cubic, with four more terms for the adaptive method.
func (g *integrator) fitDense(h float64) {
	n := g.size
	g.slope(g.origin.AddSeconds(g.t+h), g.next[:n], g.k[endStage][:n])
	for i := range n {
		change := g.next[i] - g.y[i]
		g.dense[i], g.dense[n+i] = g.y[i], change
		g.dense[2*n+i], g.dense[3*n+i] = h*g.k[0][i]-change, 2*change-h*(g.k[0][i]+g.k[endStage][i])
	}
	if g.options.Step > 0 {
		return
	}
	for i := endStage + 1; i < stages; i++ {
		g.stage(i, h, stageTimes[i], stageWeights[i])
	}
	for row, weights := range &denseWeights {
		g.combine(g.dense[(4+row)*n:(5+row)*n], nil, h, weights)
	}
}

// interpolate sets y to the first len(y) unknowns at fraction x of a step.
func interpolate(y, dense []float64, x float64) {
	n, rest := len(dense)/denseRows, 1-x
	for i := range y {
		d := dense[i:]
		y[i] = d[0] + x*(d[n]+rest*(d[2*n]+x*(d[3*n]+rest*(d[4*n]+x*(d[5*n]+rest*(d[6*n]+x*d[7*n]))))))
	}
}

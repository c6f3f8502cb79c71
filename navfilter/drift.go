package navfilter

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// wander is a first-order Gauss-Markov process on each of three axes: an empirical
// acceleration, or the error of position that a receiver keeps from fix to fix.
type wander struct {
	sigma float64 // 0 for none
	time  float64 // s
}

// over returns what is left of the process after some seconds, and the variance
// that it has gained.
func (w wander) over(dt float64) (decay, variance float64) {
	return math.Exp(-dt / w.time), -w.sigma * w.sigma * math.Expm1(-2*dt/w.time)
}

// addDrift extends a belief whose position is that of one fix, drift and all.
func (b *belief) addDrift(variance float64) {
	b.drift = b.rows * b.axes
	b.reset(b.drift, r3.Vec{}, variance)
	for i := range 3 / b.axes {
		b.cov[i][i] += variance
		b.cov[i][b.rows+i], b.cov[b.rows+i][i] = -variance, -variance
	}
	b.rows += 3 / b.axes
}

// advanceDrift follows a step of the motion, which has left the drift alone in
// both the belief and the transition. That may be nil.
func (b *belief) advanceDrift(w wander, dt float64, transition *matrix) {
	decay, variance := w.over(dt)
	b.setVector(b.drift, r3.Scale(decay, b.vector(b.drift)))
	for row, end := b.rowsOf(b.drift); row < end; row++ {
		for i := range b.rows {
			b.cov[row][i] *= decay
			b.cov[i][row] *= decay
		}
		if b.cov[row][row] += variance; transition != nil {
			transition[row][row] = decay
		}
	}
}

package attitude

import (
	"math"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/internal/vec"
)

// spin is what is integrated: the quaternion from GCRF, the rate, and the wheels' momentum.
type spin [10]float64

func newSpin(rotation quat.Number, rate, wheels r3.Vec) spin {
	return spin{rotation.Real, rotation.Imag, rotation.Jmag, rotation.Kmag, rate.X, rate.Y, rate.Z, wheels.X, wheels.Y, wheels.Z}
}

func (s *spin) rotation() quat.Number {
	return quat.Number{Real: s[0], Imag: s[1], Jmag: s[2], Kmag: s[3]}
}
func (s *spin) rate() r3.Vec   { return r3.Vec{X: s[4], Y: s[5], Z: s[6]} }
func (s *spin) wheels() r3.Vec { return r3.Vec{X: s[7], Y: s[8], Z: s[9]} }

// rigidBody is a box on one leg of its course.
type rigidBody struct {
	box     Box
	control Controller
	leg     leg
}

func (b *rigidBody) disturbance(seconds float64, s *spin) r3.Vec {
	rotation, around := fromNumber(s.rotation()).Matrix(), b.leg.start.towards(&b.leg.end, seconds/b.leg.seconds)
	return b.box.torque(&rotation, &around)
}

// change is Euler's equations with wheels, some seconds into the leg.
func (b *rigidBody) change(seconds float64, s *spin) spin {
	inertia, rate := b.box.Inertia, s.rate()
	gyroscopic := r3.Cross(rate, r3.Add(scaleEach(inertia, rate), s.wheels()))
	var drive r3.Vec
	if !b.control.Off {
		back, targetRate, targetAcceleration := b.leg.targetAt(seconds / b.leg.seconds)
		offset := fromNumber(quat.Mul(back, s.rotation())).Matrix()
		drive = b.control.deliver(r3.Add(scaleEach(inertia, b.control.acceleration(&offset, rate, targetRate, targetAcceleration)), gyroscopic), s.wheels())
	}
	net := r3.Add(r3.Sub(drive, gyroscopic), b.disturbance(seconds, s))
	return newSpin(turning(s.rotation(), rate), r3.Vec{X: net.X / inertia.X, Y: net.Y / inertia.Y, Z: net.Z / inertia.Z}, r3.Scale(-1, drive))
}

// The pair of orders 5 and 4 of Dormand and Prince (1980). Its last stage is the result.
var (
	stageTimes   = [6]float64{1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1}
	stageWeights = [6][]float64{
		{1.0 / 5},
		{3.0 / 40, 9.0 / 40},
		{44.0 / 45, -56.0 / 15, 32.0 / 9},
		{19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
		{9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
		{35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
	}
	errorWeights = []float64{71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40}
)

func (s *spin) addChanges(step float64, weights []float64, changes *[7]spin) {
	for stage, weight := range weights {
		change, k := &changes[stage], step*weight
		for i := range s {
			s[i] += k * change[i]
		}
	}
}

// step returns the spin a step later, and the step's error over what is allowed.
func (b *rigidBody) step(seconds, step float64, from *spin) (to spin, excess float64) {
	var changes [7]spin
	changes[0] = b.change(seconds, from)
	for stage, weights := range stageWeights {
		to = *from
		to.addChanges(step, weights, &changes)
		changes[stage+1] = b.change(seconds+stageTimes[stage]*step, &to)
	}
	var miss spin
	miss.addChanges(step, errorWeights, &changes)
	// A drifting body keeps every error. A controlled one forgets them.
	tolerance := 1e-9
	if b.control.Off {
		tolerance = 2e-12
	}
	const slowRate = 0.01 // rad/s
	excess = (fromNumber(miss.rotation()).length() + vec.Norm(miss.rate())/(vec.Norm(from.rate())+slowRate)) / tolerance
	if math.IsNaN(excess) {
		excess = math.Inf(1)
	}
	return newSpin(fromNumber(to.rotation()).unit(), to.rate(), to.wheels()), excess
}

package attitude

import (
	"math"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/vec"
)

// Quaternion is a rotation, with W its scalar part. Its length does not matter:
// every method normalises it, and takes zero as no rotation.
type Quaternion struct{ W, X, Y, Z float64 }

// AxisAngle returns the rotation that turns the axes by an angle, right-handed,
// about an axis.
func AxisAngle(axis r3.Vec, angle frames.Angle) Quaternion {
	sin, cos := math.Sincos(float64(angle) / 2)
	v := r3.Scale(sin, vec.Unit(axis))
	return Quaternion{cos, v.X, v.Y, v.Z}
}

// QuaternionOf returns the rotation that a matrix stands for, with W not negative.
// The matrix may be slightly off, as when it is copied from a table.
func QuaternionOf(m frames.Matrix) Quaternion {
	// Each row is the quaternion times one of its parts; the largest is safest.
	rows := [4][4]float64{
		{1 + m[0][0] + m[1][1] + m[2][2], m[1][2] - m[2][1], m[2][0] - m[0][2], m[0][1] - m[1][0]},
		{m[1][2] - m[2][1], 1 + m[0][0] - m[1][1] - m[2][2], m[0][1] + m[1][0], m[0][2] + m[2][0]},
		{m[2][0] - m[0][2], m[0][1] + m[1][0], 1 - m[0][0] + m[1][1] - m[2][2], m[1][2] + m[2][1]},
		{m[0][1] - m[1][0], m[0][2] + m[2][0], m[1][2] + m[2][1], 1 - m[0][0] - m[1][1] + m[2][2]},
	}
	best := 0
	for i := range rows {
		if rows[i][i] > rows[best][best] {
			best = i
		}
	}
	row := rows[best]
	return fromNumber(quat.Scale(math.Copysign(1, row[0]), Quaternion{row[0], row[1], row[2], row[3]}.unit()))
}

func (q Quaternion) length() float64 { return math.Sqrt(q.W*q.W + q.X*q.X + q.Y*q.Y + q.Z*q.Z) }

func (q Quaternion) unit() quat.Number {
	length := q.length()
	if length == 0 {
		return quat.Number{Real: 1}
	}
	return quat.Scale(1/length, quat.Number{Real: q.W, Imag: q.X, Jmag: q.Y, Kmag: q.Z})
}

func fromNumber(n quat.Number) Quaternion { return Quaternion{n.Real, n.Imag, n.Jmag, n.Kmag} }

// Matrix returns the same rotation as a matrix.
func (q Quaternion) Matrix() frames.Matrix {
	n := q.unit()
	w, x, y, z := n.Real, n.Imag, n.Jmag, n.Kmag
	return frames.Matrix{
		{1 - 2*(y*y+z*z), 2 * (x*y + w*z), 2 * (x*z - w*y)},
		{2 * (x*y - w*z), 1 - 2*(x*x+z*z), 2 * (y*z + w*x)},
		{2 * (x*z + w*y), 2 * (y*z - w*x), 1 - 2*(x*x+y*y)},
	}
}

// Then returns the rotation from A to C, if q leads from A to B and next from B to C.
func (q Quaternion) Then(next Quaternion) Quaternion {
	return fromNumber(quat.Mul(q.unit(), next.unit()))
}

// Inverse returns the rotation back.
func (q Quaternion) Inverse() Quaternion { return fromNumber(quat.Conj(q.unit())) }

// shortestTo returns the turn of at most 180 degrees that leads on to other.
func (q Quaternion) shortestTo(other Quaternion) (axis r3.Vec, angle frames.Angle) {
	between := q.Inverse().Then(other)
	axis = r3.Scale(math.Copysign(1, between.W), r3.Vec{X: between.X, Y: between.Y, Z: between.Z})
	return axis, frames.Angle(2 * math.Atan2(vec.Norm(axis), math.Abs(between.W)))
}

// AngleTo returns how far apart two attitudes are, from 0 to 180 degrees.
func (q Quaternion) AngleTo(other Quaternion) frames.Angle {
	_, angle := q.shortestTo(other)
	return angle
}

// Towards returns the attitude a fraction of the way to other, along the shortest arc.
func (q Quaternion) Towards(other Quaternion, fraction float64) Quaternion {
	axis, angle := q.shortestTo(other)
	return q.Then(AxisAngle(axis, frames.Angle(fraction)*angle))
}

// Euler is a rotation as yaw about z, then pitch about y, then roll about x.
type Euler struct{ Yaw, Pitch, Roll frames.Angle }

var axes = [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}

// Quaternion returns the same rotation.
func (e Euler) Quaternion() Quaternion {
	return AxisAngle(axes[2], e.Yaw).Then(AxisAngle(axes[1], e.Pitch)).Then(AxisAngle(axes[0], e.Roll))
}

// Euler returns the same rotation, with the pitch within 90 degrees. At 90 degrees
// only the sum or difference of yaw and roll is defined.
func (q Quaternion) Euler() Euler {
	// Through the half sum and half difference, which stay exact at the poles.
	n := q.unit()
	sumCos, sumSin := n.Real-n.Jmag, n.Kmag+n.Imag
	differenceCos, differenceSin := n.Real+n.Jmag, n.Kmag-n.Imag
	sum, difference := math.Atan2(sumSin, sumCos), math.Atan2(differenceSin, differenceCos)
	return Euler{
		Yaw:   frames.Angle(sum + difference).Signed(),
		Pitch: frames.Angle(2*math.Atan2(math.Hypot(differenceCos, differenceSin), math.Hypot(sumCos, sumSin)) - math.Pi/2),
		Roll:  frames.Angle(sum - difference).Signed(),
	}
}

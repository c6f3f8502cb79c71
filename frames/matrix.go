package frames

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/internal/trig"
)

// Matrix is a 3 by 3 matrix, by rows. As a rotation it is passive: it takes a
// vector's components in one frame to those in another, and its rows are the
// axes of the second frame, written in the first.
type Matrix [3][3]float64

// MatrixFromRows returns the rotation into the frame whose axes are x, y and z.
func MatrixFromRows(x, y, z r3.Vec) Matrix {
	return Matrix{{x.X, x.Y, x.Z}, {y.X, y.Y, y.Z}, {z.X, z.Y, z.Z}}
}

// Row returns row 0, 1 or 2.
func (m Matrix) Row(i int) r3.Vec { return r3.Vec{X: m[i][0], Y: m[i][1], Z: m[i][2]} }

// Apply returns m v.
func (m Matrix) Apply(v r3.Vec) r3.Vec { return m.apply(v) }

func (m *Matrix) apply(v r3.Vec) r3.Vec {
	return r3.Vec{
		X: m[0][0]*v.X + m[0][1]*v.Y + m[0][2]*v.Z,
		Y: m[1][0]*v.X + m[1][1]*v.Y + m[1][2]*v.Z,
		Z: m[2][0]*v.X + m[2][1]*v.Y + m[2][2]*v.Z,
	}
}

func (m *Matrix) applyTransposed(v r3.Vec) r3.Vec {
	return r3.Vec{
		X: m[0][0]*v.X + m[1][0]*v.Y + m[2][0]*v.Z,
		Y: m[0][1]*v.X + m[1][1]*v.Y + m[2][1]*v.Z,
		Z: m[0][2]*v.X + m[1][2]*v.Y + m[2][2]*v.Z,
	}
}

// Transpose returns the transpose, which for a rotation is its inverse.
func (m Matrix) Transpose() Matrix {
	return Matrix{{m[0][0], m[1][0], m[2][0]}, {m[0][1], m[1][1], m[2][1]}, {m[0][2], m[1][2], m[2][2]}}
}

// Mul returns m n: the rotation n, followed by m.
func (m Matrix) Mul(n Matrix) Matrix {
	return MatrixFromRows(n.applyTransposed(m.Row(0)), n.applyTransposed(m.Row(1)), n.applyTransposed(m.Row(2)))
}

// aboutX and aboutZ turn the axes, not the vector.
func aboutX(angle float64) Matrix {
	s, c := trig.Sincos(angle)
	return Matrix{{1, 0, 0}, {0, c, s}, {0, -s, c}}
}

func aboutZ(angle float64) Matrix {
	s, c := trig.Sincos(angle)
	return Matrix{{c, s, 0}, {-s, c, 0}, {0, 0, 1}}
}

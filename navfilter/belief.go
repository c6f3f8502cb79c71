package navfilter

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Where the parts of the state start.
const (
	position     = 0
	velocity     = 3
	acceleration = 6
)

// roundoff, times a variance, bounds what rounding can take from a step of the
// covariance. Adding it to the diagonal keeps the matrix positive definite.
const roundoff = 4e-15

// matrix has room for the largest state, and is used from its top left corner.
type matrix [12][12]float64

// belief is a normal distribution of position, velocity and, if they are
// estimated, acceleration and the receiver's drift.
//
// In the kinematic model the three axes are independent and alike, so they share
// one small covariance. Row i of cov then stands for mean[3i] to mean[3i+2].
type belief struct {
	rows, axes int // of cov, and of mean for each row
	drift      int // where that part starts, after the others; 0 without it
	mean       [12]float64
	cov        matrix
}

func (b *belief) vector(part int) r3.Vec {
	return r3.Vec{X: b.mean[part], Y: b.mean[part+1], Z: b.mean[part+2]}
}

func (b *belief) setVector(part int, v r3.Vec) {
	b.mean[part], b.mean[part+1], b.mean[part+2] = v.X, v.Y, v.Z
}

// rowsOf returns the rows of cov, from first up to end, that hold a part.
func (b *belief) rowsOf(part int) (first, end int) {
	if b.axes == 3 {
		return part / 3, part/3 + 1
	}
	return part, part + 3
}

// reset sets a part that is not yet correlated with another.
func (b *belief) reset(part int, v r3.Vec, variance float64) {
	b.setVector(part, v)
	for i, end := b.rowsOf(part); i < end; i++ {
		b.cov[i][i] = variance
	}
}

// covariance is the mean over the axes of that between two parts.
func (b *belief) covariance(part, other int) (sum float64) {
	first, end := b.rowsOf(part)
	column, _ := b.rowsOf(other)
	for i := range end - first {
		sum += b.cov[first+i][column+i]
	}
	return sum / float64(end-first)
}

// reading is the position that the receiver should report, and its variance on an axis.
func (b *belief) reading() (r3.Vec, float64) {
	mean, variance := b.vector(position), b.covariance(position, position)
	if b.drift > 0 {
		mean, variance = r3.Add(mean, b.vector(b.drift)), variance+2*b.covariance(position, b.drift)+b.covariance(b.drift, b.drift)
	}
	return mean, max(variance, 0)
}

// observe applies a measurement of a part, one row at a time, which needs no
// inverse. It returns the square of the measurement's Mahalanobis distance.
func (b *belief) observe(part int, measured r3.Vec, variance float64) (distance2 float64) {
	values := [3]float64{measured.X, measured.Y, measured.Z}
	for row, end := b.rowsOf(part); row < end; row++ {
		shared := b.cov[row]
		expected, drift := shared[row], 0
		if part == position && b.drift > 0 { // what is measured is the sum of two rows
			drift = b.drift/b.axes + row
			for i := range b.rows {
				shared[i] += b.cov[drift][i]
			}
			expected = max(shared[row]+shared[drift], 0)
		}
		weight := 1 / (expected + variance)
		for axis := range b.axes {
			index := row*b.axes + axis
			residual := values[index-part] - b.mean[index]
			if drift > 0 {
				residual -= b.mean[b.drift+index]
			}
			distance2 += residual * residual * weight
			for i := range b.rows {
				b.mean[i*b.axes+axis] += shared[i] * weight * residual
			}
		}
		for i := range b.rows {
			b.cov[i][i] *= 1 + roundoff
			gain := shared[i] * weight
			for j := 0; j <= i; j++ {
				c := b.cov[i][j] - gain*shared[j]
				b.cov[i][j], b.cov[j][i] = c, c
			}
		}
		// The measured row has a form without a difference, exact for any prior.
		for i := b.rows - 1; i >= 0; i-- {
			c := shared[i] * weight * variance
			if drift > 0 {
				c -= b.cov[drift][i]
			}
			b.cov[row][i], b.cov[i][row] = c, c
		}
	}
	return distance2
}

func (m *matrix) setIdentity() {
	*m = matrix{}
	for i := range m {
		m[i][i] = 1
	}
}

// setProduct sets m to a b. It must be neither.
func (m *matrix) setProduct(n int, a, b *matrix) {
	for i := range n {
		left := a[i][:n]
		for j := range n {
			sum := 0.0
			for k, x := range left {
				sum += x * b[k][j]
			}
			m[i][j] = sum
		}
	}
}

// transform sets a symmetric m to a m aᵀ, symmetric to the last bit.
func (m *matrix) transform(n int, a *matrix) {
	var am matrix
	am.setProduct(n, a, m)
	for i := range n {
		for j := 0; j <= i; j++ {
			sum := 0.0
			for k, x := range a[j][:n] {
				sum += am[i][k] * x
			}
			m[i][j], m[j][i] = sum, sum
		}
		m[i][i] *= 1 + roundoff
	}
}

// divide sets m to m s⁻¹ by Cholesky's method, and reports whether s was
// positive definite.
func (m *matrix) divide(n int, s *matrix) bool {
	var root matrix
	for i := range n {
		for j := 0; j <= i; j++ {
			sum := s[i][j]
			for k := range j {
				sum -= root[i][k] * root[j][k]
			}
			switch {
			case j < i:
				root[i][j] = sum / root[j][j]
			case sum > 0:
				root[i][i] = math.Sqrt(sum)
			default:
				return false
			}
		}
	}
	for r := range n {
		row := &m[r]
		for i := range n {
			for k := range i {
				row[i] -= root[i][k] * row[k]
			}
			row[i] /= root[i][i]
		}
		for i := n - 1; i >= 0; i-- {
			for k := i + 1; k < n; k++ {
				row[i] -= root[k][i] * row[k]
			}
			row[i] /= root[i][i]
		}
	}
	return true
}

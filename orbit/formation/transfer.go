package formation

import (
	"cmp"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit/numeric"
)

// Drift returns a relative state at another time by Clohessy and Wiltshire's
// equations, about a circular orbit of some period.
func Drift(from Relative, t frames.Time, period time.Duration) (Relative, error) {
	if err := cmp.Or(from.validate(), fault.Positive("period", period.Seconds())); err != nil {
		return Relative{}, err
	}
	if from.Time.IsZero() || t.IsZero() {
		return Relative{}, fault.Invalid("a time is not set")
	}
	n := 2 * math.Pi / period.Seconds()
	angle := n * t.SecondsSince(from.Time)
	sin, cos := math.Sincos(angle)
	p, v := from.Position, r3.Scale(1/n, from.Velocity)
	// An ellipse, twice as long as high, about a centre that drifts if it is off the orbit.
	centre, swing := 4*p.X+2*v.Y, -3*p.X-2*v.Y
	up, rise := swing*cos+v.X*sin, v.X*cos-swing*sin
	return Relative{
		Time:     t,
		Position: r3.Vec{X: centre + up, Y: p.Y - 1.5*centre*angle + 2*(rise-v.X), Z: p.Z*cos + v.Z*sin},
		Velocity: r3.Scale(n, r3.Vec{X: rise, Y: -1.5*centre - 2*up, Z: v.Z*cos - p.Z*sin}),
	}, nil
}

// Transfer returns the two burns, at the times of from and to, that take a
// follower from one relative state to the other. Some durations have no
// solution: whole orbits if the height must change, and half ones if the offset
// from the plane must.
func Transfer(from, to Relative, period time.Duration) (first, second numeric.Burn, err error) {
	coast, err := Drift(from, to.Time, period)
	if err := cmp.Or(err, to.validate(), frames.Span{Start: from.Time, End: to.Time}.Validate()); err != nil {
		return first, second, err
	}
	// The least change of velocity that closes the miss, so that a duration with
	// many solutions takes the cheapest.
	response := mat.NewDense(3, 3, nil)
	for j, axis := range [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}} {
		moved, _ := Drift(Relative{Time: from.Time, Velocity: axis}, to.Time, period) // checked above
		response.SetCol(j, []float64{moved.Position.X, moved.Position.Y, moved.Position.Z})
	}
	var (
		svd    mat.SVD
		change mat.VecDense
	)
	miss := r3.Sub(to.Position, coast.Position)
	if svd.Factorize(response, mat.SVDFull) && svd.Rank(1e-6) > 0 {
		svd.SolveVecTo(&change, mat.NewVecDense(3, []float64{miss.X, miss.Y, miss.Z}), svd.Rank(1e-6))
		first = numeric.Burn{Time: from.Time, RTN: r3.Vec{X: change.AtVec(0), Y: change.AtVec(1), Z: change.AtVec(2)}}
	}
	from.Velocity = r3.Add(from.Velocity, first.RTN)
	arrival, err := Drift(from, to.Time, period)
	if err != nil || !(vec.Distance(arrival.Position, to.Position) <= 1e-3+1e-5*vec.Norm(miss)) {
		return numeric.Burn{}, second, fault.Invalid("no transfer of %.6g orbits reaches that position: change the duration", to.Time.SecondsSince(from.Time)/period.Seconds())
	}
	return first, numeric.Burn{Time: to.Time, RTN: r3.Sub(to.Velocity, arrival.Velocity)}, nil
}

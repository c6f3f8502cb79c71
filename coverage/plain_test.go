package coverage_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"

	"github.com/apsis/apsis/attitude"
	"github.com/apsis/apsis/coverage"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit"
)

// posed is a satellite at one time, for the plain count.
type posed struct {
	position r3.Vec
	body     frames.Matrix
}

func pose(object orbit.Object, law attitude.Law, t frames.Time, converter *frames.Converter) posed {
	state := converter.Convert(must(object.Propagator.StateAt(t)), frames.ITRF)
	return posed{state.Position, must(law.Attitude(state))}
}

// seenFrom is the definition of being in view. It returns east, north and up too.
func (p posed) seenFrom(site frames.Site, options coverage.Options) (r3.Vec, bool) {
	ground := site.Position()
	if options.Sphere {
		ground = r3.Scale(frames.EarthRadius+site.Height, site.ENU().Row(2))
	}
	local := r3.Unit(site.ENU().Apply(r3.Sub(p.position, ground)))
	if math.Asin(min(max(local.Z, -1), 1)) < options.Mask.Radians() {
		return local, false
	}
	inField, _ := options.Antenna.Sees(p.body, r3.Sub(ground, p.position))
	return local, inField
}

// drawAngle avoids the round numbers that rapid favours, which put points exactly on edges.
func drawAngle(t *rapid.T, name string, low, high float64) frames.Angle {
	_, fraction := math.Modf(float64(rapid.IntRange(1, 1e6).Draw(t, name)) * math.Phi)
	return frames.Angle(low+(high-low)*fraction) * degree
}

func drawObject(t *rapid.T) orbit.Object {
	perigee := frames.EarthRadius + rapid.SampledFrom([]float64{2e5, 55e4, 12e5, 8e6, 23e6, 36e6, 4e8}).Draw(t, "altitude")
	if rapid.IntRange(0, 9).Draw(t, "kind") == 9 {
		return hovering(rapid.SampledFrom([]frames.Angle{-90, 0, 90}).Draw(t, "lat")*degree, rapid.SampledFrom([]frames.Angle{0, 180}).Draw(t, "lon")*degree, perigee-frames.EarthRadius)
	}
	e := rapid.SampledFrom([]float64{0, 0.01, 0.7}).Draw(t, "eccentricity")
	return orbit.Object{Propagator: must(orbit.NewTwoBody(orbit.Elements{
		Epoch: epoch, Frame: rapid.SampledFrom([]frames.Frame{frames.TEME, frames.GCRF}).Draw(t, "frame"), SemiMajorAxis: perigee / (1 - e), Eccentricity: e,
		Inclination: drawAngle(t, "inclination", 0, 180), Node: drawAngle(t, "node", 0, 360), MeanAnomaly: drawAngle(t, "anomaly", 0, 360),
	}))}
}

func drawView(t *rapid.T) (options coverage.Options, law attitude.Nadir) {
	options.Sphere = rapid.Bool().Draw(t, "sphere")
	options.Mask = rapid.SampledFrom([]frames.Angle{0, 5 * degree, drawAngle(t, "mask", 0, 89)}).Draw(t, "mask")
	x, y := drawAngle(t, "x", 1, rapid.SampledFrom([]float64{15, 89}).Draw(t, "widest")), drawAngle(t, "y", 1, 60)
	options.Antenna.Field = rapid.SampledFrom([]attitude.FieldOfView{
		attitude.Conical{HalfAngle: x}, nil, nil, attitude.Elliptical{HalfX: x, HalfY: y}, attitude.Rectangular{HalfX: x, HalfY: y},
	}).Draw(t, "field")
	if rapid.Bool().Draw(t, "tilted") {
		options.Antenna.Mount = attitude.Euler{Roll: drawAngle(t, "roll", -8, 8)}.Quaternion()
		law.Offset = attitude.Euler{Yaw: drawAngle(t, "yaw", 0, 360), Pitch: drawAngle(t, "pitch", 0, rapid.SampledFrom([]float64{5, 80}).Draw(t, "most"))}.Quaternion()
	}
	law.Geodetic = !options.Sphere && rapid.Bool().Draw(t, "geodetic")
	options.Pointing = []attitude.Law{law}
	return options, law
}

func drawGrid(t *rapid.T) coverage.Grid {
	switch rapid.IntRange(0, 3).Draw(t, "grid") {
	case 0:
		return must(coverage.EqualAreaGrid(rapid.SampledFrom([]int{1500, 300, 2, 1}).Draw(t, "points")))
	case 1:
		return must(coverage.LatLonGrid(coverage.Region{}, rapid.SampledFrom([]frames.Angle{6, 7, 90}).Draw(t, "step")*degree))
	case 2:
		south, west := drawAngle(t, "south", -90, 60), drawAngle(t, "west", -180, 180)
		return must(coverage.LatLonGrid(coverage.Region{South: south, North: south + 30*degree, West: west, East: (west + 50*degree).Signed()}, 1.5*degree))
	}
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) coverage.Point {
		site := frames.Site{Lat: drawAngle(t, "lat", -90, 90), Lon: drawAngle(t, "lon", -360, 360), Height: rapid.SampledFrom([]float64{0, -400, 9e3, 7e5}).Draw(t, "height")}
		return coverage.Point{Site: site, Weight: float64(rapid.IntRange(1, 1000).Draw(t, "weight"))}
	}), 1, 60).Draw(t, "sites")
}

func TestFastCountEqualsPlainCount(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		objects, grid := rapid.SliceOfN(rapid.Custom(drawObject), 1, 10).Draw(t, "objects"), drawGrid(t)
		options, law := drawView(t)
		if rapid.IntRange(0, 5).Draw(t, "extreme") == 5 {
			options.Mask, options.Antenna.Field = drawAngle(t, "mask", -90, 1), attitude.Conical{HalfAngle: drawAngle(t, "cone", 1, 180)}
		}
		const steps = 5
		options.Step, options.Required = 17*time.Minute, rapid.IntRange(1, 3).Draw(t, "required")
		options.Failures = []coverage.Failure{{Satellite: len(objects) - 1, From: epoch.Add(options.Step), To: epoch.Add(3 * options.Step)}}
		got := must(coverage.Count(t.Context(), objects, grid, epoch.For((steps-1)*options.Step), options))
		require.Empty(t, got.Skipped)

		var (
			converter frames.Converter
			skies     [steps][]posed
			classes   [steps][3]float64
			total     float64
		)
		for step := range skies {
			for i, object := range objects {
				if i < len(objects)-1 || step < 1 || step >= 3 {
					skies[step] = append(skies[step], pose(object, law, epoch.Add(time.Duration(step)*options.Step), &converter))
				}
			}
		}
		for i, point := range grid {
			want, sum, red, gap := coverage.PointResult{Point: point, InView: coverage.InView{Min: len(objects)}}, 0, 0, time.Duration(0)
			for step, sky := range skies {
				count := 0
				for _, satellite := range sky {
					if _, seen := satellite.seenFrom(point.Site, options); seen {
						count++
					}
				}
				if gap += options.Step; count >= options.Required {
					gap = 0
				} else {
					red++
				}
				sum, want.LongestGap = sum+count, max(want.LongestGap, gap)
				want.InView.Min, want.InView.Max = min(want.InView.Min, count), max(want.InView.Max, count)
				classes[step][min(max(count-options.Required, -1), 1)+1] += point.Weight
			}
			want.InView.Mean, want.Availability, want.EverUncovered = float64(sum)/steps, 1-float64(red)/steps, red > 0
			if total += point.Weight; want != got.Points[i] {
				t.Fatalf("point %d: want %+v, got %+v", i, want, got.Points[i])
			}
		}
		for step, c := range classes {
			s := got.Steps[step]
			assert.InDeltaSlice(t, []float64{c[0] / total, c[1] / total, c[2] / total, 1 - c[0]/total}, []float64{s.Red, s.Yellow, s.Green, s.Global}, 1e-8)
		}
	})
}

func TestDOPEqualsTheInverseOfTheNormalMatrix(t *testing.T) {
	objects, options := must(galileo.Objects()), coverage.Options{Mask: 33 * degree, DOP: true}
	r := must(coverage.Count(t.Context(), objects, must(coverage.EqualAreaGrid(200)), epoch.For(0), options))
	var converter frames.Converter
	fixes, sum := 0.0, 0.0
	for _, point := range r.Points {
		var rows []float64
		for _, object := range objects {
			if d, seen := pose(object, attitude.Nadir{}, epoch, &converter).seenFrom(point.Site, options); seen {
				rows = append(rows, d.X, d.Y, d.Z, 1)
			}
		}
		if len(rows) < 16 {
			assert.Zero(t, point.Dilution)
			continue
		}
		var q mat.Dense
		design := mat.NewDense(len(rows)/4, 4, rows)
		q.Mul(design.T(), design)
		require.NoError(t, q.Inverse(&q))
		east, north, up, clock, d := q.At(0, 0), q.At(1, 1), q.At(2, 2), q.At(3, 3), point.Dilution.Mean
		assert.InEpsilonSlice(t, []float64{east + north + up + clock, east + north + up, east + north, up, clock},
			[]float64{d.GDOP * d.GDOP, d.PDOP * d.PDOP, d.HDOP * d.HDOP, d.VDOP * d.VDOP, d.TDOP * d.TDOP}, 1e-10+1e-13*up)
		assert.Equal(t, d, point.Dilution.Max)
		fixes, sum = fixes+1, sum+math.Sqrt(up)
	}
	require.True(t, fixes > 100 && fixes < 200, "%v points have a fix", fixes)
	assert.InDelta(t, fixes/200, r.Dilution.Share, 1e-9)
	assert.InEpsilon(t, sum/fixes, r.Dilution.Mean.VDOP, 1e-4)
}

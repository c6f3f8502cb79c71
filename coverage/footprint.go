package coverage

import (
	"context"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/parallel"
	"github.com/apsis/apsis/internal/roots"
	"github.com/apsis/apsis/internal/trig"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit"
)

// Footprint is the ground that sees a satellite at one time.
type Footprint struct {
	Object orbit.Object
	Time   frames.Time
	// Outline runs anticlockwise seen from above, and does not repeat its first
	// point. Lines between its points, straight in longitude and latitude, keep
	// within about 0.005 degrees of the true edge.
	Outline []frames.Site
}

// Footprints returns the footprint of each satellite that is in service at t and
// reaches the ground, by the options' mask, antenna, pointing and shape of the Earth.
// The mask must not be negative, and the antenna's field must be convex, as cones
// up to 90 degrees are. Satellites that fail are in skipped, as *apsis.ObjectError.
func Footprints(ctx context.Context, objects []orbit.Object, t frames.Time, options Options) (footprints []Footprint, skipped []error, _ error) {
	f, err := newFleet(objects, options)
	switch {
	case err != nil:
		return nil, nil, err
	case t.IsZero():
		return nil, nil, fault.Invalid("the footprints have no time")
	case options.Mask < 0 || f.sight.around > math.Pi/2+1e-12:
		return nil, nil, fault.Invalid("a footprint needs a mask of 0 or more and a field within 90 degrees of its axis")
	}
	skies := f.newSkies(1)
	if err := f.fill(ctx, []frames.Time{t}, skies); err != nil {
		return nil, nil, err
	}
	outlines := make([][]frames.Site, len(objects))
	err = parallel.Each(ctx, len(objects), options.Workers, nil, func(_, i int) error {
		b := beam{sight: f.sight, position: skies[0].positions[i], antenna: skies[0].antenna(i), stretch: 1}
		if !options.Sphere {
			b.stretch = 1 / ((1 - frames.EarthFlattening) * (1 - frames.EarthFlattening))
		}
		outlines[i] = b.outline()
		return nil
	})
	for i, outline := range outlines {
		if outline != nil {
			footprints = append(footprints, Footprint{objects[i], t, outline})
		}
	}
	return footprints, f.skipped(), err
}

// beam traces a footprint among the directions from its satellite. There it is
// convex, so each way out from a point inside meets the edge once.
type beam struct {
	sight
	position r3.Vec
	antenna  *frames.Matrix
	stretch  float64 // the square of the Earth's width over its height
}

// outward is the direction of the normal, at a point on the ground.
func (b *beam) outward(v r3.Vec) r3.Vec { return r3.Vec{X: v.X, Y: v.Y, Z: v.Z * b.stretch} }

// ground returns the normal where a unit direction meets the ground, and the square
// of the sine of the elevation there. That falls on smoothly below zero for a miss.
func (b *beam) ground(direction r3.Vec) (normal r3.Vec, sinElevation2 float64) {
	out := b.outward(direction)
	square, half := r3.Dot(direction, out), r3.Dot(b.position, out)
	if half >= 0 {
		return b.position, -1
	}
	discriminant := half*half - square*(r3.Dot(b.position, b.outward(b.position))-frames.EarthRadius*frames.EarthRadius)
	normal = b.outward(vec.AddScaled(b.position, (-half-math.Sqrt(max(discriminant, 0)))/square, direction))
	return normal, discriminant / r3.Norm2(normal)
}

func (b *beam) maskMargin(direction r3.Vec) float64 {
	_, sin2 := b.ground(direction)
	return sin2 - b.sinMask*b.sinMask
}

// margin is positive for a direction into the footprint.
func (b *beam) margin(direction r3.Vec) float64 {
	if b.antenna == nil {
		return b.maskMargin(direction)
	}
	return min(b.maskMargin(direction), float64(b.field.Margin(b.antenna.Apply(direction))))
}

// edge returns the direction in which margin is zero, at an azimuth round a direction
// in which it is positive. Azimuth runs anticlockwise for one who looks along it.
func edge(margin func(r3.Vec) float64, centre r3.Vec, azimuth float64) r3.Vec {
	first := r3.Vec{X: -centre.Y, Y: centre.X}
	if math.Abs(centre.Z) > 0.9 {
		first = r3.Vec{Y: -centre.Z, Z: centre.Y}
	}
	first = vec.Unit(first)
	sin, cos := trig.Sincos(azimuth)
	across := vec.AddScaled(r3.Scale(cos, first), sin, r3.Cross(first, centre))
	at := func(angle float64) r3.Vec {
		sin, cos := trig.Sincos(angle)
		return vec.AddScaled(r3.Scale(cos, centre), sin, across)
	}
	return at(roots.Zero(func(angle float64) float64 { return margin(at(angle)) }, 0, math.Pi, margin(centre), margin(at(math.Pi)), 1e-14))
}

// centre returns a direction well inside the footprint, if it finds any.
func (b *beam) centre() (r3.Vec, bool) {
	nadir := r3.Scale(-1, vec.Unit(b.position))
	if b.stretch != 1 {
		nadir = r3.Scale(-1, frames.State{Frame: frames.ITRF, Position: b.position}.Geodetic(frames.EOP{}).ENU().Row(2))
	}
	if b.antenna == nil || b.maskMargin(nadir) <= 0 {
		return nadir, b.maskMargin(nadir) > 0
	}
	// A field that holds neither point overlaps the mask's rim, or misses.
	best := b.antenna.Row(2)
	consider := func(direction r3.Vec) {
		if b.margin(direction) > b.margin(best) {
			best = direction
		}
	}
	if consider(nadir); b.margin(best) <= 0 {
		const tries = 1440
		for i := range tries {
			rim := edge(b.maskMargin, nadir, 2*math.Pi*float64(i)/tries)
			consider(vec.Unit(vec.AddScaled(rim, 1e-6, nadir)))
		}
	}
	if b.margin(best) <= 0 {
		return best, false
	}
	for range 2 {
		var sum r3.Vec
		for i := range 16 {
			sum = r3.Add(sum, edge(b.margin, best, 2*math.Pi*float64(i)/16))
		}
		if b.margin(vec.Unit(sum)) > 0 {
			best = vec.Unit(sum)
		}
	}
	return best, true
}

func (b *beam) outline() (outline []frames.Site) {
	if r3.Dot(b.position, b.outward(b.position)) <= frames.EarthRadius*frames.EarthRadius {
		return nil // out of service, or under the ground
	}
	centre, ok := b.centre()
	if !ok {
		return nil
	}
	at := func(azimuth float64) frames.Site {
		n, _ := b.ground(edge(b.margin, centre, azimuth))
		return frames.Site{Lat: frames.Angle(math.Atan2(n.Z, math.Hypot(n.X, n.Y))), Lon: frames.Angle(math.Atan2(n.Y, n.X))}
	}
	const sides, deepest = 48, 20
	var refine func(from, to float64, a, z frames.Site, depth int)
	refine = func(from, to float64, a, z frames.Site, depth int) {
		middle := at((from + to) / 2)
		if depth == deepest || isStraight(a, middle, z) {
			outline = append(outline, a, middle)
			return
		}
		refine(from, (from+to)/2, a, middle, depth+1)
		refine((from+to)/2, to, middle, z, depth+1)
	}
	a := at(0)
	for i := range sides {
		from, to := 2*math.Pi*float64(i)/sides, 2*math.Pi*float64(i+1)/sides
		z := at(to)
		refine(from, to, a, z, 0)
		a = z
	}
	return outline
}

// isStraight reports whether a short line on a map passes near a point.
func isStraight(a, middle, z frames.Site) bool {
	from := r3.Vec{X: float64((a.Lon - middle.Lon).Signed()), Y: float64(a.Lat - middle.Lat)}
	to := r3.Vec{X: float64((z.Lon - middle.Lon).Signed()), Y: float64(z.Lat - middle.Lat)}
	length, off := frames.Angle(vec.Distance(from, to)), frames.Angle(vec.SegmentDistance(from, to))
	return length < 3*frames.Degree && off < min(0.004*frames.Degree, length/20+1e-7)
}

package coverage_test

import (
	"bytes"
	"encoding/json"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/attitude"
	"github.com/apsis/apsis/coverage"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit"
)

// geoRings writes footprints as GeoJSON, and reads their rings back as a map would.
func geoRings(t require.TestingT, footprints []coverage.Footprint) (rings [][][2]float64) {
	var file bytes.Buffer
	require.NoError(t, coverage.WriteGeoJSON(&file, footprints))
	var collection struct {
		Features []struct {
			Geometry struct{ Coordinates [][][][2]float64 }
		}
	}
	require.NoError(t, json.Unmarshal(file.Bytes(), &collection))
	require.Len(t, collection.Features, len(footprints))
	for _, feature := range collection.Features {
		for _, polygon := range feature.Geometry.Coordinates {
			ring, area := polygon[0], 0.0
			for i, b := range ring[1:] {
				area += (ring[i][0] - b[0]) * (ring[i][1] + b[1] - 2*ring[0][1])
				require.True(t, math.Abs(b[0]) <= 180 && math.Abs(b[1]) <= 90)
			}
			require.Equal(t, ring[0], ring[len(ring)-1])
			require.Positive(t, area, "rings run anticlockwise")
			rings = append(rings, ring)
		}
	}
	return rings
}

// onMap reports whether a site is in the rings, and its distance from them in degrees.
func onMap(rings [][][2]float64, site frames.Site) (inside bool, distance float64) {
	x, y, distance := site.Lon.Degrees(), site.Lat.Degrees(), math.Inf(1)
	for _, ring := range rings {
		for i, b := range ring[1:] {
			a := ring[i]
			if (a[1] > y) != (b[1] > y) && x < a[0]+(y-a[1])*(b[0]-a[0])/(b[1]-a[1]) {
				inside = !inside
			}
			distance = min(distance, vec.SegmentDistance(r3.Vec{X: a[0] - x, Y: a[1] - y}, r3.Vec{X: b[0] - x, Y: b[1] - y}))
		}
	}
	return inside, distance
}

func TestFootprintHoldsThePointsThatSeeTheSatellite(t *testing.T) {
	world := must(coverage.EqualAreaGrid(400))
	rapid.Check(t, func(t *rapid.T) {
		object := drawObject(t)
		options, law := drawView(t)
		footprints, skipped, err := coverage.Footprints(t.Context(), []orbit.Object{object}, epoch, options)
		require.NoError(t, err)
		require.Empty(t, skipped)
		rings, satellite := geoRings(t, footprints), pose(object, law, epoch, new(frames.Converter))
		sites := []frames.Site{at(89.9, 10), at(-89.9, 10)}
		for _, p := range world {
			sites = append(sites, p.Site)
		}
		for _, f := range footprints {
			for i := 0; i < len(f.Outline); i += 7 { // just off the edge
				if p := f.Outline[i]; math.Abs(p.Lat.Degrees()) < 89.9 {
					sites = append(sites, frames.Site{Lat: p.Lat + frames.Angle(i%2*2-1)*0.01*degree, Lon: (p.Lon + frames.Angle(i%3-1)*0.01*degree).Signed()})
				}
			}
		}
		for _, site := range sites {
			_, seen := satellite.seenFrom(site, options)
			if inside, distance := onMap(rings, site); inside != seen && distance > 0.005 {
				t.Fatalf("%v is %g deg from the outline; seen %v", site, distance, seen)
			}
		}
	})
}

func TestFootprintsOverThePolesAndTheAntimeridian(t *testing.T) {
	for _, c := range []struct {
		lat, lon frames.Angle
		rings    int
	}{{90, 0, 1}, {-90, 0, 1}, {80, 180, 1}, {-75, 20, 1}, {0, 180, 2}, {40, -175, 2}, {10, 0, 1}} {
		object := hovering(c.lat*degree, c.lon*degree, 1200e3)
		footprints, _, err := coverage.Footprints(t.Context(), []orbit.Object{object}, epoch, coverage.Options{Mask: 10 * degree})
		require.NoError(t, err)
		assert.Len(t, geoRings(t, footprints), c.rings, "%+v", c)
		for _, site := range footprints[0].Outline {
			assert.InDelta(t, 10, site.Look(must(object.Propagator.StateAt(epoch)), frames.EOP{}).Elevation.Degrees(), 1e-9)
		}
	}
}

func TestSatellitesWithoutAFootprint(t *testing.T) {
	objects := []orbit.Object{hovering(0, 0, 1e6), hovering(0, 0, 1e6), hovering(0, 0, 1e6), {}}
	skyward := attitude.Nadir{Offset: attitude.Euler{Roll: 180 * degree}.Quaternion()}
	options := coverage.Options{Antenna: cone12, Failures: []coverage.Failure{{Satellite: 1}}, Pointing: []attitude.Law{skyward, geodetic[0], geodetic[0], geodetic[0]}}
	footprints, skipped, err := coverage.Footprints(t.Context(), objects, epoch, options)
	require.NoError(t, err)
	assert.Len(t, footprints, 1)
	assert.Len(t, skipped, 1)
	_, _, err = coverage.Footprints(t.Context(), objects, epoch, coverage.Options{Mask: -degree})
	assert.ErrorIs(t, err, apsis.ErrInvalid)
}

func TestOutlinesOfTheCallersOwn(t *testing.T) {
	eastwards := coverage.Footprint{Outline: []frames.Site{at(0, 170), at(0, 200), at(10, 175)}}
	rings := eastwards.Polygons()
	require.Len(t, rings, 2, "longitudes from 0 to 360 are cut too")
	for _, site := range append(rings[0], rings[1]...) {
		assert.LessOrEqual(t, math.Abs(site.Lon.Radians()), math.Pi)
	}
	assert.Empty(t, coverage.Footprint{Outline: []frames.Site{at(0, 0), at(0, math.NaN()), at(9, 0)}}.Polygons())
	assert.ErrorIs(t, coverage.WriteGeoJSON(nil, nil), apsis.ErrInvalid)
}

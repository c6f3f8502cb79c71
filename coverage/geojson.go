package coverage

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
)

// Polygons returns the footprint as it is drawn on a map of longitude and latitude:
// cut at the antimeridian, and closed along the map's edge if it holds a pole. Each
// ring runs anticlockwise and ends with its first point. An outline with a point that
// is not valid has none.
func (f Footprint) Polygons() (rings [][]frames.Site) {
	if len(f.Outline) == 0 {
		return nil
	}
	outline := slices.Clone(f.Outline)
	for i, site := range outline {
		if site.Validate() != nil {
			return nil
		}
		outline[i].Lon = onMap(site.Lon)
	}
	chains := cutAtAntimeridian(outline)
	if len(chains) == 1 {
		return chains
	}
	chains[0] = append(chains[len(chains)-1], chains[0][1:]...)
	chains = chains[:len(chains)-1]

	// From the end of each chain, go anticlockwise round the map to the next start.
	corners := []frames.Site{{Lat: pole, Lon: halfTurn}, {Lat: pole, Lon: -halfTurn}, {Lat: -pole, Lon: -halfTurn}, {Lat: -pole, Lon: halfTurn}}
	for len(chains) > 0 {
		ring := chains[0]
		for next := -1; next != 0; {
			end := ring[len(ring)-1]
			next = 0
			for i, chain := range chains {
				if alongFrame(end, chain[0]) < alongFrame(end, chains[next][0]) {
					next = i
				}
			}
			slices.SortFunc(corners, func(a, b frames.Site) int { return int(math.Copysign(1, alongFrame(end, a)-alongFrame(end, b))) })
			for _, corner := range corners {
				if alongFrame(end, corner) < alongFrame(end, chains[next][0]) {
					ring = append(ring, corner)
				}
			}
			if next != 0 {
				ring = append(ring, chains[next]...)
			}
			chains = slices.Delete(chains, next, next+1)
		}
		// An outline that only touches the antimeridian leaves a ring without area.
		if slices.ContainsFunc(ring, func(s frames.Site) bool { return math.Abs(float64(s.Lon)) < math.Pi-1e-9 }) {
			rings = append(rings, slices.Compact(append(ring, ring[0])))
		}
	}
	return rings
}

// cutAtAntimeridian follows an outline back to its first point, and starts a new
// chain at each crossing.
func cutAtAntimeridian(outline []frames.Site) (chains [][]frames.Site) {
	chain := []frames.Site{outline[0]}
	for i, a := range outline {
		b := outline[(i+1)%len(outline)]
		if math.Abs(float64(b.Lon-a.Lon)) > math.Pi {
			side := frames.Angle(math.Copysign(math.Pi, float64(a.Lon)))
			lat := a.Lat
			if width := b.Lon + 2*side - a.Lon; width != 0 {
				lat += (b.Lat - a.Lat) * (side - a.Lon) / width
			}
			chains = append(chains, append(chain, frames.Site{Lat: lat, Lon: side}))
			chain = []frames.Site{{Lat: lat, Lon: -side}}
		}
		chain = append(chain, b)
	}
	return append(chains, chain)
}

// alongFrame measures the way from one point on the map's east or west edge to
// another, anticlockwise. The top and bottom edges count one each.
func alongFrame(from, to frames.Site) float64 {
	const around = 2*math.Pi + 2
	position := func(s frames.Site) float64 {
		if s.Lon > 0 {
			return float64(s.Lat)
		}
		return math.Pi + 1 - float64(s.Lat)
	}
	return math.Mod(position(to)-position(from)+around+1e-12, around) // a tie within rounding is no whole lap
}

// WriteGeoJSON writes footprints as a FeatureCollection of RFC 7946, each a
// MultiPolygon with the properties name, norad (if it has a number) and time.
func WriteGeoJSON(w io.Writer, footprints []Footprint) error {
	if w == nil {
		return fault.Invalid("nil writer")
	}
	type properties struct {
		Name  string `json:"name"`
		Norad int    `json:"norad,omitempty"`
		Time  string `json:"time"`
	}
	out := bufio.NewWriter(w)
	fmt.Fprint(out, `{"type":"FeatureCollection","features":[`)
	for i, f := range footprints {
		for _, site := range f.Outline {
			if err := site.Validate(); err != nil {
				return fmt.Errorf("footprint %d: %w", i, err)
			}
		}
		polygons := [][1][][2]float64{}
		for _, ring := range f.Polygons() {
			positions := make([][2]float64, len(ring))
			for j, site := range ring {
				positions[j] = [2]float64{math.Round(site.Lon.Degrees()*1e6) / 1e6, math.Round(site.Lat.Degrees()*1e6) / 1e6}
			}
			polygons = append(polygons, [1][][2]float64{slices.Compact(positions)})
		}
		feature, err := json.Marshal(map[string]any{
			"type": "Feature", "properties": properties{f.Object.Name, f.Object.Number, f.Time.String()},
			"geometry": map[string]any{"type": "MultiPolygon", "coordinates": polygons},
		})
		if err != nil {
			return err
		}
		if i > 0 {
			fmt.Fprint(out, ",")
		}
		fmt.Fprintf(out, "\n%s", feature)
	}
	fmt.Fprint(out, "\n]}\n")
	return out.Flush()
}

package cli

import (
	"math"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/tle"
)

// SyntheticEpoch is the epoch of the built-in scenarios, a Monday.
func SyntheticEpoch() frames.Time { return frames.Date(2026, 1, 5, 0, 0, 0, frames.UTC) }

// Synthetic returns an invented element set at SyntheticEpoch. The altitude is
// that of the semi-major axis over the equator, in km, and angles are in degrees.
func Synthetic(number int, name string, altitudeKM, eccentricity, inclination, node, anomaly float64) tle.Set {
	a := frames.EarthRadius + 1000*altitudeKM
	return tle.Set{
		Number: number, Name: name, Classification: "U", Epoch: SyntheticEpoch(),
		MeanMotionRevDay: 86400 / (2 * math.Pi) * math.Sqrt(frames.EarthGM/(a*a*a)), Eccentricity: eccentricity,
		Inclination: frames.Angle(inclination) * frames.Degree, Node: (frames.Angle(node) * frames.Degree).Positive(),
		ArgPerigee: 270 * frames.Degree, MeanAnomaly: (frames.Angle(anomaly) * frames.Degree).Positive(), BStar: 1e-4,
	}
}

// SyntheticSets are one orbit of each common kind, with the published sizes and
// inclinations of those missions but invented phases.
func SyntheticSets() []tle.Set {
	return []tle.Set{
		Synthetic(90001, "SYNTHETIC SPACE STATION", 418, 0.0005, 51.64, 120, 0),
		Synthetic(90002, "SYNTHETIC SMOS", 759.3, 0.00013, 98.443, 194.5, 0),
		Synthetic(90003, "SYNTHETIC GPS", 20183, 0.005, 55, 40, 0),
		Synthetic(90004, "SYNTHETIC MOLNIYA", 20176, 0.72, 63.4, 80, 0),
		Synthetic(90005, "SYNTHETIC GEOSTATIONARY", 35786, 0.0002, 0.05, 0, 200),
	}
}

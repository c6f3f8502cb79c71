// Package synthetic invents networks and populations for tests and benchmarks.
package synthetic

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/apsis/apsis/attitude"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit"
	"github.com/apsis/apsis/orbit/sgp4"
	"github.com/apsis/apsis/sensornet"
	"github.com/apsis/apsis/tle"
)

const degree = frames.Degree

// Epoch is that of the objects.
func Epoch() frames.Time { return frames.Date(2026, 1, 5, 0, 0, 0, frames.UTC) }

// Objects yields objects numbered from 1. Of each twenty, one is geostationary, one in a
// navigation orbit, one in a Molniya orbit, and the rest low.
func Objects(count int) iter.Seq[orbit.Object] {
	return func(yield func(orbit.Object) bool) {
		random := rand.New(rand.NewPCG(1, 2))
		angle := func(most float64) frames.Angle { return frames.Angle(most*random.Float64()) * degree }
		for number := 1; number <= count; number++ {
			set := tle.Set{Number: number, Name: fmt.Sprint("SYNTHETIC ", number), Classification: "U", Epoch: Epoch(), BStar: 5e-5,
				MeanMotionRevDay: 12.5 + 2.6*random.Float64(), Eccentricity: 0.01 * random.Float64(), Inclination: 45*degree + angle(56),
				Node: angle(360), ArgPerigee: angle(360), MeanAnomaly: angle(360)}
			switch number % 20 {
			case 3:
				set.MeanMotionRevDay, set.Inclination = 1.0027, angle(8)
			case 7:
				set.MeanMotionRevDay = 2.0056
			case 11:
				set.MeanMotionRevDay, set.Eccentricity, set.Inclination, set.ArgPerigee = 2.006, 0.7, 63.4*degree, 1.5*math.Pi
			}
			if p, err := sgp4.New(set); err != nil || !yield(p.Object()) {
				return
			}
		}
	}
}

// Scenario is the network, with some objects, from the epoch on.
func Scenario(objects int, length time.Duration) sensornet.Scenario {
	return sensornet.Scenario{Sensors: Network(), Objects: slices.Collect(Objects(objects)), Span: Epoch().For(length), Revisit: time.Hour, Seed: 1}
}

func site(lat, lon, height float64) frames.Site {
	return frames.Site{Lat: frames.Angle(lat) * degree, Lon: frames.Angle(lon) * degree, Height: height}
}

// Network is ten sensors that between them use every constraint.
func Network() []sensornet.Sensor {
	type (
		sensor  = sensornet.Sensor
		station = sensornet.Station
	)
	clouds := sensornet.Outages{Share: 0.25, MeanLength: 3 * time.Hour}
	dish := func(name string, at frames.Site) sensor {
		return sensor{Name: name, Receiver: station{Site: at, MinElevation: 10 * degree, SlewRate: 3 * degree}, MaxLossDB: 120,
			SubPass: 5 * time.Minute, MinDuration: 30 * time.Second, Settle: 5 * time.Second}
	}
	telescope := func(name string, at frames.Site) sensor {
		return sensor{Name: name, Kind: sensornet.Optical, Receiver: station{Site: at, MinElevation: 15 * degree, SlewRate: 5 * degree},
			MaxMagnitude: 16, MinMoonDistance: 20 * degree, Weather: clouds, SubPass: 10 * time.Minute, SampleInterval: 10 * time.Second}
	}
	north, pair, south := dish("North dish", site(69, 19, 100)), dish("Bistatic dish", site(50, 7, 300)), telescope("South telescope", site(-30, -70, 2200))
	north.Receiver.MinAzimuth, north.Receiver.MaxAzimuth, north.Receiver.MaxElevation = 60*degree, 330*degree, 80*degree
	pair.Transmitter = &station{Site: site(52, 13, 50), MinElevation: 15 * degree, MinAzimuth: 200 * degree, MaxAzimuth: 10 * degree, SlewRate: 2 * degree}
	south.MaxMagnitude = 10.5
	return []sensor{
		{Name: "Array", MaxLossDB: 118, Accuracy: sensornet.Accuracy{Angle: 0.02 * degree, Range: 10, RangeRate: 0.2},
			Downtime: sensornet.Outages{Share: 0.05, MeanLength: time.Hour},
			Receiver: station{Site: site(37, -5, 100), Field: attitude.Rectangular{HalfX: 50 * degree, HalfY: 25 * degree}, Azimuth: 180 * degree, Elevation: 40 * degree, MinElevation: 18 * degree}},
		{Name: "Fence", MaxLossDB: 116, SampleInterval: time.Second,
			Receiver:    station{Site: site(44, 5, 900), Field: attitude.Elliptical{HalfX: 60 * degree, HalfY: 4 * degree}, Azimuth: 180 * degree, Elevation: 50 * degree, Roll: 10 * degree},
			Transmitter: &station{Site: site(47, 5, 200), Field: attitude.Conical{HalfAngle: 45 * degree}, Azimuth: 180 * degree, Elevation: 40 * degree}},
		{Name: "Survey telescope", Kind: sensornet.Optical, MaxMagnitude: 17, Weather: clouds, SampleInterval: 30 * time.Second,
			Receiver: station{Site: site(28, -16, 2400), Field: attitude.Rectangular{HalfX: 20 * degree, HalfY: 6 * degree}, Azimuth: 180 * degree, Elevation: 57 * degree}},
		north, pair, dish("Pacific dish", site(9, 167, 10)), telescope("West telescope", site(33, -107, 1500)), south, telescope("East telescope", site(-31, 149, 1100)),
		{Name: "Laser", Kind: sensornet.Laser, MinRange: 700e3, MaxRange: 2500e3, MaxMagnitude: 11, SunDepression: 6 * degree, Weather: clouds,
			Hours:    []sensornet.Hours{{From: 17 * time.Hour, To: 5 * time.Hour}},
			Receiver: station{Site: site(47, 15, 500), MinElevation: 20 * degree, SlewRate: 10 * degree}},
	}
}

package sensornet

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/attitude"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/roots"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/sensornet/schedule"
)

const (
	quarterTurn = 90 * frames.Degree
	fullTurn    = 360 * frames.Degree
)

// Station is an antenna or telescope on the ground.
type Station struct {
	Site frames.Site

	// Field, if set, is fixed on Azimuth and Elevation. Its x axis is level, towards
	// growing azimuth, until Roll turns it downwards. A field of your own must have a
	// margin that changes no faster than the direction.
	Field                    attitude.FieldOfView
	Azimuth, Elevation, Roll frames.Angle

	// The field of regard, which also clips a fixed field. A MaxElevation of zero is the
	// zenith. Azimuths run clockwise from the first to the second, across north if need
	// be; equal ones are all round.
	MinElevation, MaxElevation frames.Angle
	MinAzimuth, MaxAzimuth     frames.Angle

	// SlewRate is the angle that it turns in a second; zero takes no time.
	SlewRate frames.Angle
}

// Validate returns an error that names each setting out of range.
func (s Station) Validate() error {
	var fieldErr, orderErr error
	if s.Field != nil {
		_, fieldErr = s.Field.Reach()
	}
	if s.MinElevation >= cmp.Or(s.MaxElevation, quarterTurn) {
		orderErr = fault.Invalid("the least elevation is not below the greatest")
	}
	return errors.Join(s.Site.Validate(), fieldErr, orderErr,
		s.Azimuth.Within("the azimuth", -fullTurn, fullTurn), s.Elevation.Within("the elevation", 0, quarterTurn), s.Roll.Within("the roll", -fullTurn, fullTurn),
		s.MinElevation.Within("the least elevation", 0, quarterTurn), s.MaxElevation.Within("the greatest elevation", 0, quarterTurn),
		s.MinAzimuth.Within("the first azimuth", -fullTurn, fullTurn), s.MaxAzimuth.Within("the last azimuth", -fullTurn, fullTurn),
		fault.NotNegative("the slew rate", float64(s.SlewRate)))
}

// sector is the width of the azimuths, or zero for all round.
func (s *Station) sector() frames.Angle {
	if width := (s.MaxAzimuth - s.MinAzimuth).Positive(); width > 1e-12 && width < fullTurn-1e-12 {
		return width
	}
	return 0
}

// place is a station's geometry in ITRF.
type place struct {
	position r3.Vec
	enu      frames.Matrix
	toField  frames.Matrix
}

func (s *Station) place() place {
	p := place{position: s.Site.Position(), enu: s.Site.ENU()}
	boresight, level := p.toward(s.Azimuth, s.Elevation), p.toward(s.Azimuth+quarterTurn, 0)
	sin, cos := math.Sincos(float64(s.Roll))
	x := vec.AddScaled(r3.Scale(cos, level), sin, r3.Cross(boresight, level))
	p.toField = frames.MatrixFromRows(x, r3.Cross(boresight, x), boresight)
	return p
}

func (p *place) up() r3.Vec { return p.enu.Row(2) }

func (p *place) toward(azimuth, elevation frames.Angle) r3.Vec {
	sinAz, cosAz := math.Sincos(float64(azimuth))
	sinEl, cosEl := math.Sincos(float64(elevation))
	return p.enu.Transpose().Apply(r3.Vec{X: cosEl * sinAz, Y: cosEl * cosAz, Z: sinEl})
}

func (p *place) direction(object r3.Vec) schedule.Direction {
	local := p.enu.Apply(r3.Sub(object, p.position))
	return schedule.Direction{
		Azimuth:   frames.Angle(math.Atan2(local.X, local.Y)).Positive(),
		Elevation: frames.Angle(math.Atan2(local.Z, math.Sqrt(local.X*local.X+local.Y*local.Y))),
	}
}

// sight returns the direction and distance of an object.
func (p *place) sight(object r3.Vec) (unit r3.Vec, distance float64) {
	line := r3.Sub(object, p.position)
	distance = vec.Norm(line)
	return r3.Scale(1/distance, line), distance
}

// Footprint returns the closed outline of the station's field where it reaches an
// altitude in metres, for a map. It is cut off at the least elevation; other limits of
// the field of regard are not drawn. Without a field it is the sky above that elevation.
func (s Station) Footprint(altitude float64) ([]frames.Site, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	if !(altitude > s.Site.Height+1 && altitude <= 1e9) {
		return nil, fault.Invalid("the altitude %v m is not from the station's height to a million km", altitude)
	}
	if s.Field == nil {
		s.Field, s.Elevation = attitude.Conical{HalfAngle: quarterTurn}, quarterTurn
	}
	p := s.place()
	var outline []frames.Site
	for _, edge := range fieldEdge(s.Field) {
		aim := p.direction(r3.Add(p.position, r3.Scale(1e6, p.toField.Transpose().Apply(edge))))
		ray := p.toward(aim.Azimuth, max(aim.Elevation, s.MinElevation))
		at := func(distance float64) frames.Site {
			return frames.State{Frame: frames.ITRF, Position: vec.AddScaled(p.position, distance, ray)}.Geodetic(frames.EOP{})
		}
		above, far := func(distance float64) float64 { return at(distance).Height - altitude }, 2*(altitude+frames.EarthRadius)
		outline = append(outline, at(roots.Zero(above, 0, far, above(0), above(far), 1e-3)))
	}
	return outline, nil
}

// fieldEdge returns directions round the edge of a field, closely enough for the corners
// of a long and thin one.
func fieldEdge(field attitude.FieldOfView) []r3.Vec {
	reach, _ := field.Reach()
	edgeAt := func(around float64) r3.Vec {
		direction := func(off float64) r3.Vec {
			return r3.Vec{X: math.Sin(off) * math.Cos(around), Y: math.Sin(off) * math.Sin(around), Z: math.Cos(off)}
		}
		margin, far := func(off float64) float64 { return float64(field.Margin(direction(off))) }, float64(reach)
		if margin(far) < 0 {
			far = roots.Zero(margin, 0, far, margin(0), margin(far), 1e-10)
		}
		return direction(far)
	}
	edge := []r3.Vec{edgeAt(0)}
	var extend func(from, to float64)
	extend = func(from, to float64) {
		if next := edgeAt(to); to-from < 1e-5 || to-from < 0.1 && vec.Angle(edge[len(edge)-1], next) < float64(reach)/20 {
			edge = append(edge, next)
			return
		}
		extend(from, (from+to)/2)
		extend((from+to)/2, to)
	}
	extend(0, 2*math.Pi)
	return edge
}

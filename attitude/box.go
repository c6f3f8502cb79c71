package attitude

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
)

// Box is a rigid satellite whose edges lie along its principal axes of inertia.
// Vectors are in the body's frame.
type Box struct {
	Size r3.Vec // m
	// Inertia is the principal moments in kg m². If it is zero, they are those of
	// Mass, in kg, spread evenly through the box.
	Inertia r3.Vec
	Mass    float64
	// CentreOfMass is measured from the middle of the box, in m. It is the lever of
	// drag and of light.
	CentreOfMass    r3.Vec
	DragCoefficient float64 // 0 for 2.2
	// Faces are in the order +x, -x, +y, -y, +z, -z.
	Faces  [6]Surface
	Dipole r3.Vec // the residual magnetic moment, A m²
}

// Surface is the shares of light that a face reflects. It absorbs the rest.
type Surface struct{ Specular, Diffuse float64 }

// completed checks the box, and fills in its defaults.
func (b Box) completed() (Box, error) {
	s := b.Size
	if err := cmp.Or(fault.Positive("the box's length", s.X), fault.Positive("the box's width", s.Y), fault.Positive("the box's height", s.Z),
		fault.NotNegative("the mass", b.Mass), fault.NotNegative("the drag coefficient", b.DragCoefficient)); err != nil {
		return b, err
	}
	if b.Inertia == (r3.Vec{}) {
		b.Inertia = r3.Scale(b.Mass/12, r3.Vec{X: s.Y*s.Y + s.Z*s.Z, Y: s.X*s.X + s.Z*s.Z, Z: s.X*s.X + s.Y*s.Y})
	}
	b.DragCoefficient = cmp.Or(b.DragCoefficient, 2.2)
	switch j := b.Inertia; {
	case !vec.Finite(j) || min(j.X, j.Y, j.Z) <= 0:
		return b, fault.Invalid("the box needs a mass, or moments of inertia above zero; they are %v kg m²", j)
	case 2*max(j.X, j.Y, j.Z) > (j.X+j.Y+j.Z)*1.001:
		return b, fault.Invalid("no body has the moments of inertia %v kg m²: one exceeds the other two together", j)
	case !vec.Finite(b.CentreOfMass) || !vec.Finite(b.Dipole):
		return b, fault.Invalid("the centre of mass %v or the dipole %v is not finite", b.CentreOfMass, b.Dipole)
	}
	for i, face := range b.Faces {
		if !(face.Specular >= 0 && face.Diffuse >= 0 && face.Specular+face.Diffuse <= 1+1e-12) {
			return b, fault.Invalid("face %d reflects %g and %g of the light; these must be shares of it", i, face.Specular, face.Diffuse)
		}
	}
	return b, nil
}

// surroundings is what turns a body, in GCRF. A vector is zero if its torque is off.
type surroundings struct {
	gravity r3.Vec // along the vertical; its square is 3 GM/r³
	wind    r3.Vec // along the motion through the air; its length is the dynamic pressure
	light   r3.Vec // towards the Sun; its length is the radiation pressure
	field   r3.Vec // T
}

func between(a, b r3.Vec, share float64) r3.Vec { return vec.AddScaled(a, share, r3.Sub(b, a)) }

func (s *surroundings) towards(next *surroundings, share float64) surroundings {
	return surroundings{between(s.gravity, next.gravity, share), between(s.wind, next.wind, share), between(s.light, next.light, share), between(s.field, next.field, share)}
}

// scaleEach multiplies two vectors component by component.
func scaleEach(a, b r3.Vec) r3.Vec { return r3.Vec{X: a.X * b.X, Y: a.Y * b.Y, Z: a.Z * b.Z} }

// torque is in the body's frame, to which rotation leads from GCRF.
func (b *Box) torque(rotation *frames.Matrix, s *surroundings) r3.Vec {
	vertical := rotation.Apply(s.gravity)
	torque := r3.Add(r3.Cross(vertical, scaleEach(b.Inertia, vertical)), r3.Cross(b.Dipole, rotation.Apply(s.field)))
	areas := r3.Vec{X: b.Size.Y * b.Size.Z, Y: b.Size.X * b.Size.Z, Z: b.Size.X * b.Size.Y}

	// Forces along the flow or a face's normal, summed over a box, act at its middle.
	var force r3.Vec
	if pressure := vec.Norm(s.wind); pressure > 0 {
		wind := rotation.Apply(s.wind)
		shown := (areas.X*math.Abs(wind.X) + areas.Y*math.Abs(wind.Y) + areas.Z*math.Abs(wind.Z)) / pressure
		force = r3.Scale(-b.DragCoefficient*shown, wind)
	}
	if pressure := vec.Norm(s.light); pressure > 0 {
		sun := r3.Scale(1/pressure, rotation.Apply(s.light))
		for axis, normal := range axes {
			face, cos := b.Faces[2*axis], r3.Dot(normal, sun)
			if cos < 0 {
				face, cos, normal = b.Faces[2*axis+1], -cos, r3.Scale(-1, normal)
			}
			push := r3.Scale(-pressure*cos*r3.Dot(areas, axes[axis]), vec.AddScaled(r3.Scale(1-face.Specular, sun), 2*(face.Specular*cos+face.Diffuse/3), normal))
			// Faces that reflect differently do turn the box about its middle.
			force, torque = r3.Add(force, push), r3.Add(torque, r3.Cross(scaleEach(b.Size, r3.Scale(0.5, normal)), push))
		}
	}
	return r3.Sub(torque, r3.Cross(b.CentreOfMass, force))
}

package attitude_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/attitude"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/realdata"
	"github.com/apsis/apsis/internal/reference"
	"github.com/apsis/apsis/internal/vec"
)

func TestMain(m *testing.M) { reference.Main(m) }

var (
	degrees = reference.Degrees
	epoch   = frames.Date(2026, 7, 25, 0, 0, 0, frames.UTC)
)

func assertSameRotation(t assert.TestingT, want, got frames.Matrix, tolerance float64) {
	for i := range 3 {
		assert.Less(t, vec.Distance(want.Row(i), got.Row(i)), tolerance, "want %v\ngot  %v", want, got)
	}
}

func TestRotationsArePassive(t *testing.T) {
	// After a yaw of 90 degrees the new x is the old y; a pitch of 90 then takes it to the old -z.
	assertSameRotation(t, frames.Matrix{{0, 1, 0}, {-1, 0, 0}, {0, 0, 1}}, attitude.Quaternion{W: 1, Z: 1}.Matrix(), 1e-15)
	assertSameRotation(t, frames.Matrix{{0, 0, -1}, {-1, 0, 0}, {0, 1, 0}}, attitude.Euler{Yaw: degrees(90), Pitch: degrees(90)}.Quaternion().Matrix(), 1e-15)
	assertSameRotation(t, frames.Matrix{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, attitude.Quaternion{}.Matrix(), 1e-300)
}

func TestTheThreeFormsAgree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		angle := func(most float64) frames.Angle {
			return degrees(rapid.OneOf(rapid.Float64Range(-most, most), rapid.SampledFrom([]float64{most, -most})).Draw(t, "angle"))
		}
		euler := attitude.Euler{Yaw: angle(180), Pitch: angle(90), Roll: angle(180)}
		q, next := euler.Quaternion(), attitude.AxisAngle(r3.Vec{X: 1, Y: -2, Z: 3}, angle(179))
		assert.InDelta(t, euler.Pitch.Radians(), q.Euler().Pitch.Radians(), 1e-14)
		assertSameRotation(t, q.Matrix(), q.Euler().Quaternion().Matrix(), 1e-14)
		assertSameRotation(t, q.Matrix(), attitude.QuaternionOf(q.Matrix()).Matrix(), 1e-14)
		assertSameRotation(t, next.Matrix().Mul(q.Matrix()), q.Then(next).Matrix(), 1e-14)
		assertSameRotation(t, q.Matrix().Transpose(), q.Inverse().Matrix(), 1e-14)
		part := q.Towards(next, 0.25)
		assert.InDelta(t, 0.25*q.AngleTo(next).Radians(), q.AngleTo(part).Radians(), 1e-14)
		assert.InDelta(t, 0.75*q.AngleTo(next).Radians(), part.AngleTo(next).Radians(), 1e-14)
	})
}

func TestNadir(t *testing.T) {
	body, err := attitude.Nadir{}.Attitude(frames.State{Position: r3.Vec{X: 7e6}, Velocity: r3.Vec{Y: 7500}})
	require.NoError(t, err)
	assertSameRotation(t, frames.Matrix{{0, 1, 0}, {0, 0, -1}, {-1, 0, 0}}, body, 1e-15)

	above := frames.Site{Lat: degrees(45), Height: 700e3}
	state := frames.State{Time: epoch, Frame: frames.ITRF, Position: above.Position(), Velocity: r3.Vec{Y: 7500}}
	body, err = attitude.Nadir{Geodetic: true}.Attitude(state.In(frames.GCRF, frames.EOP{}))
	require.NoError(t, err)
	var converter frames.Converter
	down := converter.Rotation(epoch, frames.GCRF, frames.ITRF).Apply(body.Row(2))
	assert.Less(t, vec.Distance(r3.Vec{X: -math.Sqrt2 / 2, Z: -math.Sqrt2 / 2}, down), 1e-12)
}

func TestFieldsOfViewMatchTheirOutlines(t *testing.T) {
	a, b := math.Tan(degrees(40).Radians()), math.Tan(degrees(10).Radians())
	for field, outline := range map[attitude.FieldOfView]func(x, y float64) bool{
		attitude.Conical{HalfAngle: degrees(40)}:                     func(x, y float64) bool { return math.Hypot(x, y) < a },
		attitude.Elliptical{HalfX: degrees(40), HalfY: degrees(10)}:  func(x, y float64) bool { return math.Hypot(x/a, y/b) < 1 },
		attitude.Rectangular{HalfX: degrees(40), HalfY: degrees(10)}: func(x, y float64) bool { return math.Abs(x) < a && math.Abs(y) < b },
	} {
		reach, err := field.Reach()
		require.NoError(t, err)
		// The antenna looks along the body's x axis, with its own x along the body's -z.
		antenna, widest := attitude.Antenna{Mount: attitude.Euler{Pitch: degrees(90)}.Quaternion(), Field: field}, frames.Angle(0)
		for x := -1.0; x < 1; x += 0.007 {
			for y := -1.0; y < 1; y += 0.007 {
				inside, off := antenna.Sees(attitude.Quaternion{}.Matrix(), r3.Vec{X: 1, Y: y, Z: -x})
				if inside != outline(x, y) || field.Margin(r3.Vec{X: x, Y: y, Z: -1}) >= 0 {
					t.Fatalf("%T at %g, %g", field, x, y)
				}
				if inside {
					widest = max(widest, off)
				}
			}
		}
		assert.InDelta(t, reach.Degrees()-0.2, widest.Degrees(), 0.2)
	}
	_, err := attitude.Rectangular{HalfX: 10, HalfY: 0.1}.Reach()
	assert.ErrorContains(t, err, "frames.Degree")
}

// Each of these yaws by 1 degree a second, from the orbit frame.
var yawing = map[string]string{
	"angles":      "time,yaw_deg,pitch_deg,roll_deg\n2026-07-25T00:01:30Z,90,0,0\n2026-07-25T00:00:00Z,0,0,0\n",
	"quaternions": "Q1;Q2;Q3;Q4;Epoch\n0;0;0;1;25.07.2026 00:00:00\n0;0;-0,70711;-0,70711;25.07.2026 00:01:30\n",
	"KVN": "CCSDS_AEM_VERS = 1.0\nMETA_START\nREF_FRAME_A = SC_BODY_1\nREF_FRAME_B = LVLH\nATTITUDE_DIR = A2B\nTIME_SYSTEM = GPS\n" +
		"ATTITUDE_TYPE = QUATERNION/RATE\nQUATERNION_TYPE = FIRST\nMETA_STOP\nDATA_START\n" +
		"2026-206T00:00:18 1 0 0 0 0 0 1\n2026-206T00:01:48 0.70711 0 0 -0.70711 0 0 1\nDATA_STOP\n",
	"XML": "<aem><segment><REF_FRAME_A>LVLH</REF_FRAME_A><TIME_SYSTEM>UTC</TIME_SYSTEM><ATTITUDE_TYPE>EULER_ANGLE</ATTITUDE_TYPE>" +
		"<EULER_ROT_SEQ>XZY</EULER_ROT_SEQ>" +
		"<attitudeState><EPOCH>2026-07-25T00:00:00</EPOCH><ANGLE_1>0</ANGLE_1><ANGLE_2>0</ANGLE_2><ANGLE_3>0</ANGLE_3></attitudeState>" +
		"<attitudeState><EPOCH>2026-07-25T00:01:30</EPOCH><ANGLE_1>0</ANGLE_1><ANGLE_2>90</ANGLE_2><ANGLE_3>0</ANGLE_3></attitudeState></segment></aem>",
}

func TestTelemetryInEveryForm(t *testing.T) {
	state := frames.State{Time: epoch.AddSeconds(30), Position: r3.Vec{X: 7e6}, Velocity: r3.Vec{Y: 7500}}
	want, err := attitude.Nadir{Offset: attitude.Euler{Yaw: degrees(30)}.Quaternion()}.Attitude(state)
	require.NoError(t, err)
	for name, content := range yawing {
		law, err := attitude.ReadTelemetry(strings.NewReader(content), attitude.TelemetryOptions{FromOrbitFrame: true})
		require.NoError(t, err, name)
		got, err := law.Attitude(state)
		require.NoError(t, err, name)
		assertSameRotation(t, want, got, 1e-12)
		_, err = law.Attitude(frames.State{Time: epoch.AddSeconds(91)})
		assert.ErrorIs(t, err, apsis.ErrNotCovered, name)
	}
}

func TestTelemetryConvertsFramesAndRefusesGaps(t *testing.T) {
	var samples []attitude.Sample
	for _, seconds := range []float64{0, 1, 2, 3, 100} {
		samples = append(samples, attitude.Sample{Time: epoch.AddSeconds(seconds), Rotation: attitude.Quaternion{W: 1}})
	}
	law, err := attitude.NewTelemetry(samples, attitude.TelemetryOptions{Frame: frames.ITRF})
	require.NoError(t, err)
	fixed := frames.State{Time: epoch.AddSeconds(1.5), Frame: frames.ITRF, Position: r3.Vec{X: 1}}
	inertial := fixed.In(frames.TEME, frames.EOP{})
	body, err := law.Attitude(inertial)
	require.NoError(t, err)
	assert.Less(t, vec.Distance(fixed.Position, body.Apply(inertial.Position)), 1e-14)
	_, err = law.Attitude(frames.State{Time: epoch.AddSeconds(50)})
	require.ErrorContains(t, err, "gap")

	for content, cause := range map[string]string{
		"time,qx,qy,qz\n": "needs qw",
		"time,qw,qx,qy,qz\n2026-07-25T00:00:00Z,1,1,0,0\n":                               "line 2: invalid argument: the quaternion",
		"time,qw,qx,qy,qz\n2026-07-25T00:00:00Z,1,0,0,0\n2026-07-25T00:00:00Z,0,1,0,0\n": "two different",
		strings.Replace(yawing["KVN"], "LVLH", "MCI", 1):                                 "neither",
		strings.Replace(yawing["KVN"], "DATA_STOP", "", 1):                               "ends before",
	} {
		_, err := attitude.ReadTelemetry(strings.NewReader(content), attitude.TelemetryOptions{})
		assert.ErrorContains(t, err, cause)
	}
}

func TestTheStandardsExamples(t *testing.T) {
	at := func(name, time string) (frames.Matrix, error) {
		law, err := attitude.ReadTelemetryFile(realdata.Path(t, "ccsds/"+name), attitude.TelemetryOptions{})
		require.NoError(t, err)
		return law.Attitude(frames.State{Time: reference.Time(t, time)})
	}
	for _, name := range []string{"AEMExample01.txt", "AEMExample02.txt"} {
		body, err := at(name, "1996-11-28T22:08:03.5555")
		require.NoError(t, err)
		assert.InDelta(t, 83.6, attitude.QuaternionOf(body).AngleTo(attitude.Quaternion{}).Degrees(), 0.1)
		_, err = at(name, "1996-12-05T00:00:00")
		require.ErrorIs(t, err, apsis.ErrNotCovered)
	}
	for _, name := range []string{"AEMExample03.txt", "AEMExample03.xml"} {
		body, err := at(name, "2006-090T05:00:00.5")
		require.NoError(t, err)
		spinAxis := body.Row(2)
		assert.InDelta(t, 68.4, frames.Angle(math.Asin(spinAxis.Z)).Degrees(), 0.1)
		assert.InDelta(t, 268.6, frames.Angle(math.Atan2(spinAxis.Y, spinAxis.X)).Positive().Degrees(), 0.1)
	}
}

func FuzzReadTelemetry(f *testing.F) {
	for _, content := range yawing {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		if law, err := attitude.ReadTelemetry(strings.NewReader(content), attitude.TelemetryOptions{}); err == nil {
			body, err := law.Attitude(frames.State{Time: law.Span().Middle(), Position: r3.Vec{X: 7e6}, Velocity: r3.Vec{Y: 7500}})
			assert.True(t, err != nil || math.Abs(vec.Norm(body.Row(0))-1) < 1e-9)
		}
	})
}

package attitude

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/ccsds"
	"github.com/apsis/apsis/internal/text"
)

// message is an Attitude Ephemeris Message (CCSDS 504.0-B-1 or B-2) being read.
type message struct {
	options  TelemetryOptions
	segments []segment

	meta    map[string]string
	samples []Sample
	// maxSpinStep is the longest step in which the spin is under half a turn.
	maxSpinStep time.Duration

	epoch  string // these two gather a state of the XML form
	values []string
}

func readAEM(options TelemetryOptions, read func(*message) error) (*Telemetry, error) {
	m := &message{options: options, meta: map[string]string{}}
	if err := read(m); err != nil {
		return nil, err
	}
	if len(m.segments) == 0 {
		return nil, &apsis.ParseError{Err: errors.New("the AEM has no attitudes")}
	}
	return &Telemetry{m.segments}, nil
}

func (m *message) setMeta(key, value string) {
	switch key {
	case "REF_FRAME_A", "REF_FRAME_B", "ATTITUDE_DIR", "TIME_SYSTEM", "ATTITUDE_TYPE", "QUATERNION_TYPE", "EULER_ROT_SEQ",
		"USEABLE_START_TIME", "USEABLE_STOP_TIME":
		m.meta[key] = strings.ToUpper(value)
	}
}

func (m *message) readKVN(input *text.Reader) error {
	inData := false
	for input.Next() {
		var err error
		words := strings.Fields(strings.ToUpper(input.Line()))
		switch key, value, isPair := text.KeyValue(input.Line()); {
		case len(words) == 0 || words[0] == "COMMENT":
		case words[0] == "DATA_START":
			inData = true
		case words[0] == "DATA_STOP":
			inData, err = false, m.endSegment()
		case inData:
			err = m.add(words[0], words[1:], m.meta["QUATERNION_TYPE"] == "FIRST")
		case isPair:
			m.setMeta(key, value)
		}
		if err != nil {
			return input.Errorf("", "%w", err)
		}
	}
	if input.Err() == nil && inData {
		return input.Errorf("", "the file ends before DATA_STOP")
	}
	return input.Err()
}

func (m *message) element(e text.Element) (err error) {
	put := func(i int) {
		for len(m.values) <= i {
			m.values = append(m.values, "")
		}
		m.values[i] = e.Value
	}
	switch e.Name {
	case "EPOCH":
		m.epoch = e.Value
	case "Q1", "SPIN_ALPHA", "ANGLE_1", "ROTATION1":
		put(0)
	case "Q2", "SPIN_DELTA", "ANGLE_2", "ROTATION2":
		put(1)
	case "Q3", "SPIN_ANGLE", "ANGLE_3", "ROTATION3":
		put(2)
	case "QC", "SPIN_ANGLE_VEL":
		put(3)
	case "ROTATIONANGLES": // the rates that may follow use the same names
		err = m.add(m.epoch, m.values, false)
		m.epoch = ""
	case "ATTITUDESTATE":
		if m.epoch != "" {
			err = m.add(m.epoch, m.values, false)
		}
		m.epoch, m.values = "", nil
	case "SEGMENT":
		err = m.endSegment()
	default:
		m.setMeta(e.Name, e.Value)
	}
	if err != nil {
		return &apsis.ParseError{Line: e.Line, Err: err}
	}
	return nil
}

func (m *message) time(s string) (frames.Time, error) {
	scale, err := frames.ParseScale(m.meta["TIME_SYSTEM"])
	if err != nil {
		return frames.Time{}, fmt.Errorf("TIME_SYSTEM: %w", err)
	}
	return frames.ParseTime(s, scale)
}

// add takes a state's attitude, and passes over any rates after it.
func (m *message) add(epoch string, words []string, scalarFirst bool) error {
	at, err := m.time(epoch)
	if err != nil {
		return err
	}
	kind, _, _ := strings.Cut(m.meta["ATTITUDE_TYPE"], "/")
	v := make([]float64, 4)
	if kind == "EULER_ANGLE" {
		v = v[:3]
	}
	if len(words) < len(v) {
		return fmt.Errorf("%d numbers where %s needs %d", len(words), kind, len(v))
	}
	for i := range v {
		if v[i], err = text.Float(words[i]); err != nil {
			return err
		}
	}
	var q Quaternion
	switch {
	case kind == "QUATERNION" && scalarFirst:
		q = Quaternion{v[0], v[1], v[2], v[3]}
	case kind == "QUATERNION":
		q = Quaternion{v[3], v[0], v[1], v[2]}
	case kind == "EULER_ANGLE":
		q, err = inSequence(m.meta["EULER_ROT_SEQ"], v[0], v[1], v[2])
	case kind == "SPIN":
		q, err = inSequence("313", v[0]+90, 90-v[1], v[2])
		step := time.Duration(min(179/math.Abs(v[3]), 1e9) * 1e9)
		m.maxSpinStep = min(cmp.Or(m.maxSpinStep, step), step)
	default:
		err = fmt.Errorf("unknown ATTITUDE_TYPE %s", text.Quote(kind))
	}
	if err == nil {
		m.samples, err = appendSample(m.samples, Sample{at, q})
	}
	return err
}

func inSequence(sequence string, anglesDeg ...float64) (q Quaternion, _ error) {
	for i, angle := range anglesDeg {
		axis := -1
		if len(sequence) == 3 {
			axis = strings.IndexByte("123XYZ", sequence[i])
		}
		if axis < 0 {
			return q, fmt.Errorf("EULER_ROT_SEQ %s is not three axes", text.Quote(sequence))
		}
		q = q.Then(AxisAngle(axes[axis%3], degrees(angle)))
	}
	return q, nil
}

// reference sets the options for a frame's name, or reports false for a name
// such as a body's.
func reference(name string, options *TelemetryOptions) bool {
	options.FromOrbitFrame = name == "LVLH" || name == "LVLH_ROTATING"
	frame, known := ccsds.Frame(name)
	if known {
		options.Frame = frame
	}
	return known || options.FromOrbitFrame
}

func (m *message) endSegment() error {
	options, backwards := m.options, m.meta["ATTITUDE_DIR"] == "B2A"
	if a, b := m.meta["REF_FRAME_A"], m.meta["REF_FRAME_B"]; !reference(a, &options) {
		if backwards = !backwards; !reference(b, &options) {
			return fmt.Errorf("neither %s nor %s is EME2000, GCRF, ICRF, TEME, ITRF or LVLH", text.Quote(a), text.Quote(b))
		}
	}
	for i := 0; backwards && i < len(m.samples); i++ {
		m.samples[i].Rotation = m.samples[i].Rotation.Inverse()
	}
	options.MaxGap = min(cmp.Or(options.MaxGap, math.MaxInt64), cmp.Or(m.maxSpinStep, math.MaxInt64))
	s, err := newSegment(m.samples, options)
	if err != nil {
		return err
	}
	usable := s.usable
	for key, edge := range map[string]*frames.Time{"USEABLE_START_TIME": &usable.Start, "USEABLE_STOP_TIME": &usable.End} {
		if m.meta[key] == "" {
			continue
		}
		if *edge, err = m.time(m.meta[key]); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
	}
	var overlap bool
	if s.usable, overlap = s.usable.Intersect(usable); !overlap {
		return errors.New("the segment has no attitudes in its usable time")
	}
	*m = message{options: m.options, segments: append(m.segments, s), meta: map[string]string{}}
	return nil
}

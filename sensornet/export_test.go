package sensornet

import (
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/track"
)

// Working is when a sensor is on shift and has no outage.
func Working(s Sensor, span frames.Span, seed uint64) []track.Interval { return s.working(span, seed) }

package store

import (
	"database/sql/driver"
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/sensornet"
)

// These adapt fields to columns, in both directions.

type timeText struct{ time *frames.Time }

func (t timeText) Value() (driver.Value, error) {
	text, err := t.time.MarshalText()
	return string(text), err
}

func (t timeText) Scan(value any) error { return t.time.UnmarshalText(fmt.Append(nil, value)) }

// offset is a time as nanoseconds from an origin.
type offset struct{ origin, time *frames.Time }

func (o offset) Value() (driver.Value, error) { return int64(o.time.Sub(*o.origin)), nil }

func (o offset) Scan(value any) error {
	nanoseconds, ok := value.(int64)
	if !ok {
		return fmt.Errorf("%v is no whole number", value)
	}
	*o.time = o.origin.Add(time.Duration(nanoseconds))
	return nil
}

type enumeration interface {
	~int
	fmt.Stringer
}

// named is a constant from 0 to last, by its name.
type named[T enumeration] struct {
	value *T
	last  T
}

func (n named[T]) Value() (driver.Value, error) { return (*n.value).String(), nil }

func (n named[T]) Scan(value any) error {
	for *n.value = 0; *n.value <= n.last; *n.value++ {
		if value == (*n.value).String() {
			return nil
		}
	}
	return fmt.Errorf("%v is unknown", value)
}

// triangle is a covariance that may be nil.
type triangle struct{ covariance **sensornet.Covariance }

const triangleBytes = 21 * 8

func (t triangle) Value() (driver.Value, error) {
	if *t.covariance == nil {
		return nil, nil
	}
	blob := make([]byte, 0, triangleBytes)
	for i, row := range *t.covariance {
		for _, x := range row[:i+1] {
			blob = binary.LittleEndian.AppendUint64(blob, math.Float64bits(x))
		}
	}
	return blob, nil
}

func (t triangle) Scan(value any) error {
	if *t.covariance = nil; value == nil {
		return nil
	}
	blob, _ := value.([]byte)
	if len(blob) != triangleBytes {
		return fmt.Errorf("a covariance has %d bytes instead of %d", len(blob), triangleBytes)
	}
	c := new(sensornet.Covariance)
	for i := range c {
		for j := range i + 1 {
			c[i][j] = math.Float64frombits(binary.LittleEndian.Uint64(blob))
			c[j][i], blob = c[i][j], blob[8:]
		}
	}
	*t.covariance = c
	return nil
}

package frames

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/internal/trig"
)

// Scale is a way to read an instant off a calendar and clock.
type Scale int

// The time scales.
const (
	UTC Scale = iota // civil time, with leap seconds
	TAI              // atomic time
	TT               // terrestrial time, TAI + 32.184 s
	TDB              // barycentric dynamical time, within 2 ms of TT
	GPS              // TAI - 19 s
)

var scaleNames = []string{UTC: "UTC", TAI: "TAI", TT: "TT", TDB: "TDB", GPS: "GPS"}

func (s Scale) String() string { return enumName(scaleNames, "Scale", int(s)) }

// ParseScale reads the name of a scale, in any letter case.
func ParseScale(name string) (Scale, error) {
	i, err := enumIndex(scaleNames, "time scale", name)
	return Scale(i), err
}

func enumName(names []string, kind string, i int) string {
	if i < 0 || i >= len(names) {
		return fmt.Sprintf("%s(%d)", kind, i)
	}
	return names[i]
}

func enumIndex(names []string, kind, name string) (int, error) {
	for i, known := range names {
		if strings.EqualFold(known, strings.TrimSpace(name)) {
			return i, nil
		}
	}
	return 0, fmt.Errorf("%w: %s %q is not one of %s", apsis.ErrInvalid, kind, name, strings.Join(names, ", "))
}

// A reading is what a scale's clock shows, as nanoseconds since it showed
// 1900-01-01, with 86,400 s in every day.
type reading = int64

const (
	second = int64(time.Second)
	hour   = int64(time.Hour)
	day    = 24 * hour

	mjdOf1900   = 15020
	unixOf1900  = -2208988800
	j2000       = 36524*day + day/2 // the reading 2000-01-01T12:00
	century     = 36525 * float64(day)
	ttMinusTAI  = 32184 * int64(time.Millisecond)
	taiMinusGPS = 19 * second

	firstOffset = 10 // TAI-UTC in seconds at the start of 1972
	lastOffset  = firstOffset + len(leapDays)
	lastLeapMJD = 57754
	lastLeapTAI = (lastLeapMJD-mjdOf1900)*day + int64(lastOffset)*second
)

// leapDays are the Modified Julian Days that began after a leap second (IERS
// Bulletin C).
var leapDays = [...]int64{
	41499, 41683, 42048, 42413, 42778, 43144, 43509, 43874, 44239, 44786, 45151, 45516, 46247, 47161,
	47892, 48257, 48804, 49169, 49534, 50083, 50630, 51179, 53736, 54832, 56109, 57204, lastLeapMJD,
}

// LeapSeconds returns TAI-UTC in seconds at t. It steps when a leap second ends.
func (t Time) LeapSeconds() int {
	if t.tai >= lastLeapTAI {
		return lastOffset
	}
	return offsetAt(t.tai, second)
}

// offsetAt is TAI-UTC at a reading of UTC (shift 0) or of TAI (shift 1 s).
func offsetAt(r reading, shift int64) int {
	offset := lastOffset
	for offset > firstOffset && r < (leapDays[offset-firstOffset-1]-mjdOf1900)*day+int64(offset)*shift {
		offset--
	}
	return offset
}

// reading returns the clock of a scale at t. In a leap second, UTC's clock
// shows second 59 again and leap is true.
func (t Time) reading(scale Scale) (r reading, leap bool) {
	switch scale {
	case TAI:
		return t.tai, false
	case TT:
		return t.tai + ttMinusTAI, false
	case TDB:
		return t.tai + ttMinusTAI + tdbMinusTT(t.tai+ttMinusTAI), false
	case GPS:
		return t.tai - taiMinusGPS, false
	default:
		soon := Time{t.tai + second}.LeapSeconds()
		return t.tai - int64(soon)*second, soon != t.LeapSeconds()
	}
}

func fromReading(r reading, scale Scale) Time {
	switch scale {
	case TAI:
		return Time{r}
	case TT:
		return Time{r - ttMinusTAI}
	case TDB:
		return Time{r - tdbMinusTT(r) - ttMinusTAI}
	case GPS:
		return Time{r + taiMinusGPS}
	default:
		return Time{r + int64(offsetAt(r, 0))*second}
	}
}

// tdbMinusTT is in nanoseconds. It changes too slowly for it to matter which of
// the two scales r is read on.
func tdbMinusTT(r reading) int64 {
	millennia := (float64(r) - float64(j2000)) / (10 * century)
	microseconds, power := 0.0, 1.0
	for _, terms := range tdbTerms {
		for _, term := range terms {
			sin, _ := trig.Sincos(term[1]*millennia + term[2])
			microseconds += power * term[0] * sin
		}
		power *= millennia
	}
	return int64(math.Round(1000 * microseconds))
}

// centuries is TT in Julian centuries from J2000.
func (t Time) centuries() float64 { return (float64(t.tai) + float64(ttMinusTAI-j2000)) / century }

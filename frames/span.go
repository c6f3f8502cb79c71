package frames

import (
	"fmt"
	"time"

	"github.com/apsis/apsis"
)

// Span is the time from Start to End, both included.
type Span struct {
	Start, End Time
}

// For returns the span that starts at t and lasts d.
func (t Time) For(d time.Duration) Span { return Span{t, t.Add(d)} }

// Duration is the length of the span.
func (s Span) Duration() time.Duration { return s.End.Sub(s.Start) }

// Contains reports whether t is in the span.
func (s Span) Contains(t Time) bool { return !t.Before(s.Start) && !t.After(s.End) }

// Middle is the instant halfway through the span.
func (s Span) Middle() Time { return s.Start.Add(s.Duration() / 2) }

// Intersect returns the time that two spans share, and whether there is any.
func (s Span) Intersect(other Span) (Span, bool) {
	shared := Span{Time{max(s.Start.tai, other.Start.tai)}, Time{min(s.End.tai, other.End.tai)}}
	if shared.End.Before(shared.Start) {
		return Span{}, false
	}
	return shared, true
}

// Validate returns an error unless the span is set and ends after it starts.
func (s Span) Validate() error {
	switch {
	case s.Start.IsZero() || s.End.IsZero():
		return fmt.Errorf("%w: the span's start or end is not set", apsis.ErrInvalid)
	case s.End.tai == lastReading:
		return fmt.Errorf("%w: the span ends after 2191", apsis.ErrInvalid)
	case !s.End.After(s.Start):
		return fmt.Errorf("%w: the span %v does not end after it starts", apsis.ErrInvalid, s)
	}
	return nil
}

// maxTimes keeps a mistyped step from taking all memory.
const maxTimes = 20_000_000

// Times returns Start, Start+step and so on, as far as End. It refuses more
// than 20 million.
func (s Span) Times(step time.Duration) ([]Time, error) {
	if s.Start != s.End || s.Start.IsZero() {
		if err := s.Validate(); err != nil {
			return nil, err
		}
	}
	if step <= 0 {
		return nil, fmt.Errorf("%w: the step is %v, and must be positive", apsis.ErrInvalid, step)
	}
	steps := s.Duration() / step
	if steps >= maxTimes {
		return nil, fmt.Errorf("%w: %v in steps of %v is more than %d times", apsis.ErrLimit, s.Duration(), step, maxTimes)
	}
	times := make([]Time, steps+1)
	for i := range times {
		times[i] = Time{s.Start.tai + int64(i)*int64(step)}
	}
	return times, nil
}

func (s Span) String() string { return s.Start.String() + " to " + s.End.String() }

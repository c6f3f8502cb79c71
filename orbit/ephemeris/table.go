package ephemeris

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit"
)

const (
	maxStates   = 5_000_000
	maxPoints   = 16
	maxTextSize = 1 << 30
)

// Options say how states are interpolated.
type Options struct {
	// PositionsOnly ignores the velocities, and derives them from the positions.
	// It is implied if any velocity is zero.
	PositionsOnly bool
	// Points is how many states each polynomial passes through, from 2 to 16; 0
	// stands for 6 with velocities and 10 without. A shorter run uses all that
	// it has, but without velocities it needs 4, or Points if that is less.
	Points int
	// MaxGap is the longest step that is bridged. If it is 0, a gap is a step of
	// over 1.75 times the median of the nine around it, so one missing state is.
	MaxGap time.Duration
}

func (o Options) validate() error {
	if o.Points < 0 || o.Points == 1 || o.Points > maxPoints || o.MaxGap < 0 {
		return fault.Invalid("%d points and gaps of %v: want 2 to %d, and no negative time", o.Points, o.MaxGap, maxPoints)
	}
	return nil
}

// Table is an orbit given by its states. It never changes, and is safe for
// concurrent use.
type Table struct {
	name, id string
	runs     []run // by start
}

// New returns the table of one object's states, which share a frame. They may
// be in any order and unevenly spaced; an exact repeat is dropped.
func New(states []frames.State, options Options) (*Table, error) {
	if len(states) > maxStates {
		return nil, fault.Limit("%d states are more than %d", len(states), maxStates)
	}
	if err := options.validate(); err != nil {
		return nil, err
	}
	t := &Table{}
	if err := t.add(slices.Clone(states), options, segmentRules{}); err != nil {
		return nil, err
	}
	return t, t.finish()
}

// Tabulate returns the table of a propagator's states over a span, a step apart
// or, to end with the span, a little less.
func Tabulate(p orbit.Propagator, span frames.Span, step time.Duration) (*Table, error) {
	if err := cmp.Or(span.Validate(), fault.Positive("step", step.Seconds())); err != nil {
		return nil, err
	}
	steps := (span.Duration()-1)/step + 1
	if steps >= maxStates {
		return nil, fault.Limit("%d states are more than %d", steps+1, maxStates)
	}
	times, states := make([]frames.Time, steps+1), make([]frames.State, steps+1)
	for i := range times {
		times[i] = span.Start.Add(span.Duration() / steps * time.Duration(i))
	}
	times[steps] = span.End
	if err := orbit.StatesAt(p, times, states, nil); err != nil {
		return nil, err
	}
	return New(states, Options{MaxGap: span.Duration()})
}

// segmentRules are what a file says about a list of states.
type segmentRules struct {
	usable   frames.Span // an end that is zero does not limit
	lagrange bool        // interpolate positions and velocities apart
	uneven   bool        // short steps are no gaps, however irregular
}

// add takes over the states, and splits them into runs.
func (t *Table) add(states []frames.State, options Options, rules segmentRules) error {
	slices.SortStableFunc(states, func(a, b frames.State) int { return a.Time.Compare(b.Time) })
	states = slices.Compact(states)
	for i, s := range states {
		if err := s.Validate(); err != nil {
			return err
		}
		if s.Frame != states[0].Frame || i > 0 && s.Time == states[i-1].Time {
			return fault.Invalid("the state at %v is in another frame than the first, or differs from one at the same time", s.Time)
		}
		if max(vec.Norm(s.Position), vec.Norm(s.Velocity)) > 1e18 {
			return fault.Invalid("the state at %v is out of range", s.Time)
		}
		options.PositionsOnly = options.PositionsOnly || s.Velocity == r3.Vec{}
	}
	first := 0
	for i := range states {
		if i+1 < len(states) && !isGap(states, i, options.MaxGap, rules.uneven) {
			continue
		}
		if r, ok := newRun(states[first:i+1], options, rules); ok {
			t.runs = append(t.runs, r)
		}
		first = i + 1
	}
	return nil
}

// isGap judges the step from state i to the next.
func isGap(states []frames.State, i int, maxGap time.Duration, uneven bool) bool {
	step := func(i int) time.Duration { return states[i+1].Time.Sub(states[i].Time) }
	if maxGap > 0 {
		return step(i) > maxGap
	}
	const shortArc = 0.1 // radians of orbit
	if uneven && step(i).Seconds()*vec.Norm(states[i].Velocity) < shortArc*vec.Norm(states[i].Position) {
		return false
	}
	around := make([]time.Duration, 0, 9)
	for j := max(i-4, 0); j <= min(i+4, len(states)-2); j++ {
		around = append(around, step(j))
	}
	slices.Sort(around)
	return float64(step(i)) > 1.75*float64(around[(len(around)-1)/2])
}

func (t *Table) finish() error {
	if len(t.runs) == 0 {
		return fault.Invalid("too few states without a gap to interpolate")
	}
	slices.SortStableFunc(t.runs, func(a, b run) int { return a.span.Start.Compare(b.span.Start) })
	var reach frames.Time
	for i := range t.runs {
		if t.runs[i].span.End.After(reach) {
			reach = t.runs[i].span.End
		}
		t.runs[i].reach = reach
	}
	return nil
}

// StateAt returns the state at a time. Where segments overlap, the one that
// starts later counts.
func (t *Table) StateAt(at frames.Time) (frames.State, error) {
	next := sort.Search(len(t.runs), func(i int) bool { return t.runs[i].span.Start.After(at) })
	for i := next - 1; i >= 0 && !t.runs[i].reach.Before(at); i-- {
		if t.runs[i].span.Contains(at) {
			return t.runs[i].at(at), nil
		}
	}
	if next > 0 && next < len(t.runs) {
		return frames.State{}, fmt.Errorf("%w: %v is in the gap from %v to %v", apsis.ErrNotCovered, at, t.runs[next-1].reach, t.runs[next].span.Start)
	}
	return frames.State{}, fmt.Errorf("%w: %v is outside %v", apsis.ErrNotCovered, at, t.Span())
}

// Span is the time from the first answer to the last, gaps included.
func (t *Table) Span() frames.Span {
	if len(t.runs) == 0 {
		return frames.Span{}
	}
	return frames.Span{Start: t.runs[0].span.Start, End: t.runs[len(t.runs)-1].reach}
}

// Gaps returns the times within Span that have no answer, other than at their ends.
func (t *Table) Gaps() (gaps []frames.Span) {
	for i := 1; i < len(t.runs); i++ {
		if gap := (frames.Span{Start: t.runs[i-1].reach, End: t.runs[i].span.Start}); gap.End.After(gap.Start) {
			gaps = append(gaps, gap)
		}
	}
	return gaps
}

// States returns a copy of the states, run by run, with derived velocities
// where they had none.
func (t *Table) States() (states []frames.State) {
	for i := range t.runs {
		states = append(states, t.runs[i].states...)
	}
	return states
}

// Name is the object's name in its file: OBJECT_NAME in an OEM, and such as
// "G01" or "L52" in SP3.
func (t *Table) Name() string { return t.name }

// Objects returns the tables, with their names, as input for an analysis.
func Objects(tables []*Table) []orbit.Object {
	objects := make([]orbit.Object, len(tables))
	for i, table := range tables {
		if table != nil {
			objects[i] = orbit.Object{Name: table.name, Propagator: table}
		}
	}
	return objects
}

package coverage

import (
	"context"
	"math"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/parallel"
	"github.com/apsis/apsis/orbit"
)

// Indices are weighted shares of a grid, from 0 to 1, by the number in view.
type Indices struct {
	Red    float64 // fewer than required
	Yellow float64 // exactly as many
	Green  float64 // more
	Global float64 // at least as many: yellow and green
}

// InView sums up numbers of satellites in view.
type InView struct {
	Min, Max int
	Mean     float64
}

// Summary is the coverage of a whole grid over a whole span.
type Summary struct {
	Indices
	InView InView
	// EverUncovered is the weighted share of points that are red at any step.
	EverUncovered float64
	LongestGap    time.Duration // of any point
	Dilution      Dilution
}

// Result is what [Count] finds.
type Result struct {
	Summary
	Required int
	Steps    []StepResult
	Points   []PointResult // in the order of the grid
	// Skipped has an *apsis.ObjectError for each satellite that lacked a state or
	// an attitude at some step. At such steps it is not in view.
	Skipped []error
}

// StepResult is the whole grid at one time.
type StepResult struct {
	Time frames.Time
	Indices
	InView   InView
	Dilution Dilution
}

// PointResult is one point over the whole span.
type PointResult struct {
	Point
	InView InView
	// Availability is the share of steps with the required number in view.
	Availability float64
	// LongestGap is the most steps in a row without them, times the step.
	LongestGap    time.Duration
	EverUncovered bool
	Dilution      Dilution
}

// Count counts the satellites in view of every point, at the start of the span and
// at each step up to its end. If ctx is cancelled it returns the result of the steps
// so far, together with the error.
func Count(ctx context.Context, objects []orbit.Object, grid Grid, span frames.Span, options Options) (*Result, error) {
	s, err := newSurvey(objects, grid, span, options, 4+dopBytes*oneIf(options.DOP))
	if err != nil {
		return nil, err
	}
	c := newCounter(s, options.DOP)
	err = s.walk(ctx, c.visit, func(times []frames.Time) { c.finish(context.WithoutCancel(ctx), times) })
	return c.result(grid), err
}

// counter holds one block of steps in full, and sums of all before it.
type counter struct {
	*survey
	slots   []slot
	normals [][]normal // of each worker; nil without DOP

	results   []StepResult
	census    census
	dop       dopTally
	histories []history
	pointDOPs []dopTally
}

// slot is one step of a block.
type slot struct {
	counts []int32
	dops   []DOP
	census census
	inView InView
	dop    dopTally
}

// history is one place's counts so far.
type history struct {
	sum                                  int64
	least, most, uncovered, gap, longest int32
}

func newCounter(s *survey, withDOP bool) *counter {
	places := len(s.places)
	c := &counter{survey: s, slots: make([]slot, s.block), histories: make([]history, places), results: make([]StepResult, 0, s.steps)}
	for i := range c.histories {
		c.histories[i].least = math.MaxInt32
	}
	for i := range c.slots {
		if c.slots[i].counts = make([]int32, places+1); withDOP {
			c.slots[i].dops = make([]DOP, places)
		}
	}
	if withDOP {
		c.pointDOPs = make([]dopTally, places)
		for range s.coverers {
			c.normals = append(c.normals, make([]normal, places))
		}
	}
	return c
}

func (c *counter) visit(worker, at int, now sky) error {
	slot := &c.slots[at]
	clear(slot.counts)
	for satellite, runs := range c.coverers[worker].footprints(now) {
		if mark(slot.counts, runs); c.normals != nil {
			addSatellite(c.normals[worker], c.places, runs, now.positions[satellite])
		}
	}
	slot.census, slot.inView = c.settle(slot.counts)
	if c.normals != nil {
		slot.dop = dopTally{}
		for i := range slot.dops {
			slot.dops[i] = c.normals[worker][i].dop(slot.counts[i], c.places[i].up)
			slot.dop.add(&slot.dops[i], float64(c.weights[i]))
		}
		clear(c.normals[worker])
	}
	return nil
}

// finish adds a block to the sums.
func (c *counter) finish(ctx context.Context, times []frames.Time) {
	slots := c.slots[:len(times)]
	for i := range slots {
		s := &slots[i]
		c.results = append(c.results, StepResult{times[i], s.census.indices(), s.inView, s.dop.dilution(float64(c.total))})
		c.census.add(s.census)
		c.dop.merge(&s.dop)
	}
	const batch = 512
	// Nothing here fails, and ctx is never cancelled: half a block would be a wrong result.
	_ = parallel.Each(ctx, (len(c.places)+batch-1)/batch, len(c.coverers), nil, func(_, job int) error {
		from, to := job*batch, min((job+1)*batch, len(c.places))
		for i := range slots {
			extend(c.histories[from:to], slots[i].counts[from:to], c.required)
			for j := from; j < to && c.normals != nil; j++ {
				c.pointDOPs[j].add(&slots[i].dops[j], 1)
			}
		}
		return nil
	})
}

func extend(histories []history, counts []int32, required int32) {
	for i, count := range counts[:len(histories)] {
		h, uncovered := &histories[i], (count-required)>>31 // all ones, or zero
		h.sum += int64(count)
		h.least, h.most = min(h.least, count), max(h.most, count)
		h.uncovered -= uncovered
		h.gap = (h.gap + 1) & uncovered
		h.longest = max(h.longest, h.gap)
	}
}

func (c *counter) result(grid Grid) *Result {
	r := &Result{Required: int(c.required), Steps: c.results, Skipped: c.skipped()}
	if len(r.Steps) == 0 {
		return r
	}
	steps := float64(len(r.Steps))
	r.Indices, r.Dilution, r.InView.Min = c.census.indices(), c.dop.dilution(float64(c.total)*steps), math.MaxInt
	r.Points = make([]PointResult, len(grid))
	var everUncovered int64
	for i, h := range c.histories {
		p := &r.Points[c.inGrid[i]]
		*p = PointResult{
			Point: grid[c.inGrid[i]], InView: InView{int(h.least), int(h.most), float64(h.sum) / steps},
			Availability: 1 - float64(h.uncovered)/steps, LongestGap: time.Duration(h.longest) * c.step, EverUncovered: h.uncovered > 0,
		}
		if c.pointDOPs != nil {
			p.Dilution = c.pointDOPs[i].dilution(steps)
		}
		if p.EverUncovered {
			everUncovered += c.weights[i]
		}
		r.InView = InView{min(r.InView.Min, p.InView.Min), max(r.InView.Max, p.InView.Max), r.InView.Mean + p.InView.Mean*float64(c.weights[i])}
		r.LongestGap = max(r.LongestGap, p.LongestGap)
	}
	r.InView.Mean /= float64(c.total)
	r.EverUncovered = float64(everUncovered) / float64(c.total)
	return r
}

package schedule

import (
	"slices"
	"sort"
	"time"
)

// pathFinder is the memory of a search for one sensor's best sequence of passes.
type pathFinder struct {
	best  []float64 // of a path that ends in each node of the window; 0 if there is none
	back  []int32   // the node before on that path, or -1
	ended []ending
	path  []int
}

// ending is a path that is over, with the best of those that were over by then.
type ending struct {
	end          time.Duration
	best, record float64
	node, holder int32
}

// window is the nodes of a lane from first up to last.
type window struct {
	lane        *lane
	first, last int
}

// longestPath returns the sequence in the window with the greatest weight, last node
// first. Without a plan only neighbours in the sequence must agree, and the result is
// exact. With one, its nodes fit the plan, and it avoids looking at an object too soon.
func (e *editor) longestPath(w window, weights []float64, s plan) (path []int, weight float64) {
	if w.first == w.last {
		return nil, 0
	}
	f, size := &e.paths, w.last-w.first
	f.best, f.back, f.ended = slices.Grow(f.best[:0], size)[:size], slices.Grow(f.back[:0], size)[:size], f.ended[:0]
	byEnd := w.lane.byEnd
	byEnd = byEnd[sort.Search(len(byEnd), func(k int) bool { return e.nodes[byEnd[k]].end > e.nodes[w.first].start }):]
	tail := int32(-1)
	for i := w.first; i < w.last; i++ {
		f.best[i-w.first] = 0
		if weights[i] <= 0 || s != nil && !e.fits(s, i) {
			continue
		}
		for ; e.nodes[byEnd[0]].end <= e.nodes[i].start; byEnd = byEnd[1:] { // node i itself stops this
			if j := int(byEnd[0]); j >= w.first && f.best[j-w.first] > 0 {
				f.retire(ending{e.nodes[j].end, f.best[j-w.first], f.best[j-w.first], int32(j), int32(j)})
			}
		}
		before, sum := e.bestBefore(w, i, s != nil)
		if f.best[i-w.first], f.back[i-w.first] = sum+weights[i], before; sum+weights[i] > weight {
			tail, weight = int32(i), sum+weights[i]
		}
	}
	for f.path = f.path[:0]; tail >= 0; tail = f.back[int(tail)-w.first] {
		f.path = append(f.path, int(tail))
	}
	return f.path, weight
}

func (f *pathFinder) retire(path ending) {
	if n := len(f.ended) - 1; n >= 0 && f.ended[n].record >= path.best {
		path.record, path.holder = f.ended[n].record, f.ended[n].holder
	}
	f.ended = append(f.ended, path)
}

// bestBefore returns the best finished path from which the sensor can go on to node i.
func (e *editor) bestBefore(w window, i int, revisits bool) (before int32, sum float64) {
	const patience = 8 // paths share their past, so after a few refusals the rest refuse too
	ended, anyTime := e.paths.ended, e.nodes[i].start-w.lane.slew
	before = -1
	for k, refused := len(ended)-1, 0; k >= 0 && ended[k].record > sum && refused < patience; k-- {
		path := &ended[k]
		if path.end <= anyTime && !revisits && !e.repeats(path.holder, i) {
			return path.holder, path.record
		}
		if path.best <= sum || !e.follows(w.lane, int(path.node), i) || e.repeats(path.node, i) {
			continue
		}
		if revisits && e.lookedAt(w, path.node, i) {
			refused++
		} else {
			before, sum = path.node, path.best
		}
	}
	return before, sum
}

// repeats reports whether node i looks at the object of the earlier node j too soon.
func (p *Problem) repeats(j int32, i int) bool {
	return p.nodes[j].object == p.nodes[i].object && p.nodes[j].end+p.revisit > p.nodes[i].start
}

// lookedAt reports whether the path that ends in node j saw node i's object too lately.
func (e *editor) lookedAt(w window, j int32, i int) bool {
	n := &e.nodes[i]
	if n.near == n.self {
		return false
	}
	for earliest := e.looks[n.near].start; j >= 0 && e.nodes[j].start >= earliest; j = e.paths.back[int(j)-w.first] {
		if e.repeats(j, i) {
			return true
		}
	}
	return false
}

// replan fills the window anew with its best path by the weights, given the rest of the
// plan, unless that would lower the plan's weight.
func (e *editor) replan(s plan, w window, weights []float64) {
	gain := 0.0
	e.vacate(s, w)
	for _, i := range e.before {
		gain -= weights[i]
	}
	path, _ := e.longestPath(w, weights, s)
	for _, i := range path {
		if e.displace(s, i, 0) { // passes that are not neighbours can still conflict
			gain += weights[i]
		}
	}
	if gain >= 0 {
		return
	}
	for _, i := range path {
		s.remove(i)
	}
	for _, i := range e.before {
		s.add(i)
	}
}

// vacate takes the window's members out of the plan, and leaves them in e.before.
func (e *editor) vacate(s plan, w window) {
	e.before = s.members(e.before[:0], w.first, w.last)
	for _, i := range e.before {
		s.remove(i)
	}
}

func (l *lane) whole() window { return window{l, l.first, l.last} }

// between is the window of a lane's nodes that start from one time up to another.
func (p *Problem) between(l *lane, from, to time.Duration) window {
	return window{l, p.startingFrom(l, from), p.startingFrom(l, to)}
}

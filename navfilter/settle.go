package navfilter

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/vec"
)

const anchorsPerSide = 2

// claim is a row's bid for a time.
type claim struct {
	row  *row
	time frames.Time
	miss float64 // from where the satellite was then, m
}

// settle decides among rows that share times or positions. A satellite moves
// kilometres a second, so the path through the sound rows around them shows when
// each position was taken.
func (c *cleaner) settle(rows []row) {
	var anchors [2 * anchorsPerSide]row
	var bids, granted [mostSettled]claim
	around := c.pathAround(rows[0].time, anchors[:0])
	claims := bids[:len(rows)]
	for i := range rows {
		claims[i] = around.claim(&rows[i])
	}
	// Rows that keep their time go first, the best fitting of them first.
	slices.SortStableFunc(claims, func(a, b claim) int {
		return cmp.Or(cmp.Compare(a.time.Sub(a.row.time).Abs(), b.time.Sub(b.row.time).Abs()), cmp.Compare(a.miss, b.miss))
	})
	kept := granted[:0]
	for _, bid := range claims {
		taken := slices.ContainsFunc(kept, func(k claim) bool { return k.time == bid.time || k.row.position == bid.row.position })
		if last := len(c.sent) - 1; last >= 0 {
			taken = taken || !bid.time.After(c.sent[last].time) || bid.row.position == c.sent[last].position
		}
		if taken || bid.time != bid.row.time && len(c.queue) > 0 && !bid.time.Before(c.queue[0].time) {
			c.drop(MidUpdate, bid.row)
		} else {
			kept = append(kept, bid)
		}
	}
	slices.SortFunc(kept, func(a, b claim) int { return a.time.Compare(b.time) })
	for _, k := range kept {
		c.send(k.row, k.time)
	}
}

// path is the polynomial through a few rows, in order of time.
type path []row

// pathAround takes the sound rows nearest to a time, short of any outage.
func (c *cleaner) pathAround(t frames.Time, p path) path {
	const reach = 5 * time.Minute
	for _, r := range c.sent {
		if t.Sub(r.time) < reach {
			p = append(p, r)
		}
	}
	for i := 0; i < min(len(c.queue), mostSettled) && len(p) < cap(p) && c.queue[i].time.Sub(t) < reach; i++ {
		if !c.tangled(i) && !c.tangled(i+1) && (len(p) == 0 || !conflict(&c.queue[i], &p[len(p)-1])) {
			p = append(p, c.queue[i])
		}
	}
	return p
}

func (p path) at(t frames.Time) (position r3.Vec) {
	for i := range p {
		weight := 1.0
		for j := range p {
			if j != i {
				weight *= t.SecondsSince(p[j].time) / p[i].time.SecondsSince(p[j].time)
			}
		}
		position = vec.AddScaled(position, weight, p[i].position)
	}
	return position
}

// claim keeps a row's time unless its position clearly belongs a whole number of
// the receiver's intervals, or of seconds, away.
func (p path) claim(r *row) claim {
	if len(p) < 2 {
		return claim{r, r.time, 0}
	}
	const clearly = 0.1
	best := claim{r, r.time, vec.Distance(r.position, p.at(r.time))}
	pace := r3.Sub(p.at(r.time.Add(time.Second/2)), p.at(r.time.Add(-time.Second/2)))
	ahead := r3.Dot(r3.Sub(r.position, p.at(r.time)), pace) / r3.Norm2(pace) // s
	if !(math.Abs(ahead) < time.Hour.Seconds()) {
		return best
	}
	interval := time.Duration(math.MaxInt64)
	for i := 1; i < len(p); i++ {
		interval = min(interval, p[i].time.Sub(p[i-1].time))
	}
	for _, unit := range [...]time.Duration{interval, time.Second} {
		t := r.time.Add(time.Duration(ahead * float64(time.Second)).Round(unit))
		if miss := vec.Distance(r.position, p.at(t)); miss < clearly*best.miss && miss < clearly*unit.Seconds()*vec.Norm(pace) {
			return claim{r, t, miss}
		}
	}
	return best
}

func inLeapSecond(t frames.Time) bool { return t.Add(time.Second).LeapSeconds() != t.LeapSeconds() }

func besideLeapSecond(t frames.Time) bool {
	return inLeapSecond(t.Add(time.Second)) || inLeapSecond(t.Add(-time.Second))
}

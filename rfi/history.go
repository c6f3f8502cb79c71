package rfi

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/atomicfile"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
)

// Status is what operations made of a predicted event.
type Status int

// The statuses.
const (
	Predicted Status = iota
	Confirmed
	Rejected
)

var statusNames = []string{"predicted", "confirmed", "rejected"}

func (s Status) String() string { return nameOf(int(s), statusNames...) }

// Record is an event in an operator's history.
type Record struct {
	// ID names the record for good, such as "36036-37216-20220216T225645". It is made
	// from the victim, the object and the time first predicted.
	ID     string
	Status Status
	// Atypical keeps a confirmed event out of its family's pattern.
	Atypical bool
	Note     string

	Victim  int
	Station string
	Site    frames.Site
	Pass    frames.Span

	Number                         int
	Name, Family                   string
	Start, End                     frames.Time
	Closest                        frames.Time
	Separation, Elevation, Azimuth frames.Angle

	// Extra keeps the columns that a user has added to the file, by heading.
	Extra map[string]string
}

func (r *Record) label() string { return cmp.Or(r.Name, strconv.Itoa(r.Number)) }

func (r *Record) newID() string {
	return fmt.Sprintf("%d-%d-%s", r.Victim, r.Number, r.Closest.Time(frames.UTC).Format("20060102T150405"))
}

func (r *Record) validate() error {
	if r.Status < Predicted || r.Status > Rejected || r.Closest.IsZero() {
		return fault.Invalid("a record needs a known status, and the time of its least separation")
	}
	return errors.Join(r.Site.Validate(), r.Separation.Within("separation", 0, 180*frames.Degree),
		r.Elevation.Within("elevation", -90*frames.Degree, 90*frames.Degree), r.Azimuth.Within("azimuth", -360*frames.Degree, 360*frames.Degree))
}

// sameSite takes in all the antennas of one station, at any height.
func sameSite(a, b frames.Site) bool {
	a.Height, b.Height = 0, 0
	return vec.Distance(a.Position(), b.Position()) < 10e3
}

// sameApproach reports whether two records of one victim and object are of one pass.
func (r *Record) sameApproach(other *Record) bool {
	const slack = time.Minute
	near := r.Closest.Sub(other.Closest).Abs() <= slack || r.Pass.Contains(other.Closest) || other.Pass.Contains(r.Closest)
	return near && sameSite(r.Site, other.Site)
}

// Records returns the events as predictions for a history.
func (r *Result) Records() (records []Record) {
	for _, pass := range r.Passes {
		for _, e := range pass.Events {
			record := Record{
				Victim: r.Victim.Number, Station: r.Station.Name, Site: r.Station.Site, Pass: pass.Span,
				Number: e.Number, Name: e.Name, Family: e.Family, Start: e.Start, End: e.End, Closest: e.Closest,
				Separation: e.Separation, Elevation: e.Elevation, Azimuth: e.Azimuth,
			}
			record.ID = record.newID()
			records = append(records, record)
		}
	}
	return records
}

// MergeHistory returns a history with the records added, and how many of them are
// new. A record of an object and pass that the history has already is no new one: it
// refreshes the numbers of a prediction, keeping its ID and notes, and changes nothing
// that was confirmed or rejected.
func MergeHistory(history, records []Record) (merged []Record, added int) {
	type key struct{ victim, number int }
	merged = slices.Clone(history)
	unmatched, ids := map[key][]int{}, map[string]bool{}
	for i, r := range merged {
		unmatched[key{r.Victim, r.Number}], ids[r.ID] = append(unmatched[key{r.Victim, r.Number}], i), true
	}
	type instant struct {
		key
		site    frames.Site
		closest frames.Time
	}
	seen := map[instant]bool{}
	for _, r := range records {
		k := key{r.Victim, r.Number}
		if seen[instant{k, r.Site, r.Closest}] {
			continue
		}
		seen[instant{k, r.Site, r.Closest}] = true
		if best := r.nearestOf(merged, unmatched[k]); best >= 0 {
			merged[unmatched[k][best]].refresh(r)
			unmatched[k] = slices.Delete(unmatched[k], best, best+1)
			continue
		}
		stem := cmp.Or(r.ID, r.newID())
		r.ID = stem
		for n := 2; ids[r.ID]; n++ {
			r.ID = fmt.Sprint(stem, "-", n)
		}
		merged, ids[r.ID], added = append(merged, r), true, added+1
	}
	return merged, added
}

// nearestOf returns the place in candidates of the record that r predicts again, or -1.
func (r *Record) nearestOf(history []Record, candidates []int) int {
	best := -1
	apart := func(place int) time.Duration { return history[candidates[place]].Closest.Sub(r.Closest).Abs() }
	for place, i := range candidates {
		if history[i].sameApproach(r) && (best < 0 || apart(place) < apart(best)) {
			best = place
		}
	}
	return best
}

func (r *Record) refresh(newer Record) {
	if r.Status != Predicted {
		return
	}
	newer.ID, newer.Atypical, newer.Extra = r.ID, r.Atypical || newer.Atypical, r.Extra
	newer.Note, newer.Family = cmp.Or(r.Note, newer.Note), cmp.Or(r.Family, newer.Family)
	*r = newer
}

// AddToHistory merges records into the history file at path, as [MergeHistory] does,
// and makes the file if there is none. Writers take turns, through a file path +
// ".lock", and a crash leaves the old content or the new. A file that cannot be read
// whole is left as it is.
func AddToHistory(path string, records []Record) (added int, err error) {
	err = updateHistory(path, true, func(history []Record) ([]Record, error) {
		history, added = MergeHistory(history, records)
		return history, nil
	})
	if err != nil {
		return 0, err
	}
	return added, nil
}

// MarkInHistory sets the status of the records with these IDs, as safely as
// [AddToHistory] adds. If one is not there, it changes nothing.
func MarkInHistory(path string, status Status, ids ...string) error {
	return updateHistory(path, false, func(history []Record) ([]Record, error) {
		for _, id := range ids {
			i := slices.IndexFunc(history, func(r Record) bool { return strings.EqualFold(r.ID, strings.TrimSpace(id)) })
			if i < 0 {
				return nil, fmt.Errorf("%s: record %q %w", path, id, apsis.ErrNotFound)
			}
			history[i].Status = status
		}
		return history, nil
	})
}

func updateHistory(path string, create bool, change func([]Record) ([]Record, error)) error {
	return atomicfile.Locked(path, func() error {
		file, err := readHistoryFile(path)
		if err != nil && !(create && errors.Is(err, fs.ErrNotExist)) {
			return err
		}
		if file.records, err = change(file.records); err != nil {
			return err
		}
		return atomicfile.Write(path, func(w io.Writer) error { return file.write(w) })
	})
}

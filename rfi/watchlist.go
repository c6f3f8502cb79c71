package rfi

import (
	"cmp"
	"errors"
	"io"
	"math"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/table"
	"github.com/apsis/apsis/internal/text"
	"github.com/apsis/apsis/tle"
)

// WatchList is what is known of the satellites that may interfere.
type WatchList []Suspect

// Suspect is a satellite on a watch list.
type Suspect struct {
	Number int
	Name   string
	// Family groups satellites that have interfered in the same way; it is empty for
	// one that has not.
	Family string
	// Transmitters are all its signals, or none if they are not known.
	Transmitters []Transmitter
}

// InFamilies returns the suspects that are in a family.
func (w WatchList) InFamilies() (known WatchList) {
	for _, suspect := range w {
		if suspect.Family != "" {
			known = append(known, suspect)
		}
	}
	return known
}

// Numbers returns the suspects' catalogue numbers.
func (w WatchList) Numbers() []int {
	numbers := make([]int, len(w))
	for i, suspect := range w {
		numbers[i] = suspect.Number
	}
	return numbers
}

// With returns the list with a suspect added for each other object that the history
// has confirmed.
func (w WatchList) With(history []Record) WatchList {
	merged := append(WatchList(nil), w...)
	index := map[int]int{}
	for i, suspect := range merged {
		index[suspect.Number] = i
	}
	for _, r := range history {
		if r.Status != Confirmed {
			continue
		}
		if _, known := index[r.Number]; !known {
			index[r.Number], merged = len(merged), append(merged, Suspect{Number: r.Number, Name: r.Name})
		}
		suspect := &merged[index[r.Number]]
		suspect.Family = cmp.Or(suspect.Family, r.Family, r.label())
	}
	return merged
}

// Sets returns each suspect's element set nearest to t, and an *apsis.ObjectError for
// each that the catalogue lacks.
func (w WatchList) Sets(catalog *tle.Catalog, t frames.Time) (sets []tle.Set, missing []error) {
	catalog = cmp.Or(catalog, new(tle.Catalog))
	for _, suspect := range w {
		set, err := catalog.Nearest(suspect.Number, t)
		if named, ok := errors.AsType[*apsis.ObjectError](err); ok {
			named.Name = suspect.Name
		}
		if set.Name = cmp.Or(set.Name, suspect.Name); err != nil {
			missing = append(missing, err)
		} else {
			sets = append(sets, set)
		}
	}
	return sets, missing
}

func (w WatchList) byNumber() map[int]*Suspect {
	index := make(map[int]*Suspect, len(w))
	for i := range w {
		index[w[i].Number] = &w[i]
	}
	return index
}

func (w WatchList) validate() error {
	seen := make(map[int]bool, len(w))
	for _, suspect := range w {
		if seen[suspect.Number] {
			return fault.Invalid("object %d is on the watch list twice", suspect.Number)
		}
		seen[suspect.Number] = true
		for _, t := range suspect.Transmitters {
			if err := t.validate(); err != nil {
				return fault.Object(suspect.Number, suspect.Name, err)
			}
		}
	}
	return nil
}

const maxWatchRows = 500_000

// ReadWatchListFile is [ReadWatchList] on a file.
func ReadWatchListFile(path string) (WatchList, error) { return text.ReadFile(path, ReadWatchList) }

// ReadWatchList reads a table of up to 16 MiB and 500,000 rows with the column norad
// and, if known, name, family, frequency_mhz, bandwidth_mhz and eirp_dbw. A satellite
// with several transmitters has a row for each.
func ReadWatchList(r io.Reader) (WatchList, error) {
	const number, name, family, frequency, bandwidth, power = 0, 1, 2, 3, 4, 5
	lines, err := text.NewReader(r, 16<<20)
	if err != nil {
		return nil, err
	}
	rows, err := table.NewReader(lines, table.Required("norad", "norad_cat_id", "number"), table.Optional("name", "object_name"),
		table.Optional("family"), table.Optional("frequency_mhz"), table.Optional("bandwidth_mhz"), table.Optional("eirp_dbw"))
	if err != nil {
		return nil, err
	}
	var list WatchList
	index := map[int]int{}
	for count := 1; rows.Next(); count++ {
		if count > maxWatchRows {
			return nil, rows.Error(number, fault.Limit("more than %d rows", maxWatchRows))
		}
		id, err := rows.Int(number)
		err = cmp.Or(rows.Aligned(), err)
		optional := func(column int, convert func(float64) float64) float64 {
			if rows.Text(column) == "" {
				return 0
			}
			x, cellErr := rows.Float(column)
			x = convert(x)
			err = cmp.Or(err, cellErr, rows.Error(column, fault.Positive("the value", x)))
			return x
		}
		megahertz := func(x float64) float64 { return 1e6 * x }
		t := Transmitter{optional(frequency, megahertz), optional(bandwidth, megahertz), optional(power, func(dB float64) float64 { return math.Pow(10, dB/10) })}
		if err != nil {
			return nil, err
		}
		if _, known := index[id]; !known {
			index[id], list = len(list), append(list, Suspect{Number: id})
		}
		suspect := &list[index[id]]
		suspect.Name, suspect.Family = cmp.Or(suspect.Name, rows.Text(name)), cmp.Or(suspect.Family, rows.Text(family))
		if t != (Transmitter{}) {
			suspect.Transmitters = append(suspect.Transmitters, t)
		}
	}
	return list, rows.Err()
}

package tle

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/text"
)

const (
	// maxDamagedPerDay bounds the errors for a file that is ruined as a whole.
	maxDamagedPerDay = 100
	// forever takes any time to an end of its range.
	forever = time.Duration(math.MaxInt64)
)

// ArchiveOptions choose what to read from an archive. The zero value is all.
type ArchiveOptions struct {
	// Numbers are the objects; none means every object.
	Numbers []int
	// Span is the time of interest, which may be one instant; zero means all
	// time. Besides its sets in the span, each object gets its last set before
	// and its first after, so that Catalog.Nearest and Catalog.Before answer
	// for any time in the span as they would on the whole archive.
	Span frames.Span
	// Reach is how far from the span to look for those two; zero is no limit.
	// It leaves out objects long gone or not yet launched, and saves the search
	// through every file for them.
	Reach time.Duration
}

func (o ArchiveOptions) validate() error {
	switch {
	case o.Reach < 0:
		return fault.Invalid("the reach is %v", o.Reach)
	case o.Span.Start == o.Span.End:
		return nil
	}
	return o.Span.Validate()
}

// Catalog reads sets from the archive, holding only them and one day's file in
// memory. Each damaged line of the files that it opens is listed by
// [Catalog.Rejected]. An object that the archive lacks is no error here: the
// catalogue's look-ups report it.
func (a *Archive) Catalog(ctx context.Context, options ArchiveOptions) (*Catalog, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	if _, err := a.checkVersion(); err != nil {
		return nil, err
	}
	days, err := a.days()
	if err != nil {
		return nil, err
	}
	search := archiveSearch{archive: a, span: options.Span, wanted: map[int]bool{}, before: neighbours{}, after: neighbours{}}
	for _, number := range options.Numbers {
		search.wanted[number] = true
	}
	if options.Span.Start.IsZero() {
		search.span.End = search.span.End.Add(forever)
	}
	if options.Reach == 0 {
		options.Reach = forever
	}
	search.reach = frames.Span{Start: search.span.Start.Add(-options.Reach), End: search.span.End.Add(options.Reach)}
	if err = search.run(ctx, days); err != nil && !errors.Is(err, ctx.Err()) {
		return nil, err
	}
	for _, side := range []neighbours{search.before, search.after} {
		for _, set := range side {
			search.found = append(search.found, set...)
		}
	}
	return &Catalog{ordered(places(search.found)), search.rejected}, err
}

// neighbours holds, for each object, the sets of the epoch nearest to the span
// on one side: more than one if it was corrected or renamed.
type neighbours map[int][]Set

func (n neighbours) offer(set Set, nearer func(a, b frames.Time) bool) {
	if held := n[set.Number]; len(held) == 0 || nearer(set.Epoch, held[0].Epoch) {
		n[set.Number] = append(held[:0], set)
	} else if set.Epoch == held[0].Epoch {
		n[set.Number] = append(held, set)
	}
}

// archiveSearch is one call of Archive.Catalog.
type archiveSearch struct {
	archive     *Archive
	wanted      map[int]bool // empty for all
	span, reach frames.Span

	found         []Set // in the span
	before, after neighbours
	rejected      []error

	file, picked bytes.Buffer
	parsed       []Set
}

// run reads the days of the span, and then works outwards on each side until
// every object has its neighbour there.
func (s *archiveSearch) run(ctx context.Context, days []string) error {
	between := func(span frames.Span) (first, end int) {
		first, _ = slices.BinarySearch(days, dayOf(span.Start))
		end, _ = slices.BinarySearch(days, dayOf(span.End)+"+")
		return first, end
	}
	first, end := between(s.span)
	earliest, latest := between(s.reach)
	earlier := slices.Clone(days[earliest:first])
	slices.Reverse(earlier)
	for _, leg := range []struct {
		days    []string
		settled neighbours
	}{{days[first:end], nil}, {earlier, s.before}, {days[end:latest], s.after}} {
		for _, day := range leg.days {
			if len(s.wanted) > 0 && len(leg.settled) == len(s.wanted) {
				break
			}
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := s.readDay(s.archive.path(day), leg.settled); err != nil {
				return err
			}
		}
	}
	return nil
}

// readDay parses only the records of objects that are wanted and not settled.
func (s *archiveSearch) readDay(path string, settled neighbours) error {
	if err := loadDay(path, &s.file); err != nil {
		return err
	}
	s.picked.Reset()
	damaged := 0
	eachRecord(s.file.Bytes(), func(number int, record []byte) {
		if (len(s.wanted) == 0 || s.wanted[number]) && settled[number] == nil {
			s.picked.Write(record)
			s.picked.WriteByte('\n')
		}
	}, func(lineNumber int, line []byte) {
		if damaged++; damaged <= maxDamagedPerDay {
			s.rejected = append(s.rejected, &apsis.ParseError{File: path, Line: lineNumber, Err: damagedRecord(line)})
		}
	})
	if damaged > maxDamagedPerDay {
		s.rejected = append(s.rejected, text.InFile(path, fmt.Errorf("%w on %d more lines", ErrChecksum, damaged-maxDamagedPerDay)))
	} else if s.file.Len() == 0 {
		s.rejected = append(s.rejected, text.InFile(path, errors.New("the file has been emptied")))
	}
	if s.picked.Len() == 0 {
		return nil
	}
	if err := s.parsePicked(path); err != nil {
		return text.InFile(path, err)
	}
	for _, set := range s.parsed {
		switch {
		case !s.reach.Contains(set.Epoch):
		case set.Epoch.Before(s.span.Start):
			s.before.offer(set, frames.Time.After)
		case set.Epoch.After(s.span.End):
			s.after.offer(set, frames.Time.Before)
		default:
			s.found = append(s.found, set)
		}
	}
	if len(s.found) > maxSets {
		return fault.Limit("more than %d element sets: ask for fewer objects or a shorter span", maxSets)
	}
	return nil
}

func (s *archiveSearch) parsePicked(path string) error {
	input, err := text.NewReader(io.MultiReader(strings.NewReader(recordHeader+"\n"), &s.picked), maxBytes)
	if err != nil {
		return err
	}
	var day collector
	err = day.readCSV(input)
	s.parsed = s.parsed[:0]
	for _, chunk := range day.chunks {
		s.parsed = append(s.parsed, chunk...)
	}
	// Only another program can have put a right checksum on a wrong record.
	for _, rejection := range day.rejected {
		if located, ok := errors.AsType[*apsis.ParseError](rejection); ok {
			located.File, located.Line = path, 0 // it counted the picked lines alone
		}
		s.rejected = append(s.rejected, rejection)
	}
	return err
}

// damagedRecord names the object too, as far as the line can be believed.
func damagedRecord(line []byte) error {
	err := fmt.Errorf("damaged record: %w", ErrChecksum)
	if number, ok := leadingNumber(line); ok {
		return fault.Object(number, "", err)
	}
	return err
}

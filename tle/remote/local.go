package remote

import (
	"context"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/tle"
)

// FromCatalog returns a catalogue as a source.
func FromCatalog(catalog *tle.Catalog) Source { return catalogSource{catalog} }

type catalogSource struct{ catalog *tle.Catalog }

func (s catalogSource) Fetch(ctx context.Context, numbers []int, at frames.Time) (Result, error) {
	return gather(ctx, "local catalogue", numbers, at, time.Now(), func(h *harvest) error {
		if s.catalog == nil {
			return fault.Invalid("the catalogue is nil")
		}
		h.takeFile(s.catalog)
		return nil
	})
}

// FromArchive returns an archive as a source. An object asked for by number
// gets its last set however old that is; without numbers, the objects are those
// that have a set within 30 days.
func FromArchive(archive *tle.Archive) Source { return archiveSource{archive} }

type archiveSource struct{ archive *tle.Archive }

func (s archiveSource) Fetch(ctx context.Context, numbers []int, at frames.Time) (Result, error) {
	now := time.Now()
	return gather(ctx, "archive", numbers, at, now, func(h *harvest) error {
		options := tle.ArchiveOptions{Numbers: h.numbers, Span: frames.Span{Start: h.at, End: h.at}}
		if len(h.numbers) == 0 {
			options.Span.Start, options.Reach = notAfter(h.at, now), reach
		}
		catalog, err := s.archive.Catalog(ctx, options)
		if catalog == nil {
			return err
		}
		h.takeFile(catalog)
		if damaged := catalog.Rejected(); len(damaged) > 0 {
			h.notef("%d damaged records left out; the first: %v", len(damaged), damaged[0])
		}
		return err
	})
}

// notAfter is the time of the best set that can exist for t.
func notAfter(t frames.Time, now time.Time) frames.Time {
	if present := frames.FromTime(now, frames.UTC); t.IsZero() || t.After(present) {
		return present
	}
	return t
}

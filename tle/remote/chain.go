package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/tle"
)

// ChainOptions change how a [Chain] works. The zero value is sensible.
type ChainOptions struct {
	// StaleAfter is how far an epoch may be from the time asked for, or from
	// now if that time is still to come. Zero means 3 days.
	StaleAfter time.Duration
	// Archive, if there is one, is given every set that is found. To have it
	// consulted too, put FromArchive among the sources.
	Archive *tle.Archive
}

// Chain returns a source that tries the sources in order, and asks each only
// for the objects that have no set yet, or a stale one. Stale sets that nothing
// betters are returned, with a notice. An object that none has is skipped with
// the reasons of all. Without numbers, it merges all that every source has.
func Chain(sources []Source, options ChainOptions) Source {
	options.StaleAfter = cmp.Or(options.StaleAfter, 3*day)
	return chain{slices.Clone(sources), options}
}

type chain struct {
	sources []Source
	options ChainOptions
}

func (c chain) Fetch(ctx context.Context, numbers []int, at frames.Time) (Result, error) {
	result := Result{Catalog: tle.NewCatalog()}
	numbers, err := checkNumbers(numbers)
	switch {
	case err != nil:
		return result, err
	case len(c.sources) == 0 || slices.Contains(c.sources, nil):
		return result, fault.Invalid("the chain has no sources, or a nil one")
	case c.options.StaleAfter < 0:
		return result, fault.Invalid("sets are to be stale after %v", c.options.StaleAfter)
	}
	ideal := notAfter(at, time.Now())
	fresh := func(number int) bool { return c.isFresh(result.Catalog, number, ideal, cmp.Or(at, ideal)) }

	var failures reasons
	why := map[int]reasons{}
	pending := slices.Clone(numbers)
	for _, source := range c.sources {
		if ctx.Err() != nil || len(pending) == 0 && len(numbers) > 0 {
			break
		}
		found, err := source.Fetch(ctx, slices.Clone(pending), at)
		// Of two sets of one epoch, the earlier source's stands.
		result.Catalog = tle.Merge(found.Catalog, result.Catalog)
		result.Notices = append(result.Notices, found.Notices...)
		if err != nil && ctx.Err() == nil {
			failures = append(failures, err)
			result.Notices = append(result.Notices, err.Error()+".")
		}
		for _, skipped := range found.Skipped {
			if object, ok := errors.AsType[*apsis.ObjectError](skipped); ok {
				why[object.Number] = append(why[object.Number], object.Err)
			}
		}
		pending = slices.DeleteFunc(pending, fresh)
	}

	if len(numbers) == 0 {
		pending = slices.DeleteFunc(result.Catalog.Numbers(), fresh)
	}
	var stale []int
	for _, number := range pending {
		if _, err := result.Catalog.Find(number); err == nil {
			stale = append(stale, number)
		} else {
			result.Skipped = append(result.Skipped, &apsis.ObjectError{Number: number, Err: slices.Concat(why[number], failures).orElse(ctx.Err())})
		}
	}
	if len(stale) > 0 {
		result.Notices = append(result.Notices, c.staleNotice(result.Catalog, stale, ideal))
	}
	if c.options.Archive != nil {
		// What has been fetched cannot always be fetched again, so it is kept
		// even after a cancellation.
		if _, err := c.options.Archive.Add(context.WithoutCancel(ctx), result.Catalog.Sets()); err != nil {
			result.Notices = append(result.Notices, fmt.Sprintf("The sets could not be added to the archive: %v.", err))
		}
	}
	if ctx.Err() == nil && len(numbers) == 0 && result.Catalog.Len() == 0 && len(failures) > 0 {
		return result, failures
	}
	return result, ctx.Err()
}

// isFresh also accepts a predicted set, whose epoch is near a time to come.
func (c chain) isFresh(catalog *tle.Catalog, number int, ideal, at frames.Time) bool {
	set, err := catalog.Nearest(number, at)
	return err == nil && !set.Epoch.Before(ideal.Add(-c.options.StaleAfter)) && !set.Epoch.After(at.Add(c.options.StaleAfter))
}

// staleNotice names the worst few.
func (c chain) staleNotice(catalog *tle.Catalog, stale []int, ideal frames.Time) string {
	const most = 10
	age := make(map[int]float64, len(stale))
	for _, number := range stale {
		set, _ := catalog.Nearest(number, ideal) // a stale object has a set
		age[number] = ideal.Sub(set.Epoch).Abs().Hours() / 24
	}
	slices.SortStableFunc(stale, func(a, b int) int { return cmp.Compare(age[b], age[a]) })
	var named []string
	for _, number := range stale[:min(len(stale), most)] {
		named = append(named, fmt.Sprintf("%d (%.1f days)", number, age[number]))
	}
	if len(stale) > most {
		named = append(named, "and "+strconv.Itoa(len(stale)-most)+" more")
	}
	return fmt.Sprintf("Stale elements, more than %.3g days from %s: %s.", c.options.StaleAfter.Hours()/24, date(ideal), strings.Join(named, ", "))
}

// reasons is errors.Join on one line.
type reasons []error

func (r reasons) Unwrap() []error { return r }

func (r reasons) Error() string {
	messages := make([]string, len(r))
	for i, err := range r {
		messages[i] = fmt.Sprint(err)
	}
	return strings.Join(messages, "; ")
}

// orElse covers a source that gave no reason, or was never asked.
func (r reasons) orElse(cancelled error) error {
	switch {
	case len(r) > 0:
		return r
	case cancelled != nil:
		return cancelled
	}
	return fmt.Errorf("elements %w", apsis.ErrNotFound)
}

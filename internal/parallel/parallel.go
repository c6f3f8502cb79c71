// Package parallel spreads independent jobs over the cores.
package parallel

import (
	"context"
	"iter"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Workers is the number of goroutines for jobs when the user asked for the
// given number; zero or less asks for one a core.
func Workers(asked, jobs int) int {
	if asked <= 0 {
		asked = runtime.GOMAXPROCS(0)
	}
	return max(1, min(asked, jobs))
}

// Each calls do for every job from 0 to jobs-1, on Workers(workers, jobs)
// goroutines, and tells it which of them it runs on, so that each can keep
// scratch space. It starts no job after an error or a cancellation, and returns
// that error. Calls of progress, which may be nil, never overlap.
//
// A result is the same for any number of workers if do writes only to a slot
// of its job.
func Each(ctx context.Context, jobs, workers int, progress func(done, total int), do func(worker, job int) error) error {
	var (
		next     atomic.Int64
		reported sync.Mutex
		done     int
	)
	group, running := errgroup.WithContext(ctx)
	for worker := range Workers(workers, jobs) {
		group.Go(func() error {
			for {
				job := int(next.Add(1)) - 1
				if job >= jobs {
					return nil
				}
				if err := running.Err(); err != nil {
					return err
				}
				if err := do(worker, job); err != nil {
					return err
				}
				if progress != nil {
					reported.Lock()
					done++
					progress(done, jobs)
					reported.Unlock()
				}
			}
		})
	}
	return group.Wait()
}

// Stream is Each for results too large to hold: it yields them in the order of
// their jobs, and keeps only a block of them at a time. A cancellation comes
// last, as the only error.
func Stream[T any](ctx context.Context, jobs, workers int, progress func(done, total int), do func(worker, job int) T) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		type slot struct {
			value T
			done  bool
		}
		block := make([]slot, min(jobs, 128*Workers(workers, jobs)))
		for first := 0; first < jobs; first += len(block) {
			clear(block)
			var report func(done, total int)
			if progress != nil {
				report = func(done, _ int) { progress(first+done, jobs) }
			}
			err := Each(ctx, min(len(block), jobs-first), workers, report, func(worker, job int) error {
				block[job] = slot{do(worker, first+job), true}
				return nil
			})
			for _, s := range block {
				if s.done && !yield(s.value, nil) {
					return
				}
			}
			if err == nil {
				err = ctx.Err() // the last jobs may have been cut short
			}
			if err != nil {
				var none T
				yield(none, err)
				return
			}
		}
	}
}

package remote

import (
	"context"
	"sync"
	"time"
)

// FakeClock moves only when it is told to, or slept on.
type FakeClock struct {
	mu   sync.Mutex
	time time.Time
}

func NewFakeClock(t time.Time) *FakeClock { return &FakeClock{time: t} }

func (c *FakeClock) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.time
}

func (c *FakeClock) Advance(d time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.time = c.time.Add(d)
}

func (c *FakeClock) now() time.Time { return c.Now() }

func (c *FakeClock) sleep(ctx context.Context, d time.Duration) error {
	c.Advance(d)
	return ctx.Err()
}

func (c *FakeClock) Options(baseURL, cacheDir string) Options {
	return Options{BaseURL: baseURL, CacheDir: cacheDir, clock: c}
}

var UntilQuiet = untilQuiet

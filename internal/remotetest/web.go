// Package remotetest imitates CelesTrak, Space-Track, n2yo and an FTP server on
// loopback, for tests. Each stops when its test ends.
//
// The providers keep to their published behaviour, and record every breach of
// their rules. Give each client a temporary cache folder: ports are reused.
package remotetest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/tle"
)

// The credentials that the servers accept. They have characters that URLs, forms
// and JSON spell differently.
const (
	User     = "operator@station.example"
	Password = "pass/w&rd <7>"
	Key      = "KEY-4711+A/B"
)

// SetCredentials puts them in the environment for the rest of the test.
func SetCredentials(tb testing.TB) {
	for name, value := range map[string]string{
		"APSIS_SPACETRACK_USER": User, "APSIS_SPACETRACK_PASSWORD": Password, "APSIS_N2YO_KEY": Key,
		"APSIS_FTP_USER": User, "APSIS_FTP_PASSWORD": Password,
	} {
		tb.Setenv(name, value)
	}
}

// Invented returns a set in a sun-synchronous orbit, whose phase depends on its
// number. A TLE holds its elements without loss.
func Invented(number int, epoch frames.Time) tle.Set {
	degrees := func(x float64) frames.Angle { return frames.Angle(x) * frames.Degree }
	return tle.Set{
		Number: number, Name: fmt.Sprint("INVENTED ", number), Designator: "2020-001A", Classification: "U", Epoch: epoch,
		MeanMotionRevDay: 14.375, Eccentricity: 0.0001234, Inclination: degrees(98.4375), Node: degrees(float64(number % 360)),
		ArgPerigee: degrees(90.5), MeanAnomaly: degrees(float64(number % 359)), BStar: 0.000125, SetNumber: 999, Revolution: 1234,
	}
}

// Web is what the three providers have in common.
type Web struct {
	// URL is the base URL for a client.
	URL string

	mu       sync.Mutex
	clock    func() time.Time
	catalog  *tle.Catalog
	requests []string
	breaches []string
	scripted []http.HandlerFunc
}

func (w *Web) start(tb testing.TB, sets []tle.Set, answer func(http.ResponseWriter, *http.Request) (status int, body string)) {
	w.clock, w.catalog = time.Now, tle.NewCatalog(sets...)
	server := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, in *http.Request) {
		w.mu.Lock()
		w.requests = append(w.requests, in.RequestURI)
		var handler http.HandlerFunc
		if len(w.scripted) > 0 {
			handler, w.scripted = w.scripted[0], w.scripted[1:]
		}
		if handler == nil {
			handler = Reply(answer(out, in))
		}
		w.mu.Unlock()
		handler(out, in)
	}))
	tb.Cleanup(server.Close)
	w.URL = server.URL
}

// Reply is a handler with a fixed answer, for Script.
func Reply(status int, body string) http.HandlerFunc {
	return func(out http.ResponseWriter, _ *http.Request) {
		out.WriteHeader(status)
		fmt.Fprint(out, body)
	}
}

// Script has the handlers answer the next requests, one each. A nil one leaves
// its request to the provider.
func (w *Web) Script(handlers ...http.HandlerFunc) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.scripted = append(w.scripted, handlers...)
}

// SetClock replaces the system's clock.
func (w *Web) SetClock(now func() time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.clock = now
}

// Publish adds sets to those that the provider has.
func (w *Web) Publish(sets ...tle.Set) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.catalog = tle.Merge(w.catalog, tle.NewCatalog(sets...))
}

// Requests returns the path and query of every request so far.
func (w *Web) Requests() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.requests)
}

// Breaches returns what the clients have done against the provider's rules.
func (w *Web) Breaches() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.breaches)
}

func (w *Web) breach(format string, args ...any) {
	w.breaches = append(w.breaches, fmt.Sprintf(format, args...))
}

// latest returns the newest set of each object that the provider has, or of
// those among numbers if they are not nil.
func (w *Web) latest(numbers []int) (sets []tle.Set) {
	if numbers == nil {
		numbers = w.catalog.Numbers()
	}
	for _, number := range numbers {
		if set, err := w.catalog.Find(number); err == nil {
			sets = append(sets, set)
		}
	}
	return sets
}

// within counts the times that are less than a window ago.
func (w *Web) within(times []time.Time, window time.Duration) (count int) {
	now := w.clock()
	for _, t := range times {
		if now.Sub(t) < window {
			count++
		}
	}
	return count
}

package tle_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/tle"
)

// dailyCatalogue has 16,000 sets. As in a real one, most are a few hours old,
// and one in fifty is up to a month old and was in the last catalogue too.
func dailyCatalogue(day int) []tle.Set {
	sets := make([]tle.Set, 16000)
	for i := range sets {
		issued := day
		if i%50 == 0 {
			issued -= (day + i/50) % 30
		}
		sets[i] = inventedSet(i+1, time.Duration(issued)*oneDay-time.Duration(i)*7654321*time.Microsecond)
	}
	return sets
}

// BenchmarkArchive works on 36 daily catalogues, and on a year of them.
func BenchmarkArchive(b *testing.B) {
	for _, size := range []struct {
		name string
		days int
	}{{"1x", 36}, {"10x", 365}} {
		b.Run(size.name, func(b *testing.B) {
			dir, day := b.TempDir(), 0
			for ; day < size.days; day++ {
				addTo(b, dir, dailyCatalogue(day)...)
			}
			middle := newYear.Add(time.Duration(day/2) * oneDay).For(0)
			var watchList []int
			for number := 1; number <= 16000; number += 40 {
				watchList = append(watchList, number)
			}
			read := func(name string, options tle.ArchiveOptions) {
				b.Run(name, func(b *testing.B) {
					b.ReportAllocs()
					for b.Loop() {
						require.Positive(b, readArchive(b, dir, options).Len())
					}
				})
			}
			read("WatchListAtADate", tle.ArchiveOptions{Numbers: watchList, Span: middle})
			read("AllAtADate", tle.ArchiveOptions{Span: middle, Reach: 30 * oneDay})
			read("OneHistory", tle.ArchiveOptions{Numbers: []int{2}})
			b.Run("AddADay", func(b *testing.B) {
				b.ReportAllocs()
				for ; b.Loop(); day++ {
					require.Positive(b, addTo(b, dir, dailyCatalogue(day)...))
				}
			})
		})
	}
}

package tle_test

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/reference"
	"github.com/apsis/apsis/tle"
)

const (
	oneDay        = 24 * time.Hour
	sampleArchive = "testdata/archive_v1"
	secondDayFile = "2026/2026-01-02.csv"
)

func TestMain(m *testing.M) { reference.Main(m) }

var newYear = frames.Date(2026, 1, 1, 0, 0, 0, frames.UTC)

func inventedSet(number int, sinceNewYear time.Duration) tle.Set {
	return tle.Set{
		Number: number, Name: fmt.Sprint("INVENTED ", number), Designator: "2020-001A", Classification: "U", Epoch: newYear.Add(sinceNewYear),
		MeanMotionRevDay: 14.375, Eccentricity: 0.0001234, Inclination: degrees(98.4375), Node: degrees(10), ArgPerigee: degrees(90.5),
		MeanAnomaly: degrees(20), BStar: 0.000125, MeanMotionDotRevDay2: 1.5e-6, SetNumber: 999, Revolution: 1234,
	}
}

// sampleSets are in the order in which they were added; the last is a correction.
func sampleSets() []tle.Set {
	sets := []tle.Set{inventedSet(90001, -6*time.Hour), inventedSet(90001, 30*time.Hour), inventedSet(799000001, 2*oneDay-876543211), inventedSet(90001, 30*time.Hour)}
	sets[2].Name, sets[2].Designator = `=INVENTED, "É"`, ""
	sets[3].BStar = -0.0005
	return sets
}

func openArchive(t require.TestingT, dir string) *tle.Archive {
	archive, err := tle.OpenArchive(dir)
	require.NoError(t, err)
	return archive
}

func addTo(t require.TestingT, dir string, sets ...tle.Set) int {
	added, err := openArchive(t, dir).Add(context.Background(), sets)
	require.NoError(t, err)
	return added
}

func readArchive(t require.TestingT, dir string, options tle.ArchiveOptions) *tle.Catalog {
	catalog, err := openArchive(t, dir).Catalog(context.Background(), options)
	require.NoError(t, err)
	return catalog
}

func fileIn(t testing.TB, dir, name string) []byte {
	content, err := os.ReadFile(filepath.Join(dir, name))
	require.NoError(t, err)
	return bytes.ReplaceAll(content, []byte("\r\n"), []byte("\n"))
}

// sampleWith copies the sample, with other content for its second day.
func sampleWith(t testing.TB, content []byte) string {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(sampleArchive)))
	require.NoError(t, os.WriteFile(filepath.Join(dir, secondDayFile), content, 0o600))
	return dir
}

// The sample's checksums come from zlib, not from this package.
func TestArchiveSampleOpensWholeAndIsStillWhatIsWritten(t *testing.T) {
	sets := sampleSets()
	catalog := readArchive(t, sampleArchive, tle.ArchiveOptions{})
	assert.Equal(t, []tle.Set{sets[0], sets[3], sets[2]}, catalog.Sets())
	assert.Empty(t, catalog.Rejected())

	dir := filepath.Join(t.TempDir(), "new", "archive")
	assert.Zero(t, readArchive(t, dir, tle.ArchiveOptions{}).Len())
	assert.Equal(t, 4, addTo(t, dir, sets...))
	for _, name := range []string{"apsis-archive.txt", "2025/2025-12-31.csv", secondDayFile} {
		assert.Equal(t, string(fileIn(t, sampleArchive, name)), string(fileIn(t, dir, name)))
	}

	plain, err := tle.ReadFile(filepath.Join(sampleArchive, secondDayFile))
	require.NoError(t, err)
	assert.Equal(t, []tle.Set{sets[3], sets[2]}, plain.Sets(), "a day's file is ordinary OMM")
}

func TestArchiveAddsNothingTwice(t *testing.T) {
	dir, sets := t.TempDir(), sampleSets()
	assert.Equal(t, 4, addTo(t, dir, append(sets, sets...)...))
	nameless, renamed := sets[2], sets[2]
	nameless.Name, nameless.SetNumber, renamed.Name = "", 1, `=INVENTED, "F"`
	assert.Zero(t, addTo(t, dir, sets[1], nameless, sets[0]))
	assert.Equal(t, 1, addTo(t, dir, renamed))
	assert.Equal(t, []tle.Set{sets[0], sets[3], renamed}, readArchive(t, dir, tle.ArchiveOptions{}).Sets(), "the correction stands")
}

func TestArchiveAnswersAsTheWholeCatalogueWould(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		offset := rapid.Map(rapid.IntRange(-12, 12), func(n int) time.Duration { return time.Duration(n) * 8 * time.Hour })
		var sets []tle.Set
		for i := range rapid.IntRange(0, 15).Draw(r, "count") {
			set := inventedSet(rapid.IntRange(1, 4).Draw(r, "number"), offset.Draw(r, "epoch"))
			set.BStar = float64(i)
			sets = append(sets, set)
		}
		dir, whole := t.TempDir(), tle.NewCatalog(sets...)
		addTo(r, dir, sets[:len(sets)/2]...)
		addTo(r, dir, sets...)
		for range 5 {
			options := tle.ArchiveOptions{
				Numbers: rapid.SliceOfN(rapid.IntRange(1, 5), 0, 3).Draw(r, "numbers"),
				Span:    newYear.Add(offset.Draw(r, "start")).For(offset.Draw(r, "length").Abs() / 4),
				Reach:   max(0, offset.Draw(r, "reach")),
			}
			want := slices.DeleteFunc(whole.Sets(), func(set tle.Set) bool {
				early, late := options.Span.Start.Sub(set.Epoch), set.Epoch.Sub(options.Span.End)
				hidden := slices.ContainsFunc(whole.History(set.Number), func(other tle.Set) bool {
					return other.Epoch.After(set.Epoch) && other.Epoch.Before(options.Span.Start) || other.Epoch.Before(set.Epoch) && other.Epoch.After(options.Span.End)
				})
				return hidden || options.Reach > 0 && max(early, late) > options.Reach || len(options.Numbers) > 0 && !slices.Contains(options.Numbers, set.Number)
			})
			require.Equal(r, want, readArchive(r, dir, options).Sets())
		}
	})
}

func TestArchiveKeepsAwkwardSets(t *testing.T) {
	var sets []tle.Set
	for i, name := range []string{"A\nB", "A\r", "#1", `"`, "a;b\tc|d", "'quoted", "-5", "\xff\xfe", "A\u00a0B", " ", "NORAD_CAT_ID"} {
		sets = append(sets, inventedSet(i, 0))
		sets[i].Name = name
	}
	for i, epoch := range []frames.Time{frames.Date(2016, 12, 31, 23, 59, 60.5, frames.UTC), frames.Date(1957, 10, 4, 19, 28, 34, frames.UTC), frames.Date(2190, 1, 1, 0, 0, 0, frames.UTC)} {
		sets[i].Epoch = epoch
	}
	dir := t.TempDir()
	assert.Equal(t, len(sets), addTo(t, dir, sets...))
	assert.Zero(t, addTo(t, dir, sets...))
	catalog := readArchive(t, dir, tle.ArchiveOptions{})
	assert.Empty(t, catalog.Rejected())
	for i, name := range []string{"A B", "A", "#1", `"`, "a;b c|d", "'quoted", "-5", "\ufffd\ufffd", "A B", "", "NORAD_CAT_ID"} {
		sets[i].Name = name
	}
	assert.Equal(t, sets, catalog.Sets())
}

func TestArchiveReportsAndKeepsDamage(t *testing.T) {
	sound := string(fileIn(t, sampleArchive, secondDayFile))
	for name, test := range map[string]struct {
		content string
		line    int
	}{
		"one digit":  {strings.Replace(sound, "59.123456789,14.375", "59.123456789,14.376", 1), 3},
		"cut short":  {sound[:len(sound)-20], 4},
		"zeroed":     {strings.Repeat("\x00", 250) + sound[250:], 1},
		"open quote": {strings.Replace(sound, `É"""`, `É""`, 1), 3},
		"emptied":    {"", 0},
	} {
		t.Run(name, func(t *testing.T) {
			dir := sampleWith(t, []byte(test.content))
			rejected := readArchive(t, dir, tle.ArchiveOptions{}).Rejected()
			require.Len(t, rejected, 1)
			located, _ := errors.AsType[*apsis.ParseError](rejected[0])
			assert.Equal(t, filepath.Join(dir, secondDayFile), located.File)
			assert.Equal(t, test.line, located.Line)

			assert.Positive(t, addTo(t, dir, sampleSets()...), "what was lost can be added again")
			assert.True(t, bytes.HasPrefix(fileIn(t, dir, secondDayFile), []byte(test.content)))
			mended := readArchive(t, dir, tle.ArchiveOptions{})
			assert.Equal(t, 3, mended.Len())
			assert.Len(t, mended.Rejected(), 1, "the damage still shows")
		})
	}
	_, err := readArchive(t, sampleWith(t, []byte(strings.Replace(sound, "É", "E", 1))), tle.ArchiveOptions{}).Find(799000001)
	assert.ErrorIs(t, err, tle.ErrChecksum)

	ruined := readArchive(t, sampleWith(t, bytes.Repeat([]byte("junk\n"), 5000)), tle.ArchiveOptions{}).Rejected()
	assert.ErrorContains(t, ruined[100], "4900 more lines")

	fromWindows := readArchive(t, sampleWith(t, []byte("\ufeff"+strings.ReplaceAll(sound, "\n", "\r\n\r\n"))), tle.ArchiveOptions{})
	assert.Equal(t, 3, fromWindows.Len())
	assert.Empty(t, fromWindows.Rejected())
}

func TestArchiveRefusals(t *testing.T) {
	dir, ctx := t.TempDir(), t.Context()
	archive := openArchive(t, dir)
	bad, long := inventedSet(2, 0), inventedSet(2, 0)
	bad.Eccentricity, long.Name = 1, strings.Repeat("x", 1001)
	for want, set := range map[error]tle.Set{apsis.ErrInvalid: bad, apsis.ErrLimit: long} {
		_, err := archive.Add(ctx, []tle.Set{inventedSet(1, 0), set})
		assert.ErrorIs(t, err, want)
	}
	assert.Zero(t, readArchive(t, dir, tle.ArchiveOptions{}).Len())
	for _, options := range []tle.ArchiveOptions{{Reach: -1}, {Span: newYear.For(-1)}, {Span: frames.Span{End: newYear}}} {
		_, err := archive.Catalog(ctx, options)
		assert.ErrorIs(t, err, apsis.ErrInvalid)
	}
	for _, path := range []string{"", filepath.Join(sampleArchive, secondDayFile)} {
		_, err := tle.OpenArchive(path)
		assert.ErrorIs(t, err, apsis.ErrInvalid)
	}

	addTo(t, dir, sampleSets()...)
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	_, err := archive.Catalog(cancelled, tle.ArchiveOptions{})
	assert.ErrorIs(t, err, context.Canceled)
	require.NoError(t, os.Truncate(filepath.Join(dir, secondDayFile), 256<<20+1))
	_, err = archive.Catalog(ctx, tle.ArchiveOptions{})
	assert.ErrorIs(t, err, apsis.ErrLimit)

	require.NoError(t, os.WriteFile(filepath.Join(dir, "apsis-archive.txt"), []byte("apsis element archive, version 2\n"), 0o600))
	_, openErr := tle.OpenArchive(dir)
	_, addErr := archive.Add(ctx, sampleSets())
	_, readErr := archive.Catalog(ctx, tle.ArchiveOptions{})
	for _, err := range []error{openErr, addErr, readErr} {
		assert.ErrorIs(t, err, errors.ErrUnsupported)
		assert.ErrorContains(t, err, "version 2")
	}
}

// Three processes add to the same two days, and print each number once it is
// stored, until they are killed.
func TestArchiveSurvivesKilledWriters(t *testing.T) {
	pair := func(number int) []tle.Set { return []tle.Set{inventedSet(number, 0), inventedSet(number, oneDay)} }
	if dir := os.Getenv("WRITER_DIR"); dir != "" {
		first, _ := strconv.Atoi(os.Getenv("WRITER_FIRST"))
		for number := first; number < first+10000; number++ {
			addTo(t, dir, pair(number)...)
			fmt.Println(number)
		}
		return
	}
	dir, stored := t.TempDir(), make(chan []string)
	for i := range 3 {
		writer := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		writer.Env = append(os.Environ(), "WRITER_DIR="+dir, fmt.Sprint("WRITER_FIRST=", 10000*(i+1)))
		out, err := writer.StdoutPipe()
		require.NoError(t, err)
		require.NoError(t, writer.Start())
		go func() {
			var numbers []string
			for lines := bufio.NewScanner(out); lines.Scan(); {
				if numbers = append(numbers, lines.Text()); len(numbers) == 20+5*i {
					time.Sleep(time.Duration(i+1) * 300 * time.Microsecond)
					_ = writer.Process.Kill()
				}
			}
			_ = writer.Wait()
			stored <- numbers
		}()
	}
	numbers := slices.Concat(<-stored, <-stored, <-stored)
	require.GreaterOrEqual(t, len(numbers), 75)
	assert.Equal(t, 2, addTo(t, dir, pair(1)...), "the dead hold no lock")
	catalog := readArchive(t, dir, tle.ArchiveOptions{})
	assert.Empty(t, catalog.Rejected())
	for _, line := range numbers {
		number, err := strconv.Atoi(line)
		require.NoError(t, err)
		assert.Equal(t, pair(number), catalog.History(number))
	}
}

func TestArchiveKeepsRealSetsExactly(t *testing.T) {
	for _, name := range []string{"history/smos_36036_2026.tle", "catalogs/active_2026-07-24.tle.gz", "formats/celestrak_analyst_2026-04.json"} {
		dir, sets := t.TempDir(), readReal(t, name).Sets()
		assert.Equal(t, len(sets), addTo(t, dir, sets...))
		assert.Zero(t, addTo(t, dir, sets...))
		assert.True(t, slices.Equal(sets, readArchive(t, dir, tle.ArchiveOptions{}).Sets()), name)
	}
}

// Whatever a day's file holds, no set is made up, and adding keeps its bytes.
func FuzzArchiveDay(f *testing.F) {
	f.Add(fileIn(f, sampleArchive, secondDayFile))
	f.Add([]byte("1,\"\n,00000000\r"))
	f.Fuzz(func(t *testing.T, content []byte) {
		dir, extra := sampleWith(t, content), inventedSet(7, oneDay)
		require.Equal(t, 1, addTo(t, dir, extra))
		after, err := os.ReadFile(filepath.Join(dir, secondDayFile))
		require.NoError(t, err)
		require.True(t, bytes.HasPrefix(after, content))
		sets := readArchive(t, dir, tle.ArchiveOptions{}).Sets()
		require.Contains(t, sets, extra)
		require.Subset(t, append(sampleSets(), extra), sets)
	})
}

func ExampleArchive() {
	dir, err := os.MkdirTemp("", "elements")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	archive, err := tle.OpenArchive(dir)
	if err != nil {
		log.Fatal(err)
	}
	var sets []tle.Set
	for _, day := range []int{1, 9, 20, 28} {
		sets = append(sets, tle.Set{Number: 90001, Epoch: frames.Date(2022, 2, day, 6, 0, 0, frames.UTC), MeanMotionRevDay: 14.4})
	}
	ctx := context.Background()
	fmt.Println(archive.Add(ctx, sets[:3]))
	fmt.Println(archive.Add(ctx, sets))

	at := frames.Date(2022, 2, 17, 0, 0, 0, frames.UTC)
	catalog, err := archive.Catalog(ctx, tle.ArchiveOptions{Numbers: []int{90001}, Span: at.For(0)})
	if err != nil {
		log.Fatal(err)
	}
	nearest, _ := catalog.Nearest(90001, at)
	before, _ := catalog.Before(90001, at)
	fmt.Println(nearest.Epoch, before.Epoch)
	// Output:
	// 3 <nil>
	// 1 <nil>
	// 2022-02-20T06:00:00.000Z 2022-02-09T06:00:00.000Z
}

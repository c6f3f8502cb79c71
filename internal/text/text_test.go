package text

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/apsis/apsis"
)

func zipped(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = io.WriteString(w, s)
	_ = w.Close()
	return b.String()
}

func allLines(r io.Reader, maxBytes int64) (lines []string, _ error) {
	reader, err := NewReader(r, maxBytes)
	if err != nil {
		return nil, err
	}
	for reader.Next() {
		lines = append(lines, reader.Line())
	}
	return lines, reader.Err()
}

func TestEveryWayOfSavingReadsAlike(t *testing.T) {
	const clean = "Tromsø – a long first line\n\n-1 km"
	wide := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		s, _ := unicode.UTF16(order, mark).NewEncoder().String(clean)
		return s
	}
	for name, saved := range map[string]string{
		"plain": clean, "last line ended": clean + "\n", "mark": "\ufeff" + clean, "gzip": zipped(clean),
		"CRLF": strings.ReplaceAll(clean, "\n", "\r\n"), "CR": strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16LE": wide(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE unmarked": wide(unicode.BigEndian, unicode.IgnoreBOM),
		"Windows-1252": "Troms\xf8 \x96 a long first line\n\n-1\xa0km\x1a", "typeset": "Tromsø – a long first line\n\n\u2212１\u202fkm",
	} {
		for _, source := range []io.Reader{strings.NewReader(saved), iotest.OneByteReader(strings.NewReader(saved))} {
			lines, err := allLines(source, 0)
			require.NoError(t, err, name)
			assert.Equal(t, strings.Split(clean, "\n"), lines, name)
		}
	}
}

func TestLinesLongerThanTheBuffer(t *testing.T) {
	want := []string{"a", strings.Repeat("b", 3*bufferSize), "c", strings.Repeat("d", bufferSize)}
	lines, err := allLines(strings.NewReader(strings.Join(want, "\n")), 0)
	require.NoError(t, err)
	assert.Equal(t, want, lines)
}

func TestLimits(t *testing.T) {
	_, err := allLines(strings.NewReader(strings.Repeat("x", 2*MaxLine)), 0)
	require.ErrorIs(t, err, apsis.ErrLimit)
	_, err = allLines(strings.NewReader(strings.Repeat("row\n", 1<<20)), 1<<20)
	require.ErrorIs(t, err, apsis.ErrLimit)
	_, err = allLines(strings.NewReader(zipped(strings.Repeat(strings.Repeat(" ", 4000)+"\n", 6000))), 0)
	require.ErrorIs(t, err, apsis.ErrLimit)
	_, err = allLines(strings.NewReader(zipped("some text")[:20]), 0)
	require.ErrorContains(t, err, "cut short")

	nested, err := NewReader(strings.NewReader(strings.Repeat("<a>", 100)), 0)
	require.NoError(t, err)
	assert.ErrorIs(t, nested.EachElement(func(Element) error { return nil }), apsis.ErrLimit)
}

func FuzzFloat(f *testing.F) {
	for _, s := range []string{"15.49187914", "-.5", "5.", "1e400", "NaN", "0x10", ".", "1.2.3", "123456789012345678"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		got, err := Float(s)
		if err == nil && !strings.ContainsAny(s, "dD") {
			want, err := strconv.ParseFloat(strings.TrimSpace(s), 64)
			require.NoError(t, err)
			assert.InDelta(t, want, got, 0)
		}
	})
}

func TestASpreadsheetsCountOfDaysIsNamed(t *testing.T) {
	for _, s := range []string{"46037", "46037,5", "46037.0417824074"} {
		_, err := ParseDate(s)
		assert.ErrorContains(t, err, "count of days", s)
	}
}

func TestAGzipFileOfManyBlocks(t *testing.T) {
	var want []string
	for i := range 100_000 {
		want = append(want, strconv.Itoa(i*i))
	}
	whole, path := zipped(strings.Join(want, "\n")), filepath.Join(t.TempDir(), "squares.gz")
	read := func(content string) ([]string, error) {
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		return ReadFile(path, func(r io.Reader) ([]string, error) { return allLines(r, 0) })
	}
	lines, err := read(whole)
	require.NoError(t, err)
	assert.True(t, slices.Equal(want, lines))
	_, err = read(whole[:len(whole)/2])
	assert.ErrorContains(t, err, "cut short")
}

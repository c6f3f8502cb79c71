package tle

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/apsis/apsis/internal/atomicfile"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/parallel"
	"github.com/apsis/apsis/internal/text"
)

const (
	archiveVersion = 1
	versionFile    = "apsis-archive.txt"
	versionPrefix  = "apsis element archive, version "
	// Writing a day is mostly waiting for the disk, so cores do not count.
	dayWriters = 4
)

// Archive is a folder of element sets that only grows. Any number of
// goroutines and processes may read it and add to it at once.
//
// The folder holds apsis-archive.txt, which names the version of the format,
// and a file such as 2026/2026-07-24.csv for each UTC day on which a set has
// its epoch. Each is OMM as CSV, with a checksum at the end of every line;
// docs/elements.md has the details.
type Archive struct {
	dir string
}

// OpenArchive opens the archive in a folder. One that does not exist is empty,
// and is made by the first [Archive.Add]. A newer version of the format gives
// [errors.ErrUnsupported].
func OpenArchive(dir string) (*Archive, error) {
	archive := &Archive{dir}
	if _, err := archive.checkVersion(); err != nil {
		return nil, err
	}
	return archive, nil
}

// checkVersion also reports whether the archive has been made.
func (a *Archive) checkVersion() (exists bool, err error) {
	if a == nil || a.dir == "" {
		return false, fault.Invalid("the archive has no folder")
	}
	if info, err := os.Stat(a.dir); err == nil && !info.IsDir() {
		return false, fault.Invalid("%s is a file, and an archive is a folder", a.dir)
	}
	_, err = text.ReadFile(filepath.Join(a.dir, versionFile), readVersion)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil, err
}

func readVersion(r io.Reader) (int, error) {
	lines, err := text.NewReader(r, text.MaxLine)
	if err != nil {
		return 0, err
	}
	first, _, _ := strings.Cut(strings.TrimSpace(lines.Head()), "\n")
	digits, named := strings.CutPrefix(strings.TrimSpace(first), versionPrefix)
	version, err := strconv.Atoi(digits)
	switch {
	case !named || err != nil || version < 1:
		return 0, fmt.Errorf("%s where %q is expected", text.Quote(first), versionPrefix+strconv.Itoa(archiveVersion))
	case version > archiveVersion:
		return 0, fmt.Errorf("%w: the archive is of version %d, and this release of apsis knows only up to %d", errors.ErrUnsupported, version, archiveVersion)
	}
	return version, nil
}

// Add stores the sets that the archive lacks, and returns their count. It
// stores nothing if one of them is invalid.
//
// A set is there already if one with the same number, epoch and elements is,
// unless it brings a new name. A set that differs from another of its epoch is
// a correction: both are kept, and the one added last is read.
//
// After a crash, an error or a cancellation each day's file is whole, with or
// without its new sets, and the same call again completes the work.
func (a *Archive) Add(ctx context.Context, sets []Set) (added int, err error) {
	if _, err := a.checkVersion(); err != nil || len(sets) == 0 {
		return 0, err
	}
	byDay := map[string][]*Set{}
	for i := range sets {
		set := &sets[i]
		if err := checkStorable(set); err != nil {
			return 0, fault.Object(set.Number, "", err)
		}
		day := dayOf(set.Epoch)
		byDay[day] = append(byDay[day], set)
	}
	if err := os.MkdirAll(a.dir, 0o777); err != nil {
		return 0, err
	}
	days := slices.Sorted(maps.Keys(byDay))
	counts := make([]int, len(days))
	err = atomicfile.Locked(filepath.Join(a.dir, versionFile), func() error {
		if err := a.create(); err != nil {
			return err
		}
		return parallel.Each(ctx, len(days), dayWriters, nil, func(_, i int) (err error) {
			counts[i], err = extendDay(a.path(days[i]), byDay[days[i]])
			return err
		})
	})
	for _, count := range counts {
		added += count
	}
	return added, err
}

// create needs the lock: another writer may have got there first.
func (a *Archive) create() error {
	if exists, err := a.checkVersion(); exists || err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(a.dir, versionFile), func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "%s%d\n", versionPrefix, archiveVersion)
		return err
	})
}

func (a *Archive) path(day string) string { return filepath.Join(a.dir, day[:4], day+".csv") }

// days lists the days that have a file, in order.
func (a *Archive) days() ([]string, error) {
	years, err := os.ReadDir(a.dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var days []string
	for _, year := range years {
		if _, err := time.Parse("2006", year.Name()); err != nil {
			continue
		}
		files, err := os.ReadDir(filepath.Join(a.dir, year.Name()))
		if err != nil {
			return nil, err
		}
		for _, file := range files {
			if day, err := time.Parse(time.DateOnly+".csv", file.Name()); err == nil && day.Format("2006") == year.Name() {
				days = append(days, day.Format(time.DateOnly))
			}
		}
	}
	return days, nil
}

// extendDay replaces a day's file by its old bytes, damaged or not, followed by
// the sets that they lack.
func extendDay(path string, sets []*Set) (added int, err error) {
	var old bytes.Buffer
	switch err := loadDay(path, &old); {
	case errors.Is(err, fs.ErrNotExist):
		old.WriteString(dayHeader + "\n")
	case err != nil:
		return 0, err
	case old.Len() == 0: // a line without a checksum keeps the loss in view
		old.WriteString(dayHeader + "\n# This file was found emptied.\n")
	case !bytes.HasSuffix(old.Bytes(), []byte("\n")):
		old.WriteString("\n")
	}
	offered := make(map[int][][]byte, len(sets)) // the stored records of each object on offer
	for _, set := range sets {
		offered[set.Number] = nil
	}
	eachRecord(old.Bytes(), func(number int, record []byte) {
		if stored, ok := offered[number]; ok {
			offered[number] = append(stored, record)
		}
	}, func(int, []byte) {})

	var fresh []byte
	records, err := encodeRecords(sets)
	if err != nil {
		return 0, err
	}
	for i, record := range records {
		number := sets[i].Number
		if !slices.ContainsFunc(offered[number], func(stored []byte) bool { return repeats(record, stored) }) {
			offered[number] = append(offered[number], record)
			fresh = appendSealed(fresh, record)
			added++
		}
	}
	if added == 0 {
		return 0, nil
	}
	if old.Len()+len(fresh) > maxDayBytes {
		return 0, text.InFile(path, errDayTooLarge)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return 0, err
	}
	if err := atomicfile.Write(path, func(w io.Writer) error {
		_, err := io.Copy(w, io.MultiReader(&old, bytes.NewReader(fresh)))
		return err
	}); err != nil {
		return 0, err
	}
	return added, nil
}

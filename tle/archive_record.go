package tle

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"hash/crc32"
	"io"
	"os"
	"strings"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/table"
	"github.com/apsis/apsis/internal/text"
)

// A record of the archive is a line of CSV without its checksum. The columns
// that tell sets apart come first and free text last, so that records can be
// picked and compared without being parsed.
const (
	orbitColumns = "NORAD_CAT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,MEAN_ANOMALY,BSTAR"
	otherNumbers = "MEAN_MOTION_DOT,MEAN_MOTION_DDOT,ELEMENT_SET_NO,REV_AT_EPOCH"
	recordHeader = orbitColumns + "," + otherNumbers + ",OBJECT_NAME,OBJECT_ID,CLASSIFICATION_TYPE"
	dayHeader    = recordHeader + ",CRC32"

	sealLength    = len(",01234567")
	maxDayBytes   = 256 << 20
	maxStoredText = 1000
)

var (
	orbitCells     = strings.Count(orbitColumns, ",") + 1
	numericCells   = orbitCells + strings.Count(otherNumbers, ",") + 1
	errDayTooLarge = fault.Limit("a day of the archive may hold %d MiB", maxDayBytes>>20)
)

func dayOf(t frames.Time) string { return t.Time(frames.UTC).Format(time.DateOnly) }

func checkStorable(set *Set) error {
	if len(set.Name)+len(set.Designator)+len(set.Classification) > maxStoredText {
		return fault.Limit("name, designator and classification may have %d bytes in all", maxStoredText)
	}
	return set.Validate()
}

func encodeRecords(sets []*Set) ([][]byte, error) {
	header := strings.Split(recordHeader, ",")
	columns := make([]*field, len(header))
	for i, keyword := range header {
		columns[i] = &fields[keywords[keyword]]
	}
	var encoded bytes.Buffer
	out, cells := table.NewWriter(&encoded, header...), make([]string, len(header))
	for _, set := range sets {
		for i, column := range columns {
			if cells[i] = column.write(set); i >= numericCells {
				cells[i] = strings.TrimSpace(oneLine(cells[i]))
			}
		}
		out.Row(cells...)
	}
	if err := out.Flush(); err != nil {
		return nil, err
	}
	return bytes.Split(encoded.Bytes(), []byte("\n"))[1 : len(sets)+1], nil
}

// appendSealed appends a record as a line of its day's file.
func appendSealed(file, record []byte) []byte {
	var sum [4]byte
	binary.BigEndian.PutUint32(sum[:], crc32.ChecksumIEEE(record))
	return append(hex.AppendEncode(append(append(file, record...), ','), sum[:]), '\n')
}

// unseal returns a line's record, if its checksum is right.
func unseal(line []byte) (record []byte, ok bool) {
	end := len(line) - sealLength
	if end < 0 || line[end] != ',' {
		return nil, false
	}
	var sum [4]byte
	_, err := hex.Decode(sum[:], line[end+1:])
	return line[:end], err == nil && binary.BigEndian.Uint32(sum[:]) == crc32.ChecksumIEEE(line[:end])
}

func leadingNumber(line []byte) (number int, ok bool) {
	for i, char := range line {
		if char < '0' || char > '9' || i == 9 {
			return number, char == ',' && i > 0
		}
		number = 10*number + int(char-'0')
	}
	return 0, false
}

// cutCells splits a record after its first few cells, which must be unquoted.
func cutCells(record []byte, count int) (head, rest []byte) {
	rest = record
	for range count {
		_, rest, _ = bytes.Cut(rest, []byte(","))
	}
	return record[:len(record)-len(rest)], rest
}

// repeats reports whether a record says nothing that a stored one does not.
func repeats(record, stored []byte) bool {
	orbit, _ := cutCells(record, orbitCells)
	if !bytes.HasPrefix(stored, orbit) {
		return false
	}
	name := nameCell(record)
	return len(name) == 0 || bytes.Equal(name, nameCell(stored))
}

func nameCell(record []byte) []byte {
	_, rest := cutCells(record, numericCells)
	quoted := false
	for i, char := range rest {
		if quoted = quoted != (char == '"'); char == ',' && !quoted {
			return rest[:i]
		}
	}
	return rest
}

// loadDay reads a day's file as it stands. It is not decoded as text, so that
// damage to one line, whatever its bytes, cannot spoil another.
func loadDay(path string, into *bytes.Buffer) error {
	into.Reset()
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if info.Size() > maxDayBytes {
		return text.InFile(path, errDayTooLarge)
	}
	into.Grow(int(info.Size()) + bytes.MinRead)
	_, err = into.ReadFrom(io.LimitReader(file, info.Size()))
	return err
}

// eachRecord sorts the lines of a day's file into the sound and the damaged.
func eachRecord(file []byte, sound func(number int, record []byte), damaged func(lineNumber int, line []byte)) {
	lineNumber := 0
	for line := range bytes.Lines(bytes.TrimPrefix(file, []byte("\ufeff"))) {
		lineNumber++
		line = bytes.TrimSuffix(bytes.TrimSuffix(line, []byte("\n")), []byte("\r"))
		record, sealed := unseal(line)
		if number, numbered := leadingNumber(record); sealed && numbered {
			sound(number, record)
		} else if len(bytes.TrimSpace(line)) > 0 && string(line) != dayHeader {
			damaged(lineNumber, line)
		}
	}
}

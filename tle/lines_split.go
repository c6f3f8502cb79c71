package tle

import (
	"regexp"
	"strings"
)

// The fields of the two lines, as text. They are cut by column where the line
// has its layout, and else matched by form: web pages and mail collapse blanks.

type firstLine struct {
	number, classification, designator, epoch, dot, ddot, bstar, ephemerisType, setNumber string
	summed, checksum                                                                      string
}

type secondLine struct {
	number, inclination, node, eccentricity, argPerigee, meanAnomaly, meanMotion, revolution string
	summed, checksum                                                                         string
}

var (
	looseFirst = regexp.MustCompile(`^1 ([A-Za-z]?\d{1,9}) ?([A-Za-z])? (?:([^.]*?) )?(\d{2}[ \d]{1,3}\.\d+) ([-+]?\d*\.\d+) ` +
		`([-+]?\d+[-+]\d{1,2}|0+) ?([-+]?\d+[-+]\d{1,2}|0+) (\d) (\d{0,4})(\d)$`)
	looseSecond = regexp.MustCompile(`^2 ([A-Za-z]?\d{1,9}) (\d*\.\d+) (\d*\.\d+) (\d{7}) (\d*\.\d+) (\d*\.\d+) (\d{0,2}\.\d{8}) ?(\d{0,5})(\d)$`)
)

// padded returns a line that has blanks in the given columns (from 0) at full
// length. The line must reach the last field that is needed.
func padded(line string, needed int, blanks ...int) (_ string, ok bool) {
	if len(line) < needed || len(line) > lineLength && line[lineLength] != ' ' && line[lineLength] != '\t' {
		return "", false
	}
	if len(line) < lineLength {
		line += strings.Repeat(" ", lineLength-len(line))
	}
	for _, column := range blanks {
		if line[column] != ' ' {
			return "", false
		}
	}
	return line, true
}

// loosely matches a line by form.
func loosely(line string, form *regexp.Regexp) []string {
	if len(line) > 4*lineLength {
		return nil
	}
	return form.FindStringSubmatch(strings.Join(strings.Fields(line), " "))
}

func splitFirst(line string) (firstLine, bool) {
	s, fits := padded(line, 61, 8, 17, 32, 43, 52, 61, 63)
	if !fits || s[68] == ' ' {
		if m := loosely(line, looseFirst); m != nil && (!fits || checksum(line[:len(line)-1]) == m[10][0]) {
			day := strings.TrimSpace(m[4][2:])
			epoch := m[4][:2] + "000"[:max(0, 3-strings.IndexByte(day, '.'))] + day
			return firstLine{m[1], m[2], m[3], epoch, m[5], m[6], m[7], m[8], m[9], line[:len(line)-1], m[10]}, true
		}
	}
	if !fits {
		return firstLine{number: line[2:7]}, false
	}
	return firstLine{s[2:7], s[7:8], s[9:17], s[18:32], s[33:43], s[44:52], s[53:61], s[62:63], s[64:68], s[:68], strings.TrimSpace(s[68:69])}, true
}

func splitSecond(line string) (secondLine, bool) {
	s, fits := padded(line, 63, 7, 16, 25, 33, 42, 51)
	if !fits || s[68] == ' ' {
		if m := loosely(line, looseSecond); m != nil && (!fits || checksum(line[:len(line)-1]) == m[9][0]) {
			return secondLine{m[1], m[2], m[3], m[4], m[5], m[6], m[7], m[8], line[:len(line)-1], m[9]}, true
		}
	}
	if !fits {
		return secondLine{}, false
	}
	eccentricity := strings.ReplaceAll(s[26:33], " ", "0")
	return secondLine{s[2:7], s[8:16], s[17:25], eccentricity, s[34:42], s[43:51], s[52:63], s[63:68], s[:68], strings.TrimSpace(s[68:69])}, true
}

package remotetest

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/tle"
)

// The providers' spellings of OMM are written here, not by package tle, so that
// the clients are not tested against their own writer.

var keywords = strings.Fields(`OBJECT_NAME OBJECT_ID EPOCH MEAN_MOTION ECCENTRICITY INCLINATION RA_OF_ASC_NODE ARG_OF_PERICENTER
	MEAN_ANOMALY EPHEMERIS_TYPE CLASSIFICATION_TYPE NORAD_CAT_ID ELEMENT_SET_NO REV_AT_EPOCH BSTAR MEAN_MOTION_DOT MEAN_MOTION_DDOT`)

func isText(keyword string) bool {
	return strings.HasPrefix(keyword, "OBJECT_") || keyword == "EPOCH" || keyword == "CLASSIFICATION_TYPE"
}

func values(s tle.Set) []string {
	decimal := func(x float64) string { return fmt.Sprintf("%.13g", x) }
	return []string{
		s.Name, s.Designator, strings.TrimSuffix(s.Epoch.Format(frames.UTC, 6), "Z"), decimal(s.MeanMotionRevDay), decimal(s.Eccentricity),
		decimal(s.Inclination.Degrees()), decimal(s.Node.Degrees()), decimal(s.ArgPerigee.Degrees()), decimal(s.MeanAnomaly.Degrees()),
		"0", s.Classification, strconv.Itoa(s.Number), strconv.Itoa(s.SetNumber), strconv.Itoa(s.Revolution),
		decimal(s.BStar), decimal(s.MeanMotionDotRevDay2), decimal(s.MeanMotionDDotRevDay3),
	}
}

// asCSV has CelesTrak's line ends, and its numbers without a leading zero.
func asCSV(sets []tle.Set) string {
	rows := [][]string{keywords}
	for _, set := range sets {
		row := values(set)
		for i, value := range row {
			if strings.HasPrefix(value, "0.") && !isText(keywords[i]) {
				row[i] = value[1:]
			}
		}
		rows = append(rows, row)
	}
	var body strings.Builder
	out := csv.NewWriter(&body)
	out.UseCRLF = true
	_ = out.WriteAll(rows) // to memory
	return body.String()
}

// asJSON writes numbers as CelesTrak does, or as strings like Space-Track. It
// keeps the keywords that keep accepts.
func asJSON(sets []tle.Set, quoted bool, keep func(keyword string) bool) string {
	records := []map[string]any{}
	for _, set := range sets {
		record := map[string]any{}
		for i, value := range values(set) {
			switch keyword := keywords[i]; {
			case !keep(keyword):
			case quoted || isText(keyword):
				record[keyword] = value
			default:
				record[keyword] = json.Number(value)
			}
		}
		records = append(records, record)
	}
	return marshal(records)
}

func marshal(value any) string {
	encoded, _ := json.Marshal(value) // only strings and finite numbers
	return string(encoded)
}

// asLines is empty for a set that five digits cannot number.
func asLines(set tle.Set) string {
	first, second, err := set.Lines()
	if err != nil || set.Number > 99999 {
		return ""
	}
	return first + "\r\n" + second
}

package rfi

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/table"
	"github.com/apsis/apsis/internal/text"
)

const maxPlanBytes = 16 << 20

// ReadPlanFile is [ReadPlan] on a file.
func ReadPlanFile(path, station string) ([]frames.Span, error) {
	return text.ReadFile(path, func(r io.Reader) ([]frames.Span, error) { return ReadPlan(r, station) })
}

// ReadPlan reads planned passes from a CSV or HTML table of up to 16 MiB, with the
// columns AOS and LOS in UTC. If it has a column Station, rows for other stations
// than the one named are left out. If none has just that name, those that contain it
// are taken; it may be empty if the plan is for one only. A plan without passes is an
// error.
func ReadPlan(r io.Reader, station string) ([]frames.Span, error) {
	const aos, los, where = 0, 1, 2
	lines, err := text.NewReader(r, maxPlanBytes)
	if err == nil && looksLikeHTML.MatchString(lines.Head()) {
		lines, err = tableRows(lines)
	}
	if err != nil {
		return nil, err
	}
	headings := func(word string, others ...string) []string {
		return append([]string{word, word + " UTC", word + " time", word + " time UTC", word + " pass", word + " pass time", "pass " + word}, others...)
	}
	rows, err := table.NewReader(lines, table.Required(headings("AOS", "rise", "start")...), table.Required(headings("LOS", "set", "end")...),
		table.Optional("station", "ground station", "GS", "site"))
	if err != nil {
		return nil, err
	}
	byStation := map[string][]frames.Span{}
	for rows.Next() {
		if rows.Text(aos) == "" && rows.Text(los) == "" { // a subheading
			continue
		}
		start, startErr := rows.Time(aos, frames.UTC)
		end, endErr := rows.Time(los, frames.UTC)
		pass := frames.Span{Start: start, End: end}
		if err := cmp.Or(rows.Aligned(), startErr, endErr, rows.Error(los, pass.Validate())); err != nil {
			return nil, err
		}
		name := strings.ToUpper(rows.Text(where))
		byStation[name] = append(byStation[name], pass)
	}
	if err := rows.Err(); err != nil {
		return nil, err
	}
	return passesOf(byStation, station)
}

func passesOf(byStation map[string][]frames.Span, station string) (passes []frames.Span, _ error) {
	names := slices.Sorted(maps.Keys(byStation))
	if len(names) == 0 {
		return nil, &apsis.ParseError{Err: errors.New("the plan has no passes")}
	}
	names = slices.DeleteFunc(names, func(name string) bool { return name == "" })
	key := table.Key(station)
	exact := slices.ContainsFunc(names, func(name string) bool { return table.Key(name) == key })
	passes = byStation[""]
	for _, name := range names {
		if own := table.Key(name); own == key || !exact && strings.Contains(own, key) {
			passes = append(passes, byStation[name]...)
		}
	}
	if len(passes) == 0 || key == "" && len(names) > 1 {
		return nil, &apsis.ParseError{Err: fmt.Errorf("passes at the station %s %w: the plan is for %s", text.Quote(station), apsis.ErrNotFound, text.Quote(strings.Join(names, ", ")))}
	}
	slices.SortFunc(passes, func(a, b frames.Span) int { return a.Start.Compare(b.Start) })
	return passes, nil
}

var looksLikeHTML = regexp.MustCompile(`(?i)^\s*<|<table[\s>]`)

// tableRows turns each row of a page's tables into a line of tab-separated cells. It
// keeps the row's line number, unless rows share a line.
func tableRows(page io.Reader) (*text.Reader, error) {
	var (
		out, cell     strings.Builder
		row           []string
		line, written int
		rowLine       int
		inCell        bool
	)
	endCell := func() {
		if inCell {
			row = append(row, `"`+strings.ReplaceAll(strings.Join(strings.Fields(cell.String()), " "), `"`, `""`)+`"`)
		}
		cell.Reset()
		inCell = false
	}
	endRow := func() {
		if endCell(); len(row) > 1 { // a row of one cell is a title
			out.WriteString(strings.Repeat("\n", max(rowLine-written, 0)) + strings.Join(row, "\t") + "\n")
			written = max(rowLine, written) + 1
		}
		row, rowLine = row[:0], line
	}
	tokens := html.NewTokenizer(page)
	tokens.SetMaxBuf(text.MaxLine)
	for {
		kind := tokens.Next()
		line += strings.Count(string(tokens.Raw()), "\n")
		switch name, _ := tokens.TagName(); {
		case len(row) > table.MaxColumns:
			return nil, &apsis.ParseError{Line: line + 1, Err: fault.Limit("more than %d columns", table.MaxColumns)}
		case kind == html.ErrorToken && errors.Is(tokens.Err(), io.EOF):
			endRow()
			return text.NewReader(strings.NewReader(out.String()), 0)
		case kind == html.ErrorToken && errors.Is(tokens.Err(), html.ErrBufferExceeded):
			return nil, &apsis.ParseError{Line: line + 1, Err: fault.Limit("one piece of the page is longer than 1 MiB")}
		case kind == html.ErrorToken:
			return nil, &apsis.ParseError{Line: line + 1, Err: tokens.Err()}
		case kind == html.TextToken && inCell:
			cell.Write(tokens.Text())
		case atom.Lookup(name) == atom.Tr || atom.Lookup(name) == atom.Table:
			endRow()
		case atom.Lookup(name) == atom.Td || atom.Lookup(name) == atom.Th:
			endCell()
			inCell = kind != html.EndTagToken
		case atom.Lookup(name) == atom.Br:
			cell.WriteByte(' ')
		}
	}
}

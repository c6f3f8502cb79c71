package rfi

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/text"
)

// Week is a planning week of ISO 8601, from Monday to Monday at 0 h UTC.
type Week struct{ Year, Number int }

// WeekOf returns the week that t is in.
func WeekOf(t frames.Time) Week {
	year, number := t.Time(frames.UTC).ISOWeek()
	return Week{year, number}
}

var weekForm = regexp.MustCompile(`^(\d{4})[-_ /]?[wW]?[_ ]?(\d{1,2})$`)

// ParseWeek reads a week such as 2022-W07 or 2022_w07.
func ParseWeek(s string) (Week, error) {
	m := weekForm.FindStringSubmatch(strings.TrimSpace(s))
	if m == nil {
		return Week{}, fault.Invalid("%s is not a week such as 2022-W07", text.Quote(s))
	}
	var w Week
	w.Year, _ = strconv.Atoi(m[1]) // the form allows only digits
	w.Number, _ = strconv.Atoi(m[2])
	if WeekOf(w.Span().Start) != w {
		return Week{}, fault.Invalid("there is no week %v", w)
	}
	return w, nil
}

// Span returns the week's time.
func (w Week) Span() frames.Span {
	// The first week is the one with 4 January in it.
	sinceMonday := (int(time.Date(w.Year, time.January, 4, 0, 0, 0, 0, time.UTC).Weekday()) + 6) % 7
	monday := 4 - sinceMonday + 7*(w.Number-1)
	return frames.Span{Start: frames.Date(w.Year, time.January, monday, 0, 0, 0, frames.UTC), End: frames.Date(w.Year, time.January, monday+7, 0, 0, 0, frames.UTC)}
}

func (w Week) String() string { return fmt.Sprintf("%04d-W%02d", w.Year, w.Number) }

// Expand puts the week's year for {yyyy} and its number for {ww} in a name, such as
// "{yyyy}_w{ww}_rfi.html".
func (w Week) Expand(name string) string {
	return strings.NewReplacer("{yyyy}", fmt.Sprintf("%04d", w.Year), "{ww}", fmt.Sprintf("%02d", w.Number)).Replace(name)
}

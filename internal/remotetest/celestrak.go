package remotetest

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/apsis/apsis/tle"
)

// CelesTrak serves each object's newest set, by number or group. It refuses a
// group that was downloaded in the last two hours, and everything after 50 error
// replies in two hours.
type CelesTrak struct {
	Web
	groups     map[string][]int
	downloaded map[string]time.Time
	errors     []time.Time
}

// NewCelesTrak starts one whose group "active" is all its objects.
func NewCelesTrak(tb testing.TB, sets ...tle.Set) *CelesTrak {
	c := &CelesTrak{groups: map[string][]int{"active": nil}, downloaded: map[string]time.Time{}}
	c.start(tb, sets, func(_ http.ResponseWriter, in *http.Request) (int, string) {
		if c.within(c.errors, 2*time.Hour) >= 50 {
			c.breach("blocked after 50 error replies")
			return http.StatusForbidden, "Forbidden"
		}
		status, body := c.answer(in)
		if status != http.StatusOK {
			c.errors = append(c.errors, c.clock())
		}
		return status, body
	})
	return c
}

// SetGroup makes or replaces a group.
func (c *CelesTrak) SetGroup(name string, numbers ...int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.groups[name] = append([]int{}, numbers...)
}

func (c *CelesTrak) answer(in *http.Request) (int, string) {
	if in.URL.Path != "/NORAD/elements/gp.php" {
		return http.StatusNotFound, "File not found"
	}
	query := in.URL.Query()
	name := query.Get("GROUP")
	numbers, isGroup := c.groups[name]
	if number, err := strconv.Atoi(query.Get("CATNR")); err == nil {
		numbers, isGroup = []int{number}, false
	} else if !isGroup {
		return http.StatusOK, fmt.Sprintf("Invalid query: %q", in.URL.RawQuery)
	}
	if last := c.downloaded[name]; isGroup && c.clock().Sub(last) < 2*time.Hour {
		c.breach("group %s downloaded again", name)
		return http.StatusForbidden, fmt.Sprintf("GP data has not updated since your last successful\r\ndownload of GROUP=%s at %s UTC.\r\nData is updated once every 2 hours.\r\n",
			name, last.UTC().Format(time.DateTime))
	} else if isGroup {
		c.downloaded[name] = c.clock()
	}
	if body := celesTrakBody(c.latest(numbers), query.Get("FORMAT")); body != "" {
		return http.StatusOK, body
	}
	return http.StatusNotFound, "No GP data found"
}

func celesTrakBody(sets []tle.Set, format string) string {
	if len(sets) == 0 {
		return ""
	}
	switch strings.ToUpper(format) {
	case "JSON":
		return asJSON(sets, false, func(string) bool { return true })
	case "TLE", "3LE":
		var body strings.Builder
		for _, set := range sets {
			if lines := asLines(set); lines != "" {
				fmt.Fprintf(&body, "%-24s\r\n%s\r\n", set.Name, lines)
			}
		}
		return body.String()
	}
	return asCSV(sets)
}

package remote

import (
	"context"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/text"
	"github.com/apsis/apsis/tle"
)

const (
	celesTrakUpdate = 2 * time.Hour
	// Above fewObjects, one download of a large group is the lighter load.
	fewObjects   = 20
	defaultGroup = "active"
)

// CelesTrak blocks an address at 50 error replies in two hours, and perhaps at
// 100 MB a day. These leave room for other programs at the same address.
var (
	celesTrakErrors   = rule{"errors", 20, celesTrakUpdate, "20 error replies in two hours, and 50 would get this address blocked"}
	celesTrakBytes    = rule{"bytes", 70_000_000, day, "70 MB in a day, and 100 MB may get this address blocked"}
	celesTrakRequests = rule{"requests", 500, celesTrakUpdate, "500 requests in two hours; name a group that has these objects"}
	celesTrakLife     = lifetimes{found: celesTrakUpdate, empty: day}

	groupName = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]{0,63}$`)
)

// CelesTrak returns the source of current sets at celestrak.org, which needs no
// account. It looks in the groups first, such as "stations" or "gps-ops", and
// then asks for each remaining object by number. Without groups it uses
// "active" when asked for everything, or for more than 20 objects.
//
// An answer is reused for two hours, and "not found" for a day. Any refusal ends
// the requests, and older answers from the cache are used, with a notice.
func CelesTrak(groups []string, options Options) Source {
	groups = slices.Clone(groups)
	return provider{"CelesTrak", "https://celestrak.org", options, func(ctx context.Context, s *session) error {
		return celesTrak{s}.collect(ctx, groups)
	}}
}

type celesTrak struct{ *session }

func (c celesTrak) collect(ctx context.Context, groups []string) error {
	if len(groups) == 0 && c.prefersGroup() {
		groups = []string{defaultGroup}
	}
	for _, group := range groups {
		if group = strings.ToLower(strings.TrimSpace(group)); !groupName.MatchString(group) {
			return fault.Invalid("%s is not the name of a group", text.Quote(group))
		}
		if len(c.numbers) > 0 && len(c.missing()) == 0 {
			break
		}
		sets, answered := c.cached("group-"+group, lifetimes{found: celesTrakUpdate}, func() ([]tle.Set, error) { return c.query(ctx, "GROUP", group) })
		if answered && len(sets) == 0 {
			// Asking for its objects one by one instead would be a heavy price
			// for a misspelt name.
			c.halt(fmt.Errorf("group %q %w", group, apsis.ErrNotFound))
		}
		if c.take(sets) {
			c.onlyCurrent()
		}
	}
	c.eachMissing(celesTrakLife, func(number int) ([]tle.Set, error) { return c.query(ctx, "CATNR", strconv.Itoa(number)) })
	if missing := c.missing(); len(groups) == 0 && len(missing) > 0 && c.halted != nil {
		// An old download of the default group is better than nothing.
		group, _ := c.cache.load("group-" + defaultGroup)
		if c.take(group.sets); len(c.missing()) < len(missing) {
			c.noteStale(group)
		}
	}
	return nil
}

// prefersGroup reports whether the default group is the cheaper way: because it
// is at hand, or because it saves many requests.
func (c celesTrak) prefersGroup() bool {
	if len(c.numbers) == 0 || len(c.numbers) > fewObjects {
		return true
	}
	group, ok := c.cache.load("group-" + defaultGroup)
	return ok && len(group.sets) > 0 && c.isFresh(group, celesTrakLife)
}

// query asks for CSV, as replies in TLE leave out six-digit numbers.
func (c celesTrak) query(ctx context.Context, key, value string) ([]tle.Set, error) {
	refused := rule{"refused " + key + "=" + value, 1, celesTrakUpdate, "it has no newer data than at the last download from this address"}
	if err := c.ledger.admit(ctx, c.clock, refused, celesTrakErrors, celesTrakBytes); err != nil {
		return nil, err
	}
	answer, err := c.send(ctx, request{path: "/NORAD/elements/gp.php?" + key + "=" + value + "&FORMAT=csv"}, celesTrakRequests)
	c.ledger.add(celesTrakBytes, len(answer.body), c.now())
	if answer.status != 0 && answer.status != http.StatusOK {
		c.ledger.add(celesTrakErrors, 1, c.now())
	}
	if err != nil {
		return nil, err
	}
	short := len(answer.body) < 4096
	switch status := answer.status; {
	case status == http.StatusForbidden && answer.says("GP data has not updated"):
		c.ledger.add(refused, 1, c.now())
		return nil, fmt.Errorf("%w: HTTP 403: %s", ErrThrottled, refused.says)
	case status == http.StatusForbidden || status == http.StatusTooManyRequests:
		return nil, c.hold(celesTrakUpdate, fmt.Errorf("%w: %w", ErrThrottled, answer.unexpected()))
	case (status == http.StatusOK || status == http.StatusNotFound) && short && (answer.says("No GP data found") || answer.says("Invalid query")):
		return nil, nil
	case status >= http.StatusInternalServerError:
		return nil, c.hold(10*time.Minute, answer.unexpected())
	case status != http.StatusOK && status != http.StatusNoContent:
		return nil, c.hold(celesTrakUpdate, answer.unexpected())
	}
	return c.parse(answer.body)
}

package remote

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/tle"
)

var n2yoRequests = rule{"requests", 950, time.Hour, "950 requests in an hour, of the 1,000 allowed"}

// N2YO returns the source of current sets at n2yo.com. It takes its key from
// APSIS_N2YO_KEY, and makes one request for each object, 950 an hour at most.
// An answer is reused for two hours.
func N2YO(options Options) Source {
	return provider{"n2yo", "https://api.n2yo.com", options, func(ctx context.Context, s *session) error {
		if len(s.numbers) == 0 {
			return fault.Invalid("it gives objects only by number")
		}
		s.eachMissing(lifetimes{found: 2 * time.Hour}, func(number int) ([]tle.Set, error) { return queryN2YO(ctx, s, number) })
		return nil
	}}
}

func queryN2YO(ctx context.Context, s *session, number int) ([]tle.Set, error) {
	if err := needEnv(n2yoKey); err != nil {
		return nil, err
	}
	// The service wants "&" with no "?" before it.
	answer, err := s.send(ctx, request{path: fmt.Sprintf("/rest/v1/satellite/tle/%d&apiKey=%s", number, url.QueryEscape(os.Getenv(n2yoKey)))}, n2yoRequests)
	if err != nil {
		return nil, err
	}
	var content struct {
		Error, TLE string
		Info       struct {
			SatName           string
			TransactionsCount json.Number
		}
	}
	malformed := json.Unmarshal(answer.body, &content) != nil
	switch complaint := strings.ToLower(content.Error); {
	case answer.status == http.StatusTooManyRequests || strings.Contains(complaint, "exceeded"):
		return nil, s.hold(time.Hour, fmt.Errorf("%w: its limit for the hour is used up", ErrThrottled))
	case strings.Contains(complaint, "key"):
		return nil, fmt.Errorf("%w: the key in %s was refused", ErrLogin, n2yoKey)
	case answer.status != http.StatusOK && answer.status != http.StatusNoContent:
		return nil, answer.unexpected()
	case malformed:
		if sets, err := s.parse(answer.body); err != nil || len(sets) > 0 {
			return nil, answer.unexpected()
		}
	case complaint != "":
		// How it reports an unknown object is not established; this may be it.
		s.notef("it answered %s", excerpt([]byte(content.Error)))
	}
	// Its own count includes what other programs did with the key.
	if used, _ := content.Info.TransactionsCount.Int64(); used >= int64(n2yoRequests.most) {
		_ = s.hold(time.Hour, fmt.Errorf("the key has made %d requests in an hour, of the 1,000 allowed", used))
	}
	sets, err := s.parse([]byte(content.TLE))
	if err != nil {
		s.notef("object %d: %v", number, err) // one bad record must not halt the rest
	}
	// Five digits cannot hold every number, so the lines may be another object's.
	sets = slices.DeleteFunc(sets, func(set tle.Set) bool { return set.Number != number })
	for i := range sets {
		sets[i].Name = strings.TrimSpace(content.Info.SatName)
	}
	return sets, nil
}

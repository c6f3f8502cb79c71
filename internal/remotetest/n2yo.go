package remotetest

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/apsis/apsis/tle"
)

// N2YO serves each object's newest set to those who have [Key], 1,000 times an
// hour. An unknown object, or one with six digits, has an empty "tle".
type N2YO struct {
	Web
	transactions []time.Time
}

// NewN2YO starts one.
func NewN2YO(tb testing.TB, sets ...tle.Set) *N2YO {
	n := &N2YO{}
	n.start(tb, sets, n.answer)
	return n
}

func (n *N2YO) answer(_ http.ResponseWriter, in *http.Request) (int, string) {
	id, escapedKey, _ := strings.Cut(strings.TrimPrefix(in.RequestURI, "/rest/v1/satellite/tle/"), "&apiKey=")
	number, err := strconv.Atoi(id)
	if err != nil {
		return http.StatusNotFound, "Not found"
	}
	if key, _ := url.QueryUnescape(escapedKey); key != Key {
		return http.StatusOK, `{"error":"Invalid API Key!"}`
	}
	n.transactions = append(n.transactions, n.clock())
	count := n.within(n.transactions, time.Hour)
	if count > 1000 {
		n.breach("%d transactions in an hour", count)
		return http.StatusOK, `{"error":"You exceeded the number of transactions allowed per hour"}`
	}
	info, lines := map[string]any{"satid": number, "satname": nil, "transactionscount": count}, ""
	for _, set := range n.latest([]int{number}) {
		info["satname"], lines = set.Name, asLines(set)
	}
	return http.StatusOK, marshal(map[string]any{"info": info, "tle": lines})
}

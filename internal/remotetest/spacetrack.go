package remotetest

import (
	"crypto/rand"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/tle"
)

const sessionCookie = "chocolatechip"

// SpaceTrack serves the classes gp and gp_history as JSON, to those who log in
// with [User] and [Password]. It filters by NORAD_CAT_ID and EPOCH.
type SpaceTrack struct {
	Web
	sessions     map[string]time.Time
	all, current []time.Time
	served       map[int][]frames.Span // of the history
}

// NewSpaceTrack starts one.
func NewSpaceTrack(tb testing.TB, sets ...tle.Set) *SpaceTrack {
	s := &SpaceTrack{sessions: map[string]time.Time{}, served: map[int][]frames.Span{}}
	s.start(tb, sets, s.answer)
	return s
}

func (s *SpaceTrack) answer(out http.ResponseWriter, in *http.Request) (int, string) {
	s.all = append(s.all, s.clock())
	if s.within(s.all, time.Hour) >= 300 {
		s.breach("300 requests in an hour")
	}
	if s.within(s.all, time.Minute) >= 30 {
		s.breach("30 requests in a minute")
		return http.StatusInternalServerError, `[{"error":"You've violated your query rate limit."}]`
	}
	if in.URL.Path == "/ajaxauth/login" {
		if in.PostFormValue("identity") != User || in.PostFormValue("password") != Password {
			return http.StatusOK, `{"Login":"Failed"}`
		}
		session := rand.Text()
		s.sessions[session] = s.clock()
		http.SetCookie(out, &http.Cookie{Name: sessionCookie, Value: session, Path: "/"})
		return http.StatusOK, `""`
	}
	cookie, err := in.Cookie(sessionCookie)
	if err != nil || s.clock().Sub(s.sessions[cookie.Value]) > 2*time.Hour {
		return http.StatusUnauthorized, `{"error":"You must be logged in to complete this action"}`
	}
	if in.URL.Path == "/ajaxauth/logout" {
		delete(s.sessions, cookie.Value)
		return http.StatusOK, `"Successfully logged out"`
	}
	query := map[string]string{}
	for pair := range slices.Chunk(strings.Split(strings.TrimPrefix(in.URL.Path, "/basicspacedata/query/"), "/"), 2) {
		query[pair[0]] = pair[len(pair)-1]
	}
	sets, ok := s.find(query)
	if !ok {
		s.breach("bad query %s", in.URL.Path)
		return http.StatusBadRequest, `{"error":"Invalid query"}`
	}
	return http.StatusOK, asJSON(sets, true, func(keyword string) bool {
		return query["predicates"] == "" || slices.Contains(strings.Split(query["predicates"], ","), keyword)
	})
}

func (s *SpaceTrack) find(query map[string]string) (sets []tle.Set, ok bool) {
	span, ok := s.epochs(query["EPOCH"])
	var numbers []int
	for id := range strings.FieldsFuncSeq(query["NORAD_CAT_ID"], func(char rune) bool { return char == ',' }) {
		number, err := strconv.Atoi(id)
		numbers, ok = append(numbers, number), ok && err == nil
	}
	switch {
	case !ok || query["OBJECT_NUMBER"] != "":
		return nil, false
	case query["class"] == "gp":
		if s.within(s.current, time.Hour) > 0 {
			s.breach("gp twice in an hour")
		}
		s.current, sets = append(s.current, s.clock()), s.latest(numbers)
	case query["class"] == "gp_history" && numbers != nil:
		for _, number := range numbers {
			if slices.ContainsFunc(s.served[number], func(old frames.Span) bool { return old.Start.Before(span.End) && span.Start.Before(old.End) }) {
				s.breach("history of %d again, for %v", number, span)
			}
			s.served[number], sets = append(s.served[number], span), append(sets, s.catalog.History(number)...)
		}
	default:
		return nil, false
	}
	return slices.DeleteFunc(sets, func(set tle.Set) bool { return !span.Contains(set.Epoch) }), true
}

// epochs reads nothing, ">now-DAYS" or "FROM--TO".
func (s *SpaceTrack) epochs(filter string) (span frames.Span, ok bool) {
	span.End = frames.Date(2190, 1, 1, 0, 0, 0, frames.UTC)
	if ago, relative := strings.CutPrefix(filter, ">now-"); relative {
		days, err := strconv.Atoi(ago)
		span.Start = frames.FromTime(s.clock().AddDate(0, 0, -days), frames.UTC)
		return span, err == nil
	}
	if from, to, isRange := strings.Cut(filter, "--"); isRange {
		ok = span.Start.UnmarshalText([]byte(from)) == nil && span.End.UnmarshalText([]byte(to)) == nil
		return span, ok
	}
	return span, filter == ""
}

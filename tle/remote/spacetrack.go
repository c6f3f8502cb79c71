package remote

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"time"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/tle"
)

const (
	spaceTrackHome = "https://www.space-track.org"
	// currentQuery has the filter that Space-Track advises.
	currentQuery = "gp/DECAY_DATE/null-val/EPOCH/%3Enow-10"
	// Naming the fields cuts a reply to less than half.
	querySuffix = "/predicates/NORAD_CAT_ID,OBJECT_NAME,OBJECT_ID,CLASSIFICATION_TYPE,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION," +
		"RA_OF_ASC_NODE,ARG_OF_PERICENTER,MEAN_ANOMALY,BSTAR,MEAN_MOTION_DOT,MEAN_MOTION_DDOT,EPHEMERIS_TYPE,ELEMENT_SET_NO,REV_AT_EPOCH" +
		"/emptyresult/show/format/json"
)

// Space-Track allows under 30 requests a minute (20 by an older page), under 300
// an hour, and one query of current sets an hour.
var (
	spaceTrackMinute  = rule{"minute", 19, time.Minute, "19 requests in a minute"}
	spaceTrackHour    = rule{"hour", 250, time.Hour, "250 requests in an hour, of the 300 allowed"}
	spaceTrackCurrent = rule{"gp", 1, time.Hour, "current sets may be asked for once an hour"}
)

// SpaceTrack returns the source of current and past sets at space-track.org. It
// logs in with APSIS_SPACETRACK_USER and APSIS_SPACETRACK_PASSWORD.
//
// Current sets may be asked for only once an hour, so that one query takes the
// whole catalogue and the cache answers for any object until the next. Within a
// minute of the hour or the half hour, the service's busy times, it waits.
//
// For a time more than two days ago it reads the history, which needs numbers.
// No object's day is ever asked for twice: the cache keeps it for good.
func SpaceTrack(options Options) Source {
	return provider{"Space-Track", spaceTrackHome, options, func(ctx context.Context, s *session) error {
		client := &spaceTrack{session: s}
		defer client.logOut(ctx)
		switch {
		case s.now().Sub(utc(s.at)) <= historyAge:
			client.current(ctx)
		case len(s.numbers) == 0:
			return fault.Invalid("it gives past sets only by number")
		default:
			client.history(ctx)
		}
		return nil
	}}
}

type spaceTrack struct {
	*session
	cookies []*http.Cookie // nil until logged in; never stored
}

func (s *spaceTrack) current(ctx context.Context) {
	sets, answered := s.cached("current", lifetimes{found: time.Hour + time.Second}, func() ([]tle.Set, error) {
		// Asked before logging in, which would be for nothing.
		if err := s.ledger.admit(ctx, s.clock, spaceTrackCurrent); err != nil {
			return nil, err
		}
		if s.base == spaceTrackHome && needEnv(spaceTrackUser, spaceTrackPassword) == nil {
			if err := s.sleep(ctx, untilQuiet(s.now())); err != nil {
				return nil, err
			}
		}
		return s.query(ctx, currentQuery, spaceTrackCurrent)
	})
	if s.take(sets); answered && s.halted == nil {
		for _, number := range s.missing() {
			s.reasons[number] = fmt.Errorf("elements of the last 10 days %w", apsis.ErrNotFound)
		}
	}
}

// untilQuiet is the wait until a minute past the hour or half hour, if either
// is less than a minute away.
func untilQuiet(now time.Time) time.Duration {
	if past := now.Sub(now.Round(30 * time.Minute)); past.Abs() < time.Minute {
		return time.Minute - past
	}
	return 0
}

// query logs in if it must, and once more if the session has lapsed.
func (s *spaceTrack) query(ctx context.Context, query string, rules ...rule) ([]tle.Set, error) {
	var answer reply
	for range 2 {
		err := s.logIn(ctx)
		if err == nil {
			answer, err = s.ask(ctx, request{path: "/basicspacedata/query/class/" + query + querySuffix, cookies: s.cookies}, rules...)
		}
		switch {
		case err != nil:
			return nil, err
		case answer.status == http.StatusOK || answer.status == http.StatusNoContent:
			return s.parse(answer.body, s.secrets()...)
		case answer.status != http.StatusUnauthorized:
			return nil, answer.unexpected(s.secrets()...)
		}
		s.cookies, rules = nil, nil // the query has been counted, and was not run
	}
	return nil, fmt.Errorf("%w: the session was refused twice", ErrLogin)
}

func (s *spaceTrack) ask(ctx context.Context, r request, rules ...rule) (reply, error) {
	answer, err := s.send(ctx, r, append(rules, spaceTrackMinute, spaceTrackHour)...)
	if err == nil && (answer.status == http.StatusTooManyRequests || answer.says("violated your query rate limit")) {
		err = s.hold(time.Hour, fmt.Errorf("%w: it says that the account is over its rate limit", ErrThrottled))
	}
	return answer, err
}

func (s *spaceTrack) logIn(ctx context.Context) error {
	if s.cookies != nil {
		return nil
	}
	if err := needEnv(spaceTrackUser, spaceTrackPassword); err != nil {
		return err
	}
	form := url.Values{"identity": {os.Getenv(spaceTrackUser)}, "password": {os.Getenv(spaceTrackPassword)}}
	answer, err := s.ask(ctx, request{path: "/ajaxauth/login", form: form})
	switch {
	case err != nil:
		return err
	case answer.status == http.StatusUnauthorized || answer.says(`"Failed"`):
		return fmt.Errorf("%w: %s or %s was refused", ErrLogin, spaceTrackUser, spaceTrackPassword)
	case answer.status != http.StatusOK || len(answer.cookies) == 0:
		return fmt.Errorf("%w: %w", ErrLogin, answer.unexpected())
	}
	s.cookies = answer.cookies
	return nil
}

// logOut is a courtesy, not worth a wait or an error: the session lapses anyway.
func (s *spaceTrack) logOut(ctx context.Context) {
	if s.cookies != nil {
		ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
		defer cancel()
		_, _ = s.ask(ctx, request{path: "/ajaxauth/logout", cookies: s.cookies})
	}
}

// secrets are the session's cookies, which are as good as the password.
func (s *spaceTrack) secrets() (values []string) {
	for _, cookie := range s.cookies {
		values = append(values, cookie.Value)
	}
	return values
}

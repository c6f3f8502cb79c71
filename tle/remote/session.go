package remote

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/tle"
)

const (
	maxReply       = 64 << 20
	requestTimeout = 2 * time.Minute
)

// Options say how to reach a provider. The zero value is the real service.
type Options struct {
	// CacheDir holds the answers and the count of recent requests, so programs
	// at one address or on one account should share it. Empty means the folder
	// apsis in os.UserCacheDir.
	CacheDir string
	// BaseURL replaces the provider's scheme and host, for a mirror or a test.
	BaseURL string
	// Client makes the requests, though never to follow a redirect. Nil means
	// http.DefaultClient. A request may take two minutes unless it sets a limit.
	Client *http.Client

	clock clock
}

// provider is a web service, and what to ask of it.
type provider struct {
	name, home string
	options    Options
	collect    func(context.Context, *session) error
}

func (p provider) Fetch(ctx context.Context, numbers []int, at frames.Time) (Result, error) {
	s := &session{clock: p.options.clock}
	if s.clock == nil {
		s.clock = systemClock{}
	}
	return gather(ctx, p.name, numbers, at, s.now(), func(h *harvest) error {
		s.harvest = h
		if err := p.prepare(s); err != nil {
			return err
		}
		// The lock is held while downloading, so that a second process finds the
		// answer in the cache instead of asking for it again.
		path := filepath.Join(string(s.cache), "throttle.json")
		unlock, err := lock(ctx, path)
		if err != nil {
			return err
		}
		defer unlock()
		if s.ledger, err = loadLedger(path, s.now()); err != nil {
			return err
		}
		err = p.collect(ctx, s)
		if !s.oldest.IsZero() {
			h.notef("using a stale cache, from as long ago as %s", minute(s.oldest))
		}
		if s.asked {
			h.fail(s.ledger.save())
		}
		return err
	})
}

func (p provider) prepare(s *session) (err error) {
	s.base = strings.TrimRight(cmp.Or(p.options.BaseURL, p.home), "/")
	if u, err := url.Parse(s.base); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil || strings.ContainsAny(s.base, "?#") {
		return fault.Invalid("the base URL must be http(s)://HOST[/PATH], without credentials or a query")
	}
	s.client = *cmp.Or(p.options.Client, http.DefaultClient)
	s.client.Timeout = cmp.Or(s.client.Timeout, requestTimeout)
	// A redirect counts against the user at CelesTrak, and elsewhere would carry
	// credentials to another host.
	s.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }

	root := p.options.CacheDir
	if root == "" {
		if root, err = os.UserCacheDir(); err != nil {
			return fmt.Errorf("no folder for the cache: %w", err)
		}
		root = filepath.Join(root, "apsis")
	}
	host := sha256.Sum256([]byte(s.base))
	s.cache = cache(filepath.Join(root, fmt.Sprintf("%s-%s-%x", strings.ToLower(p.name), cacheVersion, host[:4])))
	return os.MkdirAll(string(s.cache), 0o777)
}

// session is one call of Fetch on a provider, which holds its lock.
type session struct {
	*harvest
	clock
	base   string
	client http.Client
	cache  cache
	ledger *ledger

	asked  bool      // whether the ledger has changed
	halted error     // once set, only the cache is used
	oldest time.Time // of the answers used past their time
}

// lifetimes say how long an answer stands, and how long if it is empty and that
// is to be longer.
type lifetimes struct{ found, empty time.Duration }

func (s *session) isFresh(e entry, life lifetimes) bool {
	// A date to come means that the clock has been put back.
	age := s.now().Sub(e.Fetched).Abs()
	return age < life.found || len(e.sets) == 0 && age < life.empty
}

// cached returns the answer to a query: from the cache while that is fresh, else
// by download, else from the cache however old. One failure halts the session,
// and ok is false if that leaves no answer.
func (s *session) cached(key string, life lifetimes, download func() ([]tle.Set, error)) (sets []tle.Set, ok bool) {
	old, ok := s.cache.load(key)
	if ok && s.isFresh(old, life) {
		return old.sets, true
	}
	if s.halted == nil {
		sets, err := download()
		if err == nil {
			s.halt(s.cache.store(key, entry{Fetched: s.now().UTC(), sets: sets}))
			return sets, true
		}
		s.halt(err)
	}
	if len(old.sets) > 0 {
		s.noteStale(old)
	}
	return old.sets, len(old.sets) > 0
}

func (s *session) noteStale(e entry) {
	if s.oldest.IsZero() || e.Fetched.Before(s.oldest) {
		s.oldest = e.Fetched
	}
}

func (s *session) halt(err error) {
	if err != nil {
		s.halted = err
		s.fail(err)
	}
}

// eachMissing asks for objects one at a time, from a provider of current sets.
func (s *session) eachMissing(life lifetimes, download func(number int) ([]tle.Set, error)) {
	for _, number := range s.missing() {
		sets, answered := s.cached(numberKey(number), life, func() ([]tle.Set, error) { return download(number) })
		if s.take(sets) {
			s.onlyCurrent()
		} else if answered {
			s.reasons[number] = fmt.Errorf("elements %w", apsis.ErrNotFound)
		}
	}
}

func numberKey(number int) string { return fmt.Sprint("object-", number) }

// onlyCurrent saves further requests once an answer has proved too late.
func (s *session) onlyCurrent() {
	if s.halted == nil {
		s.halt(fmt.Errorf("elements for %s %w: it has only current ones", date(s.at), apsis.ErrNotFound))
	}
}

// hold stops every process from asking for a while, and returns the cause.
func (s *session) hold(d time.Duration, cause error) error {
	s.ledger.HoldUntil = s.now().Add(d).UTC()
	s.ledger.HoldCause = strings.TrimPrefix(cause.Error(), ErrThrottled.Error()+": ")
	return cause
}

// reply is an HTTP response, read whole.
type reply struct {
	status  int
	body    []byte
	cookies []*http.Cookie
}

func (r reply) says(phrase string) bool { return bytes.Contains(r.body, []byte(phrase)) }

func (r reply) unexpected(secrets ...string) error {
	return fmt.Errorf("unexpected reply, HTTP %d: %s", r.status, excerpt(r.body, secrets...))
}

// request is a GET, or a POST if it has a form.
type request struct {
	path    string
	form    url.Values
	cookies []*http.Cookie
}

// send makes a request if the rules allow it. It is on disk under each of them
// before it leaves, so that a crash cannot hide it.
func (s *session) send(ctx context.Context, r request, rules ...rule) (reply, error) {
	if err := s.ledger.admit(ctx, s.clock, rules...); err != nil {
		return reply{}, err
	}
	for _, rule := range rules {
		s.ledger.add(rule, 1, s.now())
	}
	if err := s.ledger.save(); err != nil {
		return reply{}, err
	}
	s.asked = true
	answer, err := s.exchange(ctx, r)
	switch {
	case err == nil || errors.Is(err, apsis.ErrLimit):
		return answer, err
	case ctx.Err() != nil:
		return answer, ctx.Err()
	}
	return answer, scrubbed(err)
}

func (s *session) exchange(ctx context.Context, r request) (reply, error) {
	method := http.MethodGet
	if r.form != nil {
		method = http.MethodPost
	}
	out, err := http.NewRequestWithContext(ctx, method, s.base+r.path, strings.NewReader(r.form.Encode()))
	if err != nil {
		return reply{}, err
	}
	out.Header.Set("User-Agent", "apsis")
	if r.form != nil {
		out.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	for _, cookie := range r.cookies {
		out.AddCookie(cookie)
	}
	in, err := s.client.Do(out)
	if err != nil {
		return reply{}, err
	}
	defer func() { _ = in.Body.Close() }()
	body, err := readAtMost(in.Body, maxReply)
	return reply{in.StatusCode, body, in.Cookies()}, err
}

func readAtMost(r io.Reader, limit int64) ([]byte, error) {
	content, err := io.ReadAll(io.LimitReader(r, limit+1))
	if int64(len(content)) > limit {
		return content, fault.Limit("more than %d bytes", limit)
	}
	return content, err
}

// parse reads the sets of a reply. The reader's own errors quote their input,
// which may hold a credential, so only their places are passed on.
func (h *harvest) parse(body []byte, secrets ...string) ([]tle.Set, error) {
	if trimmed := string(bytes.TrimSpace(body[:min(len(body), 100)])); len(body) < 100 && (trimmed == "" || trimmed == "[]") {
		return nil, nil
	}
	catalog, err := tle.Read(bytes.NewReader(body))
	switch {
	case errors.Is(err, apsis.ErrLimit):
		return nil, fault.Limit("the reply is past the limits of package tle")
	case err != nil:
		return nil, fmt.Errorf("no readable elements%s in %s", place(err), excerpt(body, secrets...))
	}
	if rejected := catalog.Rejected(); len(rejected) > 0 {
		h.notef("%d bad records left out; the first%s", len(rejected), place(rejected[0]))
	}
	return catalog.Sets(), nil
}

func place(err error) string {
	located, ok := errors.AsType[*apsis.ParseError](err)
	if !ok || located.Line == 0 {
		return ""
	}
	where := fmt.Sprint("line ", located.Line)
	if object, ok := errors.AsType[*apsis.ObjectError](err); ok && object.Number != 0 {
		where += fmt.Sprint(", object ", object.Number)
	}
	for _, kind := range []error{tle.ErrChecksum, tle.ErrTheory} {
		if errors.Is(err, kind) {
			where += ": " + kind.Error()
		}
	}
	return " (" + where + ")"
}

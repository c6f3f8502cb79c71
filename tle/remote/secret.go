package remote

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/apsis/apsis/internal/text"
)

// The environment variables with credentials. They are read when they are
// needed and kept in no source, so that printing one cannot show them.
const (
	spaceTrackUser     = "APSIS_SPACETRACK_USER"
	spaceTrackPassword = "APSIS_SPACETRACK_PASSWORD"
	n2yoKey            = "APSIS_N2YO_KEY"
	ftpUser            = "APSIS_FTP_USER"
	ftpPassword        = "APSIS_FTP_PASSWORD"
)

func needEnv(names ...string) error {
	if slices.ContainsFunc(names, func(name string) bool { return os.Getenv(name) == "" }) {
		return fmt.Errorf("%w: set %s", ErrLogin, strings.Join(names, " and "))
	}
	return nil
}

// scrub takes every credential out of text that a server or another package
// wrote, in each spelling in which it may have been echoed.
func scrub(s string, more ...string) string {
	secrets := slices.Clone(more)
	for _, name := range []string{spaceTrackUser, spaceTrackPassword, n2yoKey, ftpUser, ftpPassword} {
		secrets = append(secrets, os.Getenv(name))
	}
	var spellings []string
	for _, secret := range secrets {
		if secret == "" {
			continue
		}
		inJSON, _ := json.Marshal(secret) // a string always encodes
		inGo := fmt.Sprintf("%q", secret)
		spellings = append(spellings, secret, url.QueryEscape(secret), url.PathEscape(secret), html.EscapeString(secret),
			string(inJSON[1:len(inJSON)-1]), inGo[1:len(inGo)-1], strings.ReplaceAll(inGo[1:len(inGo)-1], "/", `\/`))
	}
	// The longest first, as a password may contain the user's name.
	slices.SortFunc(spellings, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	var pairs []string
	for _, spelling := range spellings {
		pairs = append(pairs, spelling, "***")
	}
	return strings.NewReplacer(pairs...).Replace(s)
}

// excerpt quotes the start of a reply. It is scrubbed before it is cut, or half
// a secret could get through.
func excerpt(body []byte, more ...string) string {
	return text.Quote(strings.Join(strings.Fields(scrub(string(body[:min(len(body), 1<<16)]), more...)), " "))
}

// scrubbed returns err as mere text, as what it wraps may hold a secret URL.
func scrubbed(err error) error {
	if request, ok := errors.AsType[*url.Error](err); ok {
		err = request.Err
	}
	return errors.New(strings.ReplaceAll(scrub(err.Error()), "\n", "; "))
}

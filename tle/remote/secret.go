package remote

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode"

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
// wrote.
func scrub(s string, more ...string) string {
	secrets := slices.Clone(more)
	for _, name := range []string{spaceTrackUser, spaceTrackPassword, n2yoKey, ftpUser, ftpPassword} {
		secrets = append(secrets, os.Getenv(name))
	}
	// The longest first, as a password may contain the user's name.
	slices.SortFunc(secrets, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	for _, secret := range secrets {
		if secret == "" {
			continue
		}
		pattern, err := regexp.Compile(spellings(secret))
		if err != nil { // too long to be looked for
			return "***"
		}
		s = pattern.ReplaceAllLiteralString(s, "***")
	}
	return s
}

// spellings matches a secret in any letter case, and escaped once or more as in
// a URL, JSON or HTML. These all leave ASCII letters and digits alone.
func spellings(secret string) string {
	const escape = `(?:%(?:25)*[0-9a-f]{2})+|(?:\\+u[0-9a-f]{4})+|\\+[a-z]|&(?:amp;)*#?\w+;|\+`
	var pattern strings.Builder
	pattern.WriteString("(?i)")
	for _, char := range secret {
		if char <= unicode.MaxASCII && (unicode.IsLetter(char) || unicode.IsDigit(char)) {
			pattern.WriteRune(char)
		} else {
			fmt.Fprintf(&pattern, `(?:%s|\\*\x{%x})`, escape, char)
		}
	}
	return pattern.String()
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

package remote_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/internal/remotetest"
	"github.com/apsis/apsis/tle/remote"
)

// assertNoSecret looks for the starts of the credentials, which are the same in
// every spelling and survive being cut.
func assertNoSecret(t testing.TB, values ...any) {
	t.Helper()
	for _, value := range values {
		for _, start := range []string{"operat", "KEY-4", "pass/", "pass%", `pass\`} {
			require.NotContains(t, fmt.Sprintf("%v %+v %#v %s", value, value, value, value), start)
		}
		if err, ok := value.(error); ok && errors.Unwrap(err) != nil {
			assertNoSecret(t, errors.Unwrap(err))
		}
	}
}

type failingTransport struct{}

func (failingTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	return nil, fmt.Errorf("no route for %s", r.URL)
}

func TestCredentialsAppearNowhere(t *testing.T) {
	echo := func(status int, format string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			_ = r.ParseForm()
			inJSON, _ := json.Marshal(remotetest.Password)
			said := strings.Join([]string{r.PostForm.Encode(), r.RequestURI[max(0, len(r.RequestURI)-22):], remotetest.Password, string(inJSON)}, " ")
			w.Header().Set("Location", r.RequestURI)
			remotetest.Reply(status, fmt.Sprintf(format, said))(w, r)
		}
	}
	handlers := []http.HandlerFunc{nil, hangUp, echo(200, "%s"), echo(307, "%s"), echo(500, "%s"), echo(200, `{"error":%q}`), echo(200, `{"tle":%q}`),
		echo(200, `[{"EPOCH":%q}]`), remotetest.Reply(500, strings.Repeat("-", 52)+remotetest.Key)}
	for _, handler := range handlers {
		for _, script := range [][]http.HandlerFunc{{handler}, {nil, handler}} {
			spaceTrack, n2yo := remotetest.NewSpaceTrack(t, invented(today, 1, 2)...), remotetest.NewN2YO(t, invented(today, 1, 2)...)
			for server, makeSource := range map[*remotetest.Web]func(remote.Options) remote.Source{&spaceTrack.Web: remote.SpaceTrack, &n2yo.Web: remote.N2YO} {
				_, options := connect(t, server)
				server.Script(script...)
				source := makeSource(options)
				result := fetch(t, source, now, 1, 2)
				assertNoSecret(t, source, notices(result))
				for _, err := range result.Skipped {
					assertNoSecret(t, err)
				}
				for _, path := range cacheFiles(t, options, "*") {
					content, err := os.ReadFile(path)
					require.NoError(t, err)
					assertNoSecret(t, path, string(content))
				}
			}
		}
	}
}

func TestTheKeyIsTakenOutOfTransportErrors(t *testing.T) {
	_, options := connect(t, &remotetest.NewN2YO(t).Web)
	options.Client = &http.Client{Transport: failingTransport{}}
	err := fetch(t, remote.N2YO(options), now, 1).Skipped[0]
	assert.ErrorContains(t, err, "/tle/1&apiKey=***")
	assertNoSecret(t, err)
}

func TestTheSessionCookieIsASecretToo(t *testing.T) {
	server := remotetest.NewSpaceTrack(t)
	_, options := connect(t, &server.Web)
	server.Script(nil, func(w http.ResponseWriter, r *http.Request) {
		http.Error(w, r.Header.Get("Cookie"), http.StatusBadRequest)
	})
	assert.ErrorContains(t, fetch(t, remote.SpaceTrack(options), now, 1).Skipped[0], `"chocolatechip=***"`)
}

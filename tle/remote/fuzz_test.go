package remote

import (
	"bytes"
	"encoding/json"
	"html"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzFTPURL(f *testing.F) {
	for _, seed := range []string{"ftp://127.0.0.1/a/b.csv", "ftp://[::1]:2121//a%20b", "ftp://u:p@127.0.0.1/a", "ftp://127.0.0.1/a%0d%0aNOOP"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, fileURL string) { // it only parses
		if file, err := parseFTP(fileURL); err == nil {
			require.NotEmpty(t, file.path)
			require.False(t, strings.ContainsAny(file.path, "\r\n\x00") || strings.Contains(file.path, "\xff"))
		}
	})
}

func FuzzScrub(f *testing.F) {
	f.Add("pass/w&rd <7>")
	f.Add("\"clé\\ 100%+'\U0001F511")
	f.Fuzz(func(t *testing.T, secret string) {
		if !fitsCommand(secret) || len(secret) > 200 {
			t.Skip()
		}
		secret = "Qq" + secret + "Zz"
		inJSON := func(s string) string { encoded, _ := json.Marshal(s); return string(encoded) }
		for _, echo := range []string{secret, url.QueryEscape(secret), url.PathEscape(url.PathEscape(secret)), html.EscapeString(secret), inJSON(inJSON(secret))} {
			require.Equal(t, "***", strings.Trim(scrub(echo, secret), `"\`))
		}
	})
}

func FuzzCacheEntry(f *testing.F) {
	f.Add([]byte(`{"fetched":"2026-07-24T12:00:00Z","asked":[1],"count":1}` + "\n" +
		"NORAD_CAT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,MEAN_ANOMALY,BSTAR\n1,2026-07-24T06:00:00,14,0,98,1,2,3,0\n"))
	f.Fuzz(func(t *testing.T, file []byte) {
		e, _ := readEntry(bytes.NewReader(file))
		require.Len(t, e.sets, e.Count)
		for _, set := range e.sets {
			require.NoError(t, set.Validate())
		}
	})
}

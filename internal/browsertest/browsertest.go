// Package browsertest opens reports in headless Chromium, for tests.
package browsertest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Tab is an open page.
type Tab struct {
	t   *testing.T
	ctx context.Context //nolint:containedctx // It is chromedp's handle on the tab.
}

func findBrowser(t *testing.T) string {
	t.Helper()
	if named := os.Getenv("APSIS_BROWSER"); named != "" {
		return named
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("needs Chromium on PATH, or named by APSIS_BROWSER")
	return ""
}

// Open shows a page from a file, in a window as narrow as a phone. The test fails
// if the page is wider than that, writes to the console, throws, or requests
// anything.
func Open(t *testing.T, html []byte) *Tab {
	t.Helper()
	browser, path := findBrowser(t), filepath.Join(t.TempDir(), "report.html")
	require.NoError(t, os.WriteFile(path, html, 0o600))
	address := "file:///" + strings.TrimPrefix(filepath.ToSlash(path), "/")

	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(browser), chromedp.DisableGPU,
		chromedp.WSURLReadTimeout(2*time.Minute), chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // it will not start as root otherwise
	}
	ctx, stop := context.WithTimeout(context.WithoutCancel(t.Context()), 4*time.Minute)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)

	var (
		guard      sync.Mutex
		complaints []string
	)
	require.NoError(t, chromedp.Listen(ctx, func(event any) {
		guard.Lock()
		defer guard.Unlock()
		switch event := event.(type) {
		case *runtime.EventConsoleAPICalled:
			complaints = append(complaints, fmt.Sprint("console.", event.Type))
		case *runtime.EventExceptionThrown:
			complaints = append(complaints, fmt.Sprintf("%s %+v", event.ExceptionDetails.Text, event.ExceptionDetails.Exception))
		case *log.EventEntryAdded:
			complaints = append(complaints, event.Entry.Text)
		case *network.EventRequestWillBeSent:
			if url := event.Request.URL; !strings.HasPrefix(url, "data:") && !strings.HasSuffix(url, "/report.html") {
				complaints = append(complaints, "request for "+url)
			}
		}
	}))
	require.NoError(t, chromedp.Do(ctx, chromedp.EmulateViewport(400, 800), chromedp.Navigate(address)))
	tab := &Tab{t, ctx}
	t.Cleanup(func() {
		assert.Equal(t, "true", tab.Text("document.documentElement.scrollWidth <= innerWidth"), "the page is wider than the window")
		guard.Lock()
		defer guard.Unlock()
		assert.Empty(t, complaints)
	})
	return tab
}

// Text runs JavaScript in the page, and returns its value as text.
func (b *Tab) Text(script string) string {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[any](script))
	require.NoError(b.t, err)
	return fmt.Sprint(value)
}

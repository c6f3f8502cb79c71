package cli_test

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/internal/cli"
)

func FuzzConfig(f *testing.F) {
	f.Add("tle: [a.tle]\nsat: [00733, ISS]\nsite: [40, -3, 655]\nmask: 5\nsensors:\n- &a {number: 00733, dwell_time: 1s}\n- *a\n")
	f.Add("sensors: &a [*a]\nformat: ~\n")
	path := filepath.Join(f.TempDir(), "c.yaml")
	f.Fuzz(func(t *testing.T, content string) {
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		require.Contains(t, []int{0, 1}, cli.Run(t.Context(), "echo", echo, []string{"-config", path}, io.Discard, io.Discard))
	})
}

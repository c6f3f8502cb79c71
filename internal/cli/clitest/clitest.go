// Package clitest runs the examples in tests.
package clitest

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/internal/cli"
	"github.com/apsis/apsis/internal/reference"
)

// Outcome is what a run printed, and its exit status.
type Outcome struct {
	Stdout, Stderr string
	Status         int
}

// Run runs a program.
func Run(tb testing.TB, program cli.Program, args ...string) Outcome {
	tb.Helper()
	var stdout, stderr strings.Builder
	status := cli.Run(tb.Context(), "example", program, args, &stdout, &stderr)
	return Outcome{stdout.String(), stderr.String(), status}
}

// Rows runs a program with -format csv, which must succeed, and returns its rows.
func Rows(tb testing.TB, program cli.Program, args ...string) []reference.Row {
	tb.Helper()
	outcome := Run(tb, program, append(args, "-format", "csv")...)
	require.Zero(tb, outcome.Status, outcome.Stderr)
	records, err := csv.NewReader(strings.NewReader(outcome.Stdout)).ReadAll()
	require.NoError(tb, err)
	return reference.Rows(tb, records)
}

// File writes a temporary file, and returns its path.
func File(tb testing.TB, name, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	require.NoError(tb, os.WriteFile(path, []byte(content), 0o600))
	return path
}

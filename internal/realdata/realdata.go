// Package realdata finds, for tests and benchmarks, the providers' files that
// the project may not redistribute. docs/testing.md lists them.
package realdata

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of a file such as "eop/finals2000A.all.gz" below
// $APSIS_DATA, or else below ../shared/data beside the module. With neither
// folder it skips the test; a file missing from $APSIS_DATA fails it.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	dir, demanded := os.Getenv("APSIS_DATA"), true
	if dir == "" {
		dir, demanded = filepath.Join(ModuleRoot(tb), "..", "shared", "data"), false
	}
	path := filepath.Join(dir, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		if demanded {
			tb.Fatalf("APSIS_DATA is set, but: %v", err)
		}
		tb.Skipf("needs the real file %s: set APSIS_DATA (see docs/testing.md)", name)
	}
	return path
}

// ModuleRoot returns the folder that holds go.mod.
func ModuleRoot(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			tb.Fatal("no go.mod above the working directory")
		}
		dir = parent
	}
}

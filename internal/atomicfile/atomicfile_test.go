package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFailedWriteLeavesOldFileAlone(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "kept")
	require.NoError(t, os.WriteFile(path, []byte("old"), 0o600))
	full := errors.New("disk full")
	require.ErrorIs(t, Write(path, func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 1<<16))
		return full
	}), full)
	content, _ := os.ReadFile(path)
	assert.Equal(t, "old", string(content))
	entries, _ := os.ReadDir(dir)
	assert.Len(t, entries, 1)
}

func TestLockedWritersLoseNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "tally")
	var writers sync.WaitGroup
	for range 16 {
		writers.Go(func() {
			assert.NoError(t, Locked(path, func() error {
				old, _ := os.ReadFile(path)
				return Write(path, func(w io.Writer) error {
					_, err := w.Write(append(old, 'x'))
					return err
				})
			}))
		})
	}
	writers.Wait()
	content, _ := os.ReadFile(path)
	assert.Len(t, content, 16)
}

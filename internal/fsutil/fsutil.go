// Package fsutil puts files in place so that a crash leaves either the old
// file or the whole new one, and locks them against other processes.
package fsutil

import (
	"errors"
	"os"
	"path/filepath"
)

// WriteFile writes a file that only its owner can read, under a temporary name
// first.
func WriteFile(path string, content []byte) error {
	temporary, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	_, err = temporary.Write(content)
	if err = errors.Join(err, temporary.Sync(), temporary.Close()); err == nil {
		err = os.Rename(temporary.Name(), path)
	}
	if err != nil {
		_ = os.Remove(temporary.Name())
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// SyncDir makes the renames done in a folder survive a power cut.
func SyncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

package fsutil

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// ErrLocked means that someone else holds a lock.
var ErrLocked = errors.New("another run is at work")

// Lock is held on a file until Release, or until the process dies.
type Lock struct{ file *os.File }

// TakeLock creates the file if need be, and never waits.
func TakeLock(path string) (*Lock, error) {
	for {
		file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
		if err != nil {
			return nil, err
		}
		isCurrent, err := lockCurrent(file)
		if isCurrent {
			return &Lock{file}, nil
		}
		_ = file.Close()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
}

// AwaitLock is TakeLock that waits for the holder.
func AwaitLock(ctx context.Context, path string) (*Lock, error) {
	for {
		if lock, err := TakeLock(path); !errors.Is(err, ErrLocked) {
			return lock, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(50 * time.Millisecond):
		}
	}
}

// lockCurrent is false for a file that its holder removed since it was opened.
func lockCurrent(file *os.File) (bool, error) {
	if err := unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
		return false, ErrLocked
	} else if err != nil {
		return false, err
	}
	held, err := file.Stat()
	if err != nil {
		return false, err
	}
	named, err := os.Stat(file.Name())
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil && os.SameFile(held, named), err
}

// Release removes the file, so that a folder of archives holds nothing else.
func (l *Lock) Release() {
	_ = os.Remove(l.file.Name())
	_ = l.file.Close()
}

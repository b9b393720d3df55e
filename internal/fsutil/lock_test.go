package fsutil

import (
	"context"
	"errors"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestALockHasOneHolder(t *testing.T) {
	path := filepath.Join(t.TempDir(), "lock")
	var holders, turns atomic.Int32
	var rivals sync.WaitGroup
	for range 4 {
		rivals.Go(func() {
			for turns.Load() < 300 && !t.Failed() {
				lock, err := TakeLock(path)
				if err != nil {
					if !errors.Is(err, ErrLocked) {
						t.Error(err)
					}
					continue
				}
				if holders.Add(1) != 1 {
					t.Error("two holders")
				}
				time.Sleep(50 * time.Microsecond)
				holders.Add(-1)
				turns.Add(1)
				lock.Release()
			}
		})
	}
	rivals.Wait()
}

func TestAwaitLockEndsWithTheHolderOrTheContext(t *testing.T) {
	path := filepath.Join(t.TempDir(), "lock")
	held, err := TakeLock(path)
	if err != nil {
		t.Fatal(err)
	}
	brief, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	if _, err := AwaitLock(brief, path); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("while it is held: %v", err)
	}
	time.AfterFunc(10*time.Millisecond, held.Release)
	if _, err := AwaitLock(t.Context(), path); err != nil {
		t.Errorf("once it is released: %v", err)
	}
}

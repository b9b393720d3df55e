package base

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	bolt "go.etcd.io/bbolt"
	"golang.org/x/sys/unix"

	"annuaire/internal/gar/boltfile"
)

const retryDelay = 20 * time.Millisecond

// errUnwritable marks the failures of writing, as against those of reading.
var errUnwritable = errors.New("cannot write")

func unwritable(err error) error {
	if err == nil || errors.Is(err, errUnwritable) {
		return err
	}
	return fmt.Errorf("%w: %w", errUnwritable, err)
}

// view reads the base. It does not call read if there is none yet.
func (b Base) view(ctx context.Context, read func(*bolt.Tx) error) error {
	if _, err := os.Stat(b.Path); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return b.locked(ctx, unix.LOCK_SH, func() error { return b.file().View(ctx, read) })
}

// update makes the base if need be. What change does not commit is rolled back.
func (b Base) update(ctx context.Context, change func(*bolt.Tx) error) error {
	return b.locked(ctx, unix.LOCK_EX, func() error {
		// A purge that was killed leaves a copy, which later purges would not reach.
		_ = os.Remove(b.draftPath())
		if _, err := os.Stat(b.Path); errors.Is(err, fs.ErrNotExist) {
			if err := b.replace(func(db *bolt.DB) error { return db.Update(writeVersion) }); err != nil {
				return err
			}
		}
		err := b.file().Update(ctx, change)
		if errors.Is(err, fs.ErrPermission) || errors.Is(err, unix.EROFS) {
			err = unwritable(err)
		}
		return err
	})
}

// locked holds a file beside the base, since a purge replaces the base itself.
func (b Base) locked(ctx context.Context, mode int, work func() error) error {
	lock, err := os.OpenFile(b.Path+".lock", os.O_RDONLY|os.O_CREATE, 0o600)
	if err != nil {
		return unwritable(err)
	}
	defer func() { _ = lock.Close() }()
	for err = ctx.Err(); err == nil; err = ctx.Err() {
		if err = unix.Flock(int(lock.Fd()), mode|unix.LOCK_NB); !errors.Is(err, unix.EWOULDBLOCK) {
			break
		}
		time.Sleep(retryDelay)
	}
	if err == nil {
		err = work()
	}
	if err != nil {
		return fmt.Errorf("%s: %w", b.Path, err)
	}
	return nil
}

func (b Base) file() boltfile.File { return boltfile.File{Path: b.Path, Check: checkVersion} }

// commit is the last point at which a call can be cancelled.
func commit(ctx context.Context, tx *bolt.Tx) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return unwritable(tx.Commit())
}

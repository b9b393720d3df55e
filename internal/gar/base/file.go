package base

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
	"golang.org/x/sys/unix"
)

const (
	retryDelay = 20 * time.Millisecond
	// spareMap lets a commit grow the file without mapping it again, which copies every pending record.
	spareMap = 256 << 20
)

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
	return b.locked(ctx, unix.LOCK_SH, func() error { return b.transact(ctx, false, read) })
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
		// Opening for writing reads the list of free pages, and may write: look first.
		if err := b.transact(ctx, false, func(*bolt.Tx) error { return nil }); err != nil {
			return err
		}
		return b.transact(ctx, true, change)
	})
}

// locked holds a file beside the base, since a purge replaces the base itself.
func (b Base) locked(ctx context.Context, mode int, work func() error) error {
	lock, err := os.OpenFile(b.Path+".lock", os.O_RDONLY|os.O_CREATE, 0o600)
	if err != nil {
		return unwritable(err)
	}
	defer func() { _ = lock.Close() }()
	err = retry(ctx, unix.EWOULDBLOCK, func() error { return unix.Flock(int(lock.Fd()), mode|unix.LOCK_NB) })
	if err == nil {
		err = work()
	}
	if err != nil {
		return fmt.Errorf("%s: %w", b.Path, err)
	}
	return nil
}

// retry tries again for as long as the error is busy.
func retry(ctx context.Context, busy error, try func() error) error {
	for ctx.Err() == nil {
		if err := try(); !errors.Is(err, busy) {
			return err
		}
		select {
		case <-ctx.Done():
		case <-time.After(retryDelay):
		}
	}
	return ctx.Err()
}

func (b Base) transact(ctx context.Context, writable bool, work func(*bolt.Tx) error) (err error) {
	// bbolt panics on a damaged page, and reads its map past the end of a file that was cut.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if recover() != nil {
			err = damaged("a page cannot be read")
		}
	}()
	info, err := os.Stat(b.Path)
	if err != nil {
		return err
	}
	if info.Size() == 0 { // bbolt would start a new base in it
		return damaged("the file is empty")
	}
	var file *os.File
	defer func() { // after a panic in Open, the map would keep bbolt's own lock for ever
		if file != nil {
			_ = unix.Flock(int(file.Fd()), unix.LOCK_UN)
			_ = file.Close()
		}
	}()
	options := &bolt.Options{ReadOnly: !writable, Timeout: retryDelay, InitialMmapSize: int(info.Size()) + spareMap}
	options.OpenFile = func(path string, flag int, mode os.FileMode) (_ *os.File, err error) {
		if file, err = os.OpenFile(path, flag, mode); writable {
			err = unwritable(err)
		}
		return file, err
	}
	var db *bolt.DB
	err = retry(ctx, bolterrors.ErrTimeout, func() (err error) {
		db, err = bolt.Open(b.Path, 0o600, options)
		file = nil
		return err
	})
	if err != nil {
		return err
	}
	defer func() { _ = db.Close() }() // a commit has synced already
	db.AllocSize = 0
	tx, err := db.Begin(writable)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if tx.Size() > info.Size() {
		return damaged("the file is cut short")
	}
	if err := checkVersion(tx); err != nil {
		return err
	}
	return work(tx)
}

// commit is the last point at which a call can be cancelled.
func commit(ctx context.Context, tx *bolt.Tx) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return unwritable(tx.Commit())
}

// Package boltfile opens a bbolt file for one transaction, so that several
// processes can share it.
//
// A damaged file gives an error. It is neither written to nor left locked, and a
// missing or empty one is never started afresh.
package boltfile

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
	"golang.org/x/sys/unix"
)

// spareMap lets a commit grow the file without mapping it again, which copies every pending record.
const spareMap = 256 << 20

// ErrDamaged is wrapped with what was found.
var ErrDamaged = errors.New("the file is damaged")

// File is a bbolt file of a known kind.
type File struct {
	Path string
	// Check refuses a file of another kind or format.
	Check func(*bolt.Tx) error
}

// View waits, until ctx ends, for whoever is writing.
func (f File) View(ctx context.Context, read func(*bolt.Tx) error) error {
	return f.transact(ctx, false, read)
}

// Update rolls back what change does not commit.
func (f File) Update(ctx context.Context, change func(*bolt.Tx) error) error {
	// Opening for writing reads the list of free pages, and may write: look first.
	if err := f.View(ctx, func(*bolt.Tx) error { return nil }); err != nil {
		return err
	}
	return f.transact(ctx, true, change)
}

func (f File) transact(ctx context.Context, writable bool, work func(*bolt.Tx) error) (err error) {
	// bbolt panics on a damaged page, and reads its map past the end of a file that was cut.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if recover() != nil {
			err = fmt.Errorf("%w: a page cannot be read", ErrDamaged)
		}
	}()
	db, err := f.open(ctx, writable)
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
	if info, err := os.Stat(f.Path); err != nil {
		return err
	} else if tx.Size() > info.Size() {
		return fmt.Errorf("%w: it is cut short", ErrDamaged)
	}
	if err := f.Check(tx); err != nil {
		return err
	}
	return work(tx)
}

func (f File) open(ctx context.Context, writable bool) (*bolt.DB, error) {
	info, err := os.Stat(f.Path)
	if err != nil {
		return nil, err
	}
	if info.Size() == 0 {
		return nil, fmt.Errorf("%w: it is empty", ErrDamaged)
	}
	var file *os.File
	defer func() { // after a panic in Open, the map would keep bbolt's own lock for ever
		if file != nil {
			_ = unix.Flock(int(file.Fd()), unix.LOCK_UN)
			_ = file.Close()
		}
	}()
	options := &bolt.Options{ReadOnly: !writable, Timeout: 200 * time.Millisecond, InitialMmapSize: int(info.Size()) + spareMap}
	options.OpenFile = func(path string, flag int, mode os.FileMode) (_ *os.File, err error) {
		file, err = os.OpenFile(path, flag&^os.O_CREATE, mode)
		return file, err
	}
	for ctx.Err() == nil {
		db, err := bolt.Open(f.Path, 0o600, options)
		if file = nil; !errors.Is(err, bolterrors.ErrTimeout) {
			return db, err
		}
	}
	return nil, ctx.Err()
}

// Package store keeps entries, their indexes, state tables and the change log
// in one bbolt file. It knows the schema, and nothing of schools or of rights.
//
// Invariants:
//   - Only a change set writes the store, through one deterministic function
//     (applier.apply), in the same transaction as its record in the log.
//   - A batch, the large kind of change set, is applied to a copy of the file
//     and takes effect when that copy is renamed into place.
//   - Pruning and erasure are change sets too. They alone take anything out of
//     the log, and their headers say what.
//   - A file has one schema for life: another takes a batch.
//   - An entry's ID never changes and is never reused.
//   - Indexes only propose: whatever they yield is tested against the filter.
//   - Whatever a View hands out as bytes is valid until its function returns.
//     That function must not wait on a socket, nor write to the store.
//   - Locks are taken in this order: turn, writing, switching.
//
// docs/storage.md describes the format.
package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"annuaire/internal/change"
	"annuaire/internal/fsutil"
	"annuaire/internal/schema"
)

// FileName is the store's file within its folder.
const FileName = "store.db"

const (
	stagingName = FileName + ".staging"
	// The lock has a file of its own because the store's is replaced by batches.
	lockName = "store.lock"
)

// Errors of Open and Create.
var (
	ErrLocked = errors.New("the store is in use by another process")
	ErrAbsent = errors.New("there is no store")
	ErrExists = errors.New("there is a store already")
)

// Options configure a store.
type Options struct {
	Schema *schema.Schema
	// Indexes are rebuilt at Open when they differ from those the file holds.
	Indexes []Index
	// Extend gives what replaces the two above, once Redefine has stored a definition.
	Extend func(definition []byte) (*schema.Schema, []Index, error)
	// Now dates change sets; nil is the system clock.
	Now func() time.Time

	limits limits
}

// Store is an open store under one schema, safe for concurrent use.
type Store struct {
	*shared
	model *model
	// draft is set on what Batch.Draft returns.
	draft *Batch
}

// shared outlasts a change of schema.
type shared struct {
	dir     string
	options Options
	now     func() time.Time
	lock    *os.File

	// turn is held by a batch from start to end, and by each write that could
	// not be replayed over one.
	turn chan struct{}

	writing sync.Mutex
	// meanwhile gathers the writes made while a batch is staged, and is nil at
	// other times.
	meanwhile *[]replay

	switching sync.RWMutex
	current   *file
	openFiles sync.WaitGroup
}

// Open opens the store in a folder, for this process alone.
func Open(dir string, options Options) (*Store, error) {
	if !exists(dir) {
		return nil, fmt.Errorf("%s: %w", dir, ErrAbsent)
	}
	s, err := lockFolder(dir, options)
	if err != nil {
		return nil, err
	}
	if s.current, err = s.openFile(FileName, nil); err == nil {
		s.model = s.current.model
		err = survivingDamage(func() error { return s.current.refreshIndexes(context.Background()) })
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Create makes a store that holds a first change set. After a crash there is
// either no store or that whole one.
func Create(dir string, options Options, origin change.Origin, ops []change.Op) (err error) {
	s, err := lockFolder(dir, options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.removeStaging(), s.Close()) }()
	if exists(dir) {
		return fmt.Errorf("%s: %w", dir, ErrExists)
	}
	if err := formatFile(s.path(stagingName), s.model); err != nil {
		return err
	}
	if s.current, err = s.openFile(stagingName, s.model); err != nil {
		return err
	}
	if err := s.current.commit(newChangeSet(origin, s.now(), ops), nil); err != nil {
		return err
	}
	if err := os.Rename(s.path(stagingName), s.path(FileName)); err != nil {
		return err
	}
	return fsutil.SyncDir(dir)
}

func exists(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, FileName))
	return !errors.Is(err, fs.ErrNotExist)
}

func lockFolder(dir string, options Options) (*Store, error) {
	m, err := newModel(options)
	if err != nil {
		return nil, err
	}
	s := &Store{shared: &shared{dir: dir, options: options, now: options.Now, turn: make(chan struct{}, 1)}, model: m}
	if s.now == nil {
		s.now = time.Now
	}
	if s.lock, err = os.OpenFile(s.path(lockName), os.O_CREATE|os.O_RDWR, 0o600); err != nil {
		return nil, err
	}
	if err = unix.Flock(int(s.lock.Fd()), unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
		err = fmt.Errorf("%s: %w", dir, ErrLocked)
	}
	if err == nil {
		// A crash may have left a batch that never took effect.
		err = s.removeStaging()
	}
	if err != nil {
		return nil, errors.Join(err, s.lock.Close())
	}
	return s, nil
}

func (s *Store) path(name string) string { return filepath.Join(s.dir, name) }

func (s *Store) removeStaging() error {
	if err := os.Remove(s.path(stagingName)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Close waits for running writes and readers, then releases the folder.
func (s *Store) Close() error {
	s.turn <- struct{}{}
	s.writing.Lock()
	s.switchTo(nil)
	s.writing.Unlock()
	<-s.turn
	s.openFiles.Wait()
	// Closing alone would leave it locked while a child, forked and not yet
	// started, shares the descriptor.
	return errors.Join(unix.Flock(int(s.lock.Fd()), unix.LOCK_UN), s.lock.Close())
}

func (s *Store) switchTo(next *file) {
	s.switching.Lock()
	previous := s.current
	s.current = next
	s.switching.Unlock()
	if previous != nil {
		previous.release()
	}
}

var errClosed = errors.New("the store is closed")

// checkCurrent is called under writing or switching.
func (s *Store) checkCurrent() error {
	switch {
	case s.current == nil:
		return errClosed
	case s.current.model != s.model:
		return ErrRedefined
	}
	return nil
}

// Schema is the one that the store's records, filters and selections are under.
func (s *Store) Schema() *schema.Schema { return s.model.schema }

// Reader reads one generation through any number of short transactions: a
// batch that lands meanwhile stays invisible to it.
type Reader struct{ file *file }

// Reader starts reading the current generation. The caller must close it.
func (s *Store) Reader() (Reader, error) {
	if s.draft != nil {
		return s.draft.catchUp()
	}
	s.switching.RLock()
	defer s.switching.RUnlock()
	if err := s.checkCurrent(); err != nil {
		return Reader{}, err
	}
	s.current.users.Add(1)
	return Reader{s.current}, nil
}

// Close lets go of the generation.
func (r Reader) Close() { r.file.release() }

// View runs read in one transaction.
func (r Reader) View(read func(*View) error) error { return r.file.view(read) }

// View runs read in one transaction on the current generation.
func (s *Store) View(read func(*View) error) error {
	reader, err := s.Reader()
	if err != nil {
		return err
	}
	defer reader.Close()
	return reader.View(read)
}

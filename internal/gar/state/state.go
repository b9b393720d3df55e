// Package state remembers what was delivered to the GAR, for one project and one
// degree: a history of the archives, and the records behind the last one.
//
// Invariants:
//   - An archive is written down as in doubt before anything can carry it away.
//     Whenever a run dies, the next one therefore knows what it does not know.
//   - Records are given back only if they are whole and belong to the last
//     archive that may have arrived.
//   - Files are replaced atomically, have mode 0600, and name their format's version.
//   - One process at a time writes; any may read.
package state

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"annuaire/internal/fsutil"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/model"
)

// UnusableError says why a state cannot be the base of a delta. A complete
// archive mends it.
type UnusableError struct{ Reason string }

func (e *UnusableError) Error() string { return e.Reason }

func unusable(format string, args ...any) error {
	return &UnusableError{fmt.Sprintf(format, args...)}
}

// State is the locked state of a series.
type State struct {
	History History
	// Damage says why the history could not be read, if so. It then starts afresh.
	Damage error

	files files
	lock  *fsutil.Lock
}

// files is the path of a series' files, less their extension.
type files string

func filesOf(dir string, series archive.Name) files {
	return files(filepath.Join(dir, series.Series()))
}

func (f files) history() string { return string(f) + ".history.json" }
func (f files) records() string { return string(f) + ".records" }
func (f files) staged() string  { return string(f) + ".records.next" }

// Open locks and reads the state of the project and degree of series, in a
// folder that it makes if need be.
func Open(dir string, series archive.Name) (*State, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	s := &State{files: filesOf(dir, series)}
	var err error
	if s.lock, err = TakeLock(string(s.files) + ".lock"); err != nil {
		return nil, err
	}
	if err := s.load(series); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *State) load(series archive.Name) (err error) {
	s.History, err = readHistory(s.files.history(), series)
	if _, isDamaged := errors.AsType[*UnusableError](err); isDamaged {
		s.Damage = err
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	// The records still give a timestamp and a size to guard, though not whether
	// another archive came after them.
	if delivery, _, err := readRecords(s.files.records()); err == nil && delivery.Archive.SameSeries(series) {
		delivery.Outcome = InDoubt
		s.History = History{delivery}
	}
	return nil
}

// Close drops records that were staged and not delivered, and unlocks.
func (s *State) Close() {
	_ = os.Remove(s.files.staged())
	s.lock.Release()
}

// Base returns the archive that a delta would follow, or an *UnusableError.
func (s *State) Base() (Delivery, error) {
	last, found := s.History.Last(Delivered, InDoubt)
	switch {
	case s.Damage != nil:
		return last, s.Damage
	case !found:
		return last, unusable("no delivered archive is recorded in %s", filepath.Dir(string(s.files)))
	case last.Outcome == InDoubt:
		return last, unusable("%s may or may not have been delivered", last.Archive.Archive())
	}
	return last, nil
}

// Records returns the records of Base, or an *UnusableError.
func (s *State) Records() (*model.Records, error) {
	base, err := s.Base()
	if err != nil {
		return nil, err
	}
	delivery, records, err := readRecords(s.files.records())
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, unusable("%s is missing", s.files.records())
	case err != nil:
		return nil, err
	case delivery.Archive != base.Archive:
		return nil, unusable("%s belongs to %s, but the last archive is %s", s.files.records(), delivery.Archive.Archive(), base.Archive.Archive())
	}
	return records, nil
}

// Stage saves the records of an archive to come, so that their memory can be
// freed and a full disk is known before anything is sent.
func (s *State) Stage(delivery Delivery, records *model.Records) error {
	return writeRecords(s.files.staged(), delivery, records)
}

// Begin writes an archive down as in doubt. Commit or Fail settles it.
func (s *State) Begin(delivery Delivery) error {
	delivery.Outcome = InDoubt
	// A failed archive's timestamp is free again.
	s.History = slices.DeleteFunc(s.History, func(earlier Delivery) bool {
		return earlier.Outcome == Failed && !delivery.Archive.After(earlier.Archive)
	})
	s.History = append(s.History, delivery).trimmed()
	return s.Save()
}

// Commit records that the archive was delivered: its records become the base.
func (s *State) Commit() error {
	if err := os.Rename(s.files.staged(), s.files.records()); err != nil {
		return err
	}
	if err := fsutil.SyncDir(filepath.Dir(s.files.records())); err != nil {
		return err
	}
	return s.settle(Delivered)
}

// Fail records that the archive has certainly not been delivered.
func (s *State) Fail() error { return s.settle(Failed) }

func (s *State) settle(outcome Outcome) error {
	s.History[len(s.History)-1].Outcome = outcome
	return s.Save()
}

// Save writes the history.
func (s *State) Save() error { return writeHistory(s.files.history(), s.History) }

// TakeLock keeps out other exports of a project and degree.
func TakeLock(path string) (*fsutil.Lock, error) {
	lock, err := fsutil.TakeLock(path)
	if errors.Is(err, fsutil.ErrLocked) {
		err = fmt.Errorf("%s: another export of this project and degree is running", path)
	}
	return lock, err
}

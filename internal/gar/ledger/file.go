package ledger

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	bolt "go.etcd.io/bbolt"

	"annuaire/internal/fsutil"
	"annuaire/internal/gar/boltfile"
)

const (
	format = "1"
	// lockWait is far above what another process's transaction takes.
	lockWait = time.Minute
)

var (
	metaBucket    = []byte("meta")
	journalBucket = []byte("journal") // by treatment number
	workBucket    = []byte("work")    // by project
	seriesBucket  = []byte("series")  // by project and degree
	totalsBucket  = []byte("totals")
	formatKey     = []byte("format")
)

// Create makes an empty ledger, unless there is one.
func (l *Ledger) Create() error {
	if _, err := os.Stat(l.path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	// bbolt does not survive a power cut during creation, hence the other name.
	draft, err := os.CreateTemp(filepath.Dir(l.path), ".ledger-*")
	if err != nil {
		return err
	}
	defer func() { _, _ = draft.Close(), os.Remove(draft.Name()) }()
	db, err := bolt.Open(draft.Name(), 0o600, nil)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		for _, name := range [][]byte{metaBucket, journalBucket, workBucket, seriesBucket, totalsBucket} {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
		return tx.Bucket(metaBucket).Put(formatKey, []byte(format))
	})
	if err = errors.Join(err, db.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), l.path); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return fsutil.SyncDir(filepath.Dir(l.path))
}

func (l *Ledger) view(read func(*bolt.Tx) error) error { return l.use(boltfile.File.View, read) }

func (l *Ledger) update(write func(*bolt.Tx) error) error {
	return l.use(boltfile.File.Update, func(tx *bolt.Tx) error {
		if err := write(tx); err != nil {
			return err
		}
		return tx.Commit()
	})
}

// use cannot be cancelled, so that a treatment that is told to stop still notes where it is.
func (l *Ledger) use(transact func(boltfile.File, context.Context, func(*bolt.Tx) error) error, work func(*bolt.Tx) error) error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	ctx, cancel := context.WithTimeout(context.Background(), lockWait)
	defer cancel()
	if err := transact(boltfile.File{Path: l.path, Check: checkFormat}, ctx, work); err != nil {
		return fmt.Errorf("%s: %w", l.path, err)
	}
	return nil
}

func checkFormat(tx *bolt.Tx) error {
	meta := tx.Bucket(metaBucket)
	if meta == nil || meta.Get(formatKey) == nil {
		return errors.New("this is not a ledger")
	}
	if found := string(meta.Get(formatKey)); found != format {
		return fmt.Errorf("its format is %q, and this program reads format %s; use a newer gar-export", found, format)
	}
	return nil
}

type row interface {
	Treatment | Work | Series | Total
}

func put[T row](bucket *bolt.Bucket, key []byte, value T) error {
	encoded, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return bucket.Put(key, encoded)
}

// get leaves value as it is if there is no such row.
func get[T row](bucket *bolt.Bucket, key []byte, value *T) error {
	if encoded := bucket.Get(key); encoded != nil {
		return json.Unmarshal(encoded, value)
	}
	return nil
}

func numberKey(id uint64) []byte { return binary.BigEndian.AppendUint64(nil, id) }

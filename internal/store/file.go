package store

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"sync/atomic"
	"time"

	bolt "go.etcd.io/bbolt"
)

// FormatVersion is the layout that this program writes.
const FormatVersion = 1

var (
	bucketMeta        = []byte("meta")
	bucketWords       = []byte("words")
	bucketEntries     = []byte("entries")
	bucketLinks       = []byte("links")
	bucketIndex       = []byte("index")
	bucketState       = []byte("state")
	bucketLog         = []byte("log")
	bucketPayloads    = []byte("payloads")
	bucketGenerations = []byte("generations")

	allBuckets = [][]byte{
		bucketMeta, bucketWords, bucketEntries, bucketLinks, bucketIndex,
		bucketState, bucketLog, bucketPayloads, bucketGenerations,
	}

	metaFormat  = []byte("format")
	metaLineage = []byte("lineage")
	metaIndexes = []byte("indexes")
)

// file is one generation of the store. It stays open, even once replaced,
// until its last user lets go.
type file struct {
	db    *bolt.DB
	model *model
	words atomic.Pointer[dictionary]
	// lineage is drawn at creation. IDs mean the same only within one lineage.
	lineage string
	// generations holds the second at which each batch took effect.
	generations map[uint64]int64
	generation  uint64

	users  atomic.Int64
	closed func()
}

func openBolt(path string) (*bolt.DB, error) {
	db, err := bolt.Open(path, 0o600, &bolt.Options{
		Timeout: time.Second,
		// Growing the map waits for every reader, so it is made too large to
		// ever grow. It costs address space only.
		InitialMmapSize: min(128<<30, math.MaxInt/2),
		PageSize:        4096,
		FreelistType:    bolt.FreelistMapType,
		NoStatistics:    true,
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	db.AllocSize = 1 << 20
	return db, nil
}

func formatFile(path string, m *model) error {
	db, err := openBolt(path)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		for _, name := range allBuckets {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
		meta := tx.Bucket(bucketMeta)
		return errors.Join(
			meta.Put(metaFormat, []byte(strconv.Itoa(FormatVersion))),
			meta.Put(metaLineage, []byte(rand.Text())),
			meta.Put(metaIndexes, m.indexSignature))
	})
	return errors.Join(err, db.Close())
}

func (s *Store) openFile(name string) (*file, error) {
	path := s.path(name)
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if info.Size() == 0 {
		// bbolt would take it for a new file, and format it.
		return nil, fmt.Errorf("%s: the file is empty", path)
	}
	f := &file{model: s.model, generations: map[uint64]int64{}, closed: s.openFiles.Done}
	err = survivingDamage(func() (err error) {
		if f.db, err = openBolt(path); err != nil {
			return err
		}
		if err := f.db.View(func(tx *bolt.Tx) error { return f.load(tx, info.Size()) }); err != nil {
			return errors.Join(fmt.Errorf("%s: %w", path, err), f.db.Close())
		}
		return nil
	})
	if errors.Is(err, errUnreadable) {
		err = fmt.Errorf("%s: %w", path, err)
	}
	if err != nil {
		return nil, err
	}
	f.users.Store(1)
	s.openFiles.Add(1)
	return f, nil
}

func (f *file) load(tx *bolt.Tx, size int64) error {
	if size < tx.Size() {
		return fmt.Errorf("the file is cut short: it has %d of its %d bytes", size, tx.Size())
	}
	meta := tx.Bucket(bucketMeta)
	if meta == nil {
		return errors.New("this is not an annuaire store")
	}
	if format := string(meta.Get(metaFormat)); format != strconv.Itoa(FormatVersion) {
		return fmt.Errorf("the store has format %s and this program reads format %d: use a newer annuaire", format, FormatVersion)
	}
	f.lineage = string(meta.Get(metaLineage))
	words, err := loadDictionary(tx, f.model.schema)
	if err != nil {
		return err
	}
	f.words.Store(words)
	return tx.Bucket(bucketGenerations).ForEach(func(key, value []byte) error {
		f.generation = binary.BigEndian.Uint64(key)
		f.generations[f.generation] = int64(binary.BigEndian.Uint64(value))
		return nil
	})
}

func (f *file) release() {
	if f.users.Add(-1) > 0 {
		return
	}
	// Unmapping a replaced file frees its blocks, which takes too long to do in
	// the name of whichever search came last. Every commit is already on disk.
	go func() {
		_ = f.db.Close()
		f.closed()
	}()
}

func (f *file) view(read func(*View) error) error {
	tx, err := f.db.Begin(false)
	if err != nil {
		return err
	}
	v := newView(f, tx)
	defer func() {
		v.recycle()
		_ = tx.Rollback()
	}()
	return read(v)
}

func uint64Key(n uint64) []byte { return binary.BigEndian.AppendUint64(nil, n) }

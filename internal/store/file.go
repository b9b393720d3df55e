package store

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"strconv"
	"sync/atomic"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
	"golang.org/x/sys/unix"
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
	bucketSummaries   = []byte("summaries")
	bucketGenerations = []byte("generations")

	allBuckets = [][]byte{
		bucketMeta, bucketWords, bucketEntries, bucketLinks, bucketIndex,
		bucketState, bucketLog, bucketPayloads, bucketSummaries, bucketGenerations,
	}

	metaFormat  = []byte("format")
	metaLineage = []byte("lineage")
	metaIndexes = []byte("indexes")
	metaHead    = []byte("head")
	metaPruned  = []byte("pruned")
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

// mapSize is how much address space a file gets. Growing the map waits for
// every reader, so it is made too large to ever grow. Under a limit such as
// "ulimit -v", it leaves room for a batch's copy and for the heap.
func mapSize() int {
	var size uint64 = min(128<<30, math.MaxInt/8)
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &limit) == nil {
		size = min(size, limit.Cur/16)
	}
	return int(size)
}

func openBolt(path string) (*bolt.DB, error) {
	options := bolt.Options{
		Timeout:         time.Second,
		InitialMmapSize: mapSize(),
		PageSize:        4096,
		FreelistType:    bolt.FreelistMapType,
		NoStatistics:    true,
	}
	db, err := bolt.Open(path, 0o600, &options)
	if errors.Is(err, unix.ENOMEM) {
		// Address space is short, as with many generations still being read.
		options.InitialMmapSize = 0
		db, err = bolt.Open(path, 0o600, &options)
	}
	if err != nil {
		return nil, err
	}
	db.AllocSize = 1 << 20
	return db, nil
}

func formatFile(path string, m *model) error {
	db, err := openBolt(path)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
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

// openFile takes the model that the file itself defines, if given none.
func (s *Store) openFile(name string, m *model) (*file, error) {
	path := s.path(name)
	f := &file{model: m, generations: map[uint64]int64{}, closed: s.openFiles.Done}
	err := survivingDamage(func() (err error) {
		if err = f.inspect(path, s.shared); err == nil {
			f.db, err = openBolt(path)
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	f.users.Store(1)
	s.openFiles.Add(1)
	return f, nil
}

// inspect loads a file read-only. Opening it for writing would format it if it
// is empty, and fault on its list of free pages if it is cut short.
func (f *file) inspect(path string, s *shared) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if info.Size() == 0 {
		return errors.New("the file is empty")
	}
	db, err := bolt.Open(path, 0o600, &bolt.Options{ReadOnly: true, Timeout: time.Second})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return ErrLocked
	} else if err != nil {
		return fmt.Errorf("the file cannot be read as a store: %w", err)
	}
	defer func() { _ = db.Close() }()
	return db.View(func(tx *bolt.Tx) error { return f.load(tx, info.Size(), s) })
}

func (f *file) load(tx *bolt.Tx, size int64, s *shared) (err error) {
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
	if f.model == nil {
		if f.model, err = s.define(storedDefinition(tx)); err != nil {
			return fmt.Errorf("the added schema: %w", err)
		}
	}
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
	// A damaged page may point outside the file, which would end the process.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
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

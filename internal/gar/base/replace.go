package base

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	bolt "go.etcd.io/bbolt"

	"annuaire/internal/fsutil"
)

// copyBatchBytes bounds the memory of a copy.
const copyBatchBytes = 16 << 20

func (b Base) draftPath() string { return b.Path + ".new" }

// replace fills a new file, and renames it into place.
func (b Base) replace(fill func(*bolt.DB) error) error {
	defer func() { _ = os.Remove(b.draftPath()) }()
	db, err := bolt.Open(b.draftPath(), 0o600, &bolt.Options{NoSync: true, NoGrowSync: true, Timeout: retryDelay})
	if err != nil {
		return unwritable(err)
	}
	defer func() { _ = db.Close() }()
	if err := fill(db); err != nil {
		return unwritable(err)
	}
	if err := errors.Join(db.Sync(), db.Close()); err != nil {
		return unwritable(err)
	}
	if err := os.Rename(b.draftPath(), b.Path); err != nil {
		return unwritable(err)
	}
	return unwritable(fsutil.SyncDir(filepath.Dir(b.Path)))
}

// commitAsCopy makes what a transaction sees the new base, which has no free page
// where an old value could stay. bolt.Compact would copy only what is committed.
func (b Base) commitAsCopy(ctx context.Context, source *bolt.Tx) error {
	return b.replace(func(db *bolt.DB) error {
		return source.ForEach(func(name []byte, bucket *bolt.Bucket) error {
			cursor := bucket.Cursor()
			for key, record := cursor.First(); key != nil; {
				err := db.Update(func(tx *bolt.Tx) error {
					copied, err := tx.CreateBucketIfNotExists(name)
					if err != nil {
						return err
					}
					copied.FillPercent = fillPercent
					for size := 0; key != nil && size < copyBatchBytes; key, record = cursor.Next() {
						if err := copied.Put(key, record); err != nil {
							return err
						}
						size += len(key) + len(record)
					}
					return ctx.Err()
				})
				if err != nil {
					return err
				}
			}
			return nil
		})
	})
}

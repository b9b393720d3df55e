package store

import (
	"context"
	"errors"
	"os"

	bolt "go.etcd.io/bbolt"
)

// rewrite stands for copyStore in an erasure. Only live keys reach the new file.
func (e *erasure) rewrite(ctx context.Context, tx *bolt.Tx, _, to string) (*os.File, error) {
	db, err := openBolt(to)
	if err != nil {
		return nil, err
	}
	db.NoSync, db.NoGrowSync = true, true
	w := &rewriter{ctx: ctx, db: db, replaced: e.replaced, step: e.step}
	if w.tx, err = db.Begin(true); err == nil {
		err = survivingDamage(func() error {
			return tx.ForEach(func(name []byte, bucket *bolt.Bucket) error { return w.copyBucket([][]byte{name}, bucket) })
		})
	}
	if err == nil {
		err = w.tx.Commit()
	} else if w.tx != nil {
		_ = w.tx.Rollback() // it may have ended already
	}
	if err = errors.Join(err, db.Close()); err != nil {
		return nil, err
	}
	return os.OpenFile(to, os.O_RDWR, 0)
}

// rewriter is bolt.Compact, which cannot replace a value on the way.
type rewriter struct {
	ctx        context.Context
	db         *bolt.DB
	tx         *bolt.Tx
	replaced   map[bucketKey][]byte
	size, step int
}

func (w *rewriter) open(path [][]byte) (*bolt.Bucket, error) {
	bucket, err := w.tx.CreateBucketIfNotExists(path[0])
	for _, name := range path[1:] {
		if err == nil {
			bucket, err = bucket.CreateBucketIfNotExists(name)
		}
	}
	if err == nil {
		bucket.FillPercent = 0.9
	}
	return bucket, err
}

func (w *rewriter) copyBucket(path [][]byte, from *bolt.Bucket) error {
	to, err := w.open(path)
	if err != nil {
		return err
	}
	// The sequence of the entries' bucket is what keeps an ID from being reused.
	if err := to.SetSequence(from.Sequence()); err != nil {
		return err
	}
	top := string(path[0])
	return from.ForEach(func(key, value []byte) (err error) {
		if value == nil {
			return w.copyBucket([][]byte{path[0], key}, from.Bucket(key))
		}
		if other, isReplaced := w.replaced[bucketKey{top, string(key)}]; isReplaced {
			value = other
		}
		if w.size += len(key) + len(value); w.size > w.step {
			if err := errors.Join(w.tx.Commit(), w.ctx.Err()); err != nil {
				return err
			}
			if w.tx, err = w.db.Begin(true); err != nil {
				return err
			}
			w.size = 0
		}
		if to.Tx() != w.tx {
			if to, err = w.open(path); err != nil {
				return err
			}
		}
		return to.Put(key, value)
	})
}

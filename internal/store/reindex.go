package store

import (
	"bytes"
	"context"
	"errors"
)

// refreshIndexes rebuilds the index when this program would make other keys
// than the file holds. The signature is written last, so an interrupted
// rebuild starts again at the next opening.
func (f *file) refreshIndexes(ctx context.Context) error {
	var signature []byte
	err := f.view(func(v *View) error {
		signature = bytes.Clone(v.tx.Bucket(bucketMeta).Get(metaIndexes))
		return nil
	})
	if err != nil || bytes.Equal(signature, f.model.indexSignature) {
		return err
	}
	a := newApplier(f, 0, "")
	if !f.model.keepsKeysOf(signature) {
		if err := a.rebuildIndexes(ctx); err != nil {
			return err
		}
	}
	return a.update(func() error { return a.tx.Bucket(bucketMeta).Put(metaIndexes, f.model.indexSignature) })
}

func (a *applier) rebuildIndexes(ctx context.Context) error {
	err := a.update(func() error {
		if err := errors.Join(a.tx.Bucket(bucketMeta).Delete(metaIndexes), a.tx.DeleteBucket(bucketIndex)); err != nil {
			return err
		}
		_, err := a.tx.CreateBucket(bucketIndex)
		return err
	})
	for next := ID(1); err == nil && next != 0; {
		err = a.file.view(func(v *View) error {
			next = a.indexFrom(ctx, v, next)
			return ctx.Err()
		})
		if err == nil {
			err = a.flushLists(0)
		}
	}
	return err
}

// indexFrom gathers keys until memory is used up, and returns the ID to go on
// from, or 0 at the end.
func (a *applier) indexFrom(ctx context.Context, v *View, first ID) ID {
	for r := range v.Records(first) {
		if a.index.size > v.model.limits.pendingSize || ctx.Err() != nil {
			return r.ID
		}
		a.keys.each(r, func(key []byte) { a.index.add(key, edit(r.ID)) })
	}
	return 0
}

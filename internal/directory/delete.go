package directory

import (
	"cmp"
	"context"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

func (d *edition) Delete(ctx context.Context, actor *Actor, name string, options WriteOptions) (Written, error) {
	return d.write(ctx, actor, "delete", options, false, func(t *transaction) error {
		target, err := t.open(actor, name)
		if err != nil {
			return err
		}
		return t.delete(target)
	})
}

func (t *transaction) delete(target *store.Record) error {
	if t.v.HasChildren(target.ID) {
		return result.Errorf(result.NotAllowedOnNonLeaf, "the entry has entries below it")
	}
	if err := cmp.Or(t.checkRemovable(target), t.checkNotCited(target, nil)); err != nil {
		return err
	}
	return t.d.newRemoval(t.v, roaring.BitmapOf(target.ID)).emit(roaring.New(), t.emit)
}

func (t *transaction) emit(op change.Op) error {
	t.ops = append(t.ops, op)
	return nil
}

// removal deletes a set of entries.
type removal struct {
	d     *edition
	v     *store.View
	ids   *roaring.Bitmap
	moves moves
}

func (d *edition) newRemoval(v *store.View, ids *roaring.Bitmap) *removal {
	r := &removal{d, v, d.withDependants(v, ids), moves{}}
	for record := range v.Each(r.ids) {
		r.moves.add(string(record.DN), "")
	}
	return r
}

// emit drops the references to the entries, then the entries. The referrers in
// followed have been seen to already.
func (r *removal) emit(followed *roaring.Bitmap, emit func(change.Op) error) error {
	v, referrers := r.v, roaring.New()
	listed := memberships{}
	for record := range v.Each(r.ids) {
		referrers.Or(v.Referrers(record.DN))
		listed.add(v, record)
	}
	referrers.AndNot(roaring.Or(r.ids, followed))
	if err := r.moves.follow(r.d.schema, v, referrers, emit); err != nil {
		return err
	}
	for _, op := range listed.leaving(v) {
		if err := emit(op); err != nil {
			return err
		}
	}
	retired := map[string]bool{}
	for record := range v.Each(r.ids) {
		e := record.Entry()
		ops := append(r.d.retire(v, record.Class, e, nil, retired), r.d.dropRowsOf(v, record)...)
		e.Set("member", namesOf(v, roaring.AndNot(v.Members(record.ID), r.ids))...)
		for _, op := range append(ops, change.DeleteEntry(e)) {
			if err := emit(op); err != nil {
				return err
			}
		}
	}
	return nil
}

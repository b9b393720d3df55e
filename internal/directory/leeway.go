package directory

import (
	"cmp"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/ent"
	"annuaire/internal/store"
)

// Leeway says what someone may do to one entry as its administrator, so that pages
// offer only that. It decides nothing: each act is judged when it is made.
type Leeway struct {
	// Writable are the attributes asked about that their rights cover, and Owned
	// those among them that a feed keeps for itself (SDET SRV-5).
	Writable, Owned []string
	// Deletes says that their rights cover a deletion, and Kept why it would fail all the same.
	Deletes bool
	Kept    error

	Audits, Reconciles bool
}

// LeewayOn leaves out self-service, which needs no right of administration.
func (d *Directory) LeewayOn(actor *Actor, id string, attributes []string) (Leeway, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (Leeway, error) {
		r, err := w.lookUp(v, KindEntry, id)
		if err != nil {
			return Leeway{}, err
		}
		l := Leeway{Deletes: w.mayManage(v, r) == nil, Audits: w.mayAudit(v, r), Reconciles: r.Class.Is(w.d.access.schoolPerson) && w.mayReconcile(v, r)}
		if l.Deletes {
			t := &transaction{d: w.d, v: v, viewer: w}
			l.Kept = cmp.Or(t.checkRemovable(r), t.checkNotCited(r, nil))
		}
		if len(attributes) == 0 || !w.reaches(v, r) {
			return l, nil
		}
		owned := ent.Owned(w.d.schema, v, r.Entry())
		for _, name := range attributes {
			if w.d.schema.Attribute(name) == nil || !w.mayReplace(v, r, name) {
				continue
			}
			if l.Writable = append(l.Writable, name); slices.Contains(owned, name) {
				l.Owned = append(l.Owned, name)
			}
		}
		return l, nil
	})
}

// Creatable returns those of some attributes that the actor's rights list for a new entry of a kind.
func (d *Directory) Creatable(actor *Actor, kind Kind, attributes []string) ([]string, error) {
	return reading(d, actor, func(w *viewer, _ *store.View) ([]string, error) {
		return slices.DeleteFunc(slices.Clone(attributes), func(name string) bool {
			t := w.d.schema.Attribute(name)
			lists := func(p *power) bool { return p.allows(RightCreate) && slices.Contains(p.kinds, kind) && p.lists(t) }
			return t == nil || w.role != roleAdministrator && !slices.ContainsFunc(w.powers, lists)
		}), nil
	})
}

// Fallout is what goes with a deleted entry, as far as the actor sees.
type Fallout struct {
	// Deleted are the first of DeletedCount other entries.
	Deleted      []Summary
	DeletedCount int
	// Members lose the group, and Referrers a value that names the entry.
	Members, Referrers int
}

const maxFalloutNames = 50

// FalloutOf is for someone who may delete the entry.
func (d *Directory) FalloutOf(actor *Actor, id string) (Fallout, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (f Fallout, err error) {
		r, err := w.lookUp(v, KindEntry, id)
		if err != nil {
			return f, err
		} else if err := w.mayManage(v, r); err != nil {
			return f, err
		}
		seen := func(ids *roaring.Bitmap) (count int) {
			for each := range v.Each(ids) {
				if w.sight(v, each) != nil {
					count++
				}
			}
			return count
		}
		gone := w.d.withDependants(v, roaring.BitmapOf(r.ID))
		f.Members, f.Referrers = seen(v.Members(r.ID)), seen(roaring.AndNot(v.Referrers(r.DN), gone))
		gone.Remove(r.ID)
		for each := range v.Each(gone) {
			if summary := w.summary(v, each); summary != nil {
				if f.DeletedCount++; f.DeletedCount <= maxFalloutNames {
					f.Deleted = append(f.Deleted, *summary)
				}
			}
		}
		return f, nil
	})
}

// Undoable returns those of some change sets that the actor's level lets them undo.
// Later changes may still stand in the way.
func (d *Directory) Undoable(actor *Actor, sequences []uint64) ([]uint64, error) {
	return reading(d, actor, func(w *viewer, v *store.View) ([]uint64, error) {
		return slices.DeleteFunc(slices.Clone(sequences), func(sequence uint64) bool {
			u := &undoing{d: w.d, actor: actor, result: Undone{Undid: sequence}}
			_, err := u.readChangeSet(v)
			return err != nil || !isWriteByHand(u.header.Action)
		}), nil
	})
}

// recentChangeSets bounds the search for a deletion that has just been made.
const recentChangeSets = 200

// OwnDeletion returns the change set in which the actor has just deleted an entry, or 0.
// A head may undo it, but reads nothing in the log about an entry that has gone.
func (d *Directory) OwnDeletion(actor *Actor, name string) (uint64, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (uint64, error) {
		head, _ := v.Head()
		for sequence := head; sequence > 0 && head-sequence < recentChangeSets; sequence-- {
			header, err := v.Header(sequence)
			if err != nil {
				return 0, err
			} else if header.Action != "delete" || header.Actor != string(v.Record(w.self).DN) {
				continue
			}
			for chunk := range header.Chunks {
				items, err := v.Items(&header, chunk)
				if err != nil {
					return 0, err
				} else if slices.ContainsFunc(items, func(item change.Item) bool { return item.Kind == change.Delete && item.DN == name }) {
					return sequence, nil
				}
			}
		}
		return 0, nil
	})
}

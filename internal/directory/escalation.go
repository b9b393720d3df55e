package directory

import (
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/store"
)

var (
	errFillsHolder = errDenied("this would put someone in a group that holds a grant beyond yours: ask whoever gave it")
	errWidensScope = errDenied("this would widen the scope of one of your own grants: ask whoever gave it")
)

// mayMoveRights keeps a write from giving by a way round what its writer could
// not grant: a place in a group that holds a grant, or a wider scope for their own.
func (w *viewer) mayMoveRights(v *store.View, r *revision, after *store.Record) error {
	d := w.d
	switch d.categories[after.Class] {
	case categoryPerson:
		changesRights := r.record == nil || slices.ContainsFunc(change.Diff(r.before, r.after), func(changed change.Values) bool {
			return !IsAccountAttribute(changed.Attribute)
		})
		if !changesRights {
			return nil
		}
		if err := w.mayBringIntoScope(v, r.record, after); err != nil || !w.hasGroupsAtStake(v) {
			return err
		}
		// A relative also belongs to the schools of their children, and so under their rules.
		schools := d.schoolsOf(v, after, allPupils)
		return w.mayFill(v, d.newFollowers(v, schools).ofChange(r.record, after), []*store.Record{after})
	case categoryGroup:
		if err := w.mayBringIntoScope(v, r.record, after); err != nil || !w.hasGroupsAtStake(v) {
			return err
		}
		return w.mayRegroup(v, r, after)
	}
	return w.mayBringIntoScope(v, r.record, after)
}

func (w *viewer) hasGroupsAtStake(v *store.View) bool {
	return slices.ContainsFunc(w.powers, func(p *power) bool { return p.group != 0 }) || hasGroupGrants(v)
}

// mayBringIntoScope refuses a change of school that puts an entry under a power
// that gives more than those that it was under.
func (w *viewer) mayBringIntoScope(v *store.View, before, after *store.Record) error {
	for _, p := range w.powers {
		if before != nil && w.d.isInScope(v, p, after) && !w.d.isInScope(v, p, before) && !w.holdsOver(v, p, before) {
			return errWidensScope
		}
	}
	return nil
}

// holdsOver reports whether the viewer already has over an entry all that a power gives.
func (w *viewer) holdsOver(v *store.View, wanted *power, r *store.Record) bool {
	return slices.ContainsFunc(w.powers, func(p *power) bool { return p.excessInScope(wanted) == "" && w.d.spans(v, p, r) })
}

// mayRegroup judges the changes to a group that decide who is in it, or in others.
func (w *viewer) mayRegroup(v *store.View, r *revision, after *store.Record) error {
	d, f := w.d, w.d.newFollowers(v, nil)
	t := &d.rights
	// Whom these bring in is not known yet.
	reshaped := roaring.New()
	for _, changed := range change.Diff(r.before, r.after) {
		switch d.typeOf(changed) {
		case t.rule, t.roleProfiles, t.inherits, t.exclusive, t.incompatible, d.types.owner, d.types.cn, d.access.groupEnd:
			reshaped.Or(f.of(after))
			if r.record != nil {
				reshaped.Or(f.of(r.record))
			}
		}
	}
	// An heir gets the roles of the profile that it inherits from.
	for _, name := range r.gained(t.inherits) {
		if profile := v.Find(name); profile != nil {
			for role := range v.Each(f.of(profile)) {
				if role.Class.Is(t.role) {
					reshaped.Or(f.of(role))
				}
			}
		}
	}
	if err := w.mayFill(v, reshaped, nil); err != nil {
		return err
	}
	if leaving := roaring.AndNot(r.members.before, r.members.after); !leaving.IsEmpty() {
		if err := w.mayFill(v, f.ofLeaving(after), recordsOf(v, leaving)); err != nil {
			return err
		}
	}
	if joining := roaring.AndNot(r.members.after, r.members.before); !joining.IsEmpty() {
		return w.mayFill(v, f.of(after), recordsOf(v, joining))
	}
	return nil
}

func recordsOf(v *store.View, ids *roaring.Bitmap) (records []*store.Record) {
	for id := range roaring.Values(ids) {
		records = append(records, v.Record(id))
	}
	return records
}

// mayFill judges some groups that some entries, or with none anyone, may enter.
func (w *viewer) mayFill(v *store.View, groups *roaring.Bitmap, entering []*store.Record) error {
	d := w.d
	for group := range v.Each(groups) {
		if slices.ContainsFunc(d.grantsOn(v, group, GrantSuspended), func(p *power) bool { return !w.holds(p) }) {
			return errFillsHolder
		}
	}
	for _, p := range w.powers {
		if p.group == 0 || !groups.Contains(p.group) {
			continue
		}
		unbounded := *p
		unbounded.group, unbounded.rank = 0, rankUser
		isNew := func(r *store.Record) bool { return d.encloses(v, p, r) && !w.holdsOver(v, p, r) }
		if !w.holds(&unbounded) && (entering == nil || slices.ContainsFunc(entering, isNew)) {
			return errWidensScope
		}
	}
	return nil
}

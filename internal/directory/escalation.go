package directory

import (
	"cmp"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/ent"
	"annuaire/internal/store"
)

var (
	errFillsHolder = errDenied("this would put someone in a group that holds a grant beyond yours: ask whoever gave it")
	errWakesGrant  = errDenied("in that school, this person or a relative holds a grant beyond yours: ask whoever gave it")
	errWidensScope = errDenied("this would widen the scope of one of your own grants: ask whoever gave it")
)

// mayMoveRights keeps a write from giving by a way round what its writer could
// not grant: a place in a group that holds a grant, or a wider scope for their own.
// Whom rules then move is judged by the derivation, which alone knows.
func (w *viewer) mayMoveRights(v *store.View, r *revision, after *store.Record) error {
	d := w.d
	if err := cmp.Or(w.mayBringIntoScope(v, r.record, after), w.mayBringHome(v, r.record, after)); err != nil {
		return err
	}
	if d.categories[after.Class] == categoryGroup && w.hasGroupsAtStake(v) {
		return w.mayRegroup(v, r, after)
	}
	joined := roaring.New()
	for _, profile := range ent.NationalProfiles {
		if name := d.types.profiles.Name; ent.ContainsFold(r.after.Get(name), profile) && !ent.ContainsFold(r.before.Get(name), profile) {
			joined.Or(enclosing(v, v.Resolve([]byte(d.layout.ProfileDN(profile)))))
		}
	}
	return w.mayFill(v, joined, []*store.Record{after})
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

// mayBringHome refuses a change of school that wakes a grant beyond the writer's,
// which a person held to no effect from outside its giver's schools. A pupil takes
// their relatives along.
func (w *viewer) mayBringHome(v *store.View, before, after *store.Record) error {
	d := w.d
	if before == nil || d.categories[after.Class] != categoryPerson || d.schoolsOf(v, after, allPupils).isWithin(d.schoolsOf(v, before, allPupils)) {
		return nil
	}
	moved := []*store.Record{before}
	if d.isPupil(after) {
		moved = append(moved, slices.DeleteFunc(recordsOf(v, v.Referrers(before.DN)), func(r *store.Record) bool { return !cites(r, d.types.children, before) })...)
	}
	for _, was := range moved {
		wakes := func(p *power) bool { return !d.isAtHome(v, p, was) && d.isAtHome(v, p, after) && !w.holds(p) }
		if slices.ContainsFunc(d.grantsNaming(v, was, GrantSuspended), wakes) {
			return errWakesGrant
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
	d, t := w.d, &w.d.rights
	// Whom these bring in, at the next feed too, is not known yet.
	reshaped := roaring.New()
	for _, changed := range change.Diff(r.before, r.after) {
		switch d.typeOf(changed) {
		case t.rule, t.roleProfiles, t.inherits, t.exclusive, t.incompatible, d.types.owner, d.types.cn, d.access.groupEnd:
			if reshaped.IsEmpty() {
				reshaped = d.followersOf(v, after)
			}
		}
	}
	// An heir gets the roles of the profile that it inherits from.
	for _, name := range r.gained(t.inherits) {
		if profile := v.Find(name); profile != nil {
			reshaped.Or(roaring.And(d.followersOf(v, profile), d.ofClass(v, t.role)))
		}
	}
	if err := w.mayFill(v, reshaped, nil); err != nil {
		return err
	}
	if joining := roaring.AndNot(r.members.after, r.members.before); !joining.IsEmpty() {
		return w.mayFill(v, enclosing(v, after.ID), recordsOf(v, joining))
	}
	return nil
}

// mayMove judges those whom a write by hand would bring into computed groups.
func (w *viewer) mayMove(v *store.View, moves memberChanges) error {
	if len(moves) == 0 || w.role == roleAdministrator || !w.hasGroupsAtStake(v) {
		return nil
	}
	for _, g := range moves.groups() {
		var entering []*store.Record
		for _, name := range moves[g].Added {
			entering = append(entering, v.Find(name))
		}
		if entering == nil {
			continue
		}
		if err := w.mayFill(v, enclosing(v, g.id), entering); err != nil {
			return err
		}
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
		isNew := func(r *store.Record) bool {
			// A group of another school, or of none, may hold people of this one.
			return (d.categories[r.Class] == categoryGroup || d.encloses(v, p, r)) && !w.holdsOver(v, p, r)
		}
		if !w.holds(&unbounded) && (entering == nil || slices.ContainsFunc(entering, isNew)) {
			return errWidensScope
		}
	}
	return nil
}

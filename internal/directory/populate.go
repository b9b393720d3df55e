package directory

import (
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/store"
)

// keepUnseen puts back what a replace would drop from a group without its writer
// having seen it, such as the other schools' part of a shared profile.
func (w *viewer) keepUnseen(v *store.View, r *revision) {
	d := w.d
	if r.record == nil || d.categories[r.record.Class] != categoryGroup || !w.isConfined() {
		return
	}
	// A head is refused the rest, which only a group of two schools can hold.
	if !w.isOpenToSchools(v, r.record) && !r.record.Class.Is(d.rights.adhoc) && !slices.ContainsFunc(w.powers, (*power).isGrant) {
		return
	}
	leaving := roaring.AndNot(r.members.before, r.members.after)
	near := leaving.Clone()
	w.narrow(v, near)
	for member := range v.Each(near) {
		if w.sight(v, member) != nil {
			leaving.Remove(member.ID)
		}
	}
	r.members.after.Or(leaving)

	name := d.rights.roleProfiles.Name
	for _, value := range absentFrom(r.after.Get(name), r.before.Get(name)) {
		if profile := v.Find(value); profile != nil && w.sight(v, profile) == nil {
			r.after.Set(name, append(slices.Clone(r.after.Get(name)), value)...)
			r.keepOrder()
		}
	}
}

func (w *viewer) mayChangeMembers(v *store.View, p *power, group *store.Record, m *membership) error {
	if !w.isConfined() {
		return nil
	}
	for member := range v.Each(m.touched()) {
		if !w.mayEnlist(v, p, group, member, m.after.Contains(member.ID)) {
			return errDenied("member: you may add and remove only what belongs to your school")
		}
	}
	return nil
}

// mayEnlist judges one member that joins or leaves a group under a power.
func (w *viewer) mayEnlist(v *store.View, p *power, group, member *store.Record, joins bool) bool {
	d := w.d
	isPerson, isOwn := d.categories[member.Class] == categoryPerson, d.spans(v, p, member)
	switch {
	case !d.encloses(v, p, group): // a shared profile or role (SDET 8.2.3.3, 8.2.4.3)
		return isOwn && (isPerson || w.role == roleApplication && w.administers(v, group))
	case isPerson && !isOwn:
		// An ad hoc group takes guests (SDET 3.3.3.5), as long as they get nothing else by it.
		return group.Class.Is(d.rights.adhoc) && p.group == 0 && w.sight(v, member) != nil && (!joins || !d.leadsBeyondAdhoc(v, group))
	case isOwn && joins && !p.everywhere && d.categories[member.Class] == categoryGroup && d.leadsBeyondAdhoc(v, group):
		return !d.hasGuests(v, p.schools, member)
	}
	return isOwn
}

// leadsBeyondAdhoc reports whether a group is, or is within, one that is not ad hoc.
func (d *edition) leadsBeyondAdhoc(v *store.View, group *store.Record) bool {
	for above := range v.Each(v.AllGroups(group.ID)) {
		if !above.Class.Is(d.rights.adhoc) {
			return true
		}
	}
	return !group.Class.Is(d.rights.adhoc)
}

// hasGuests reports whether an ad hoc group holds people of none of some schools.
func (d *edition) hasGuests(v *store.View, schools schoolSet, group *store.Record) bool {
	if !group.Class.Is(d.rights.adhoc) {
		return false
	}
	for member := range v.Each(v.AllMembers(group.ID)) {
		if !d.isIn(v, member, schools) {
			return true
		}
	}
	return false
}

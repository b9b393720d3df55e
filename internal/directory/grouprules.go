package directory

import (
	"slices"
	"time"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/entry"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// delegatedAttributes are what a group's own administrators change (SupAnn 7).
var delegatedAttributes = []string{"member", "supannGroupeDateFin"}

// groupRules is what one operation needs to enforce supannGroupeAdminDN,
// supannGroupeLecteurDN and supannGroupeDateFin.
type groupRules struct {
	now time.Time
	// names holds the DNs of the viewer and of their groups that have not ended.
	// It is read at first need.
	names map[string]bool
}

func (d *edition) hasGroupRules(v *store.View) bool {
	return v.IsHeld(d.access.groupAdmins) || v.IsHeld(d.access.groupReaders) || v.IsHeld(d.access.groupEnd)
}

// applyGroupRules completes the sights of a viewer.
func (w *viewer) applyGroupRules() {
	w.groupRules = &groupRules{now: w.d.Now()}
	// An application takes any member that it reads for a right.
	w.ended = store.Sight{Attributes: w.general.Attributes.Minus(w.d.access.members), Conceals: w.general.Conceals}
	omits := func(v *store.View, group *store.Record) bool { return w.hasEnded(group) || w.isClosed(v, group) }
	for _, sight := range []*store.Sight{&w.whole, &w.general, &w.shared, &w.ended, &w.person, &w.staff, &w.redListed} {
		if sight.Omits = omits; sight.Conceals == nil {
			sight.Conceals = w.isWithheld
		}
	}
}

func (w *viewer) hasEnded(group *store.Record) bool {
	return w.groupRules != nil && compareTime(group, w.d.access.groupEnd, w.groupRules.now) < 0
}

// isClosed reports whether a group has readers, and the viewer is not one.
func (w *viewer) isClosed(v *store.View, group *store.Record) bool {
	return group.Values(w.d.access.groupReaders) != nil && !w.grants.allGroups && !w.isNamedBy(v, group)
}

// keptClosed takes what is left of a reference attribute once the names of no
// entry are out. A group that loses its last reader so keeps the empty DN, which
// names nobody: with no value it would be open to all.
func keptClosed(t *schema.AttributeType, left []string) []string {
	if len(left) == 0 && t.Name == "supannGroupeLecteurDN" {
		return []string{""}
	}
	return left
}

// isWithheld reports whether an entry is a group that its readers or its end
// date make absent for the viewer.
func (w *viewer) isWithheld(v *store.View, r *store.Record) bool {
	if w.groupRules == nil || w.d.categories[r.Class] != categoryGroup {
		return false
	}
	if w.hasEnded(r) {
		return !w.administers(v, r)
	}
	return w.isClosed(v, r)
}

func (w *viewer) administers(v *store.View, r *store.Record) bool {
	return w.d.categories[r.Class] == categoryGroup &&
		(w.grants.allGroups && w.grants.manage && w.reaches(v, r) || w.isNamedIn(v, r, w.d.access.groupAdmins))
}

func (w *viewer) isNamedBy(v *store.View, group *store.Record) bool {
	return w.isNamedIn(v, group, w.d.access.groupReaders) || w.isNamedIn(v, group, w.d.access.groupAdmins)
}

// isNamedIn reports whether an attribute of a group names the viewer or one of their groups.
func (w *viewer) isNamedIn(v *store.View, group *store.Record, t *schema.AttributeType) bool {
	if w.groupRules == nil {
		return false
	}
	for name := range entry.Values(group.Values(t)) {
		if w.ownNames(v)[string(name)] {
			return true
		}
	}
	return false
}

func (w *viewer) ownNames(v *store.View) map[string]bool {
	if w.groupRules.names == nil {
		ids := v.GroupsExcept(w.self, func(_ *store.View, group *store.Record) bool { return w.hasEnded(group) })
		ids.Add(w.self)
		w.groupRules.names = map[string]bool{}
		for r := range v.Each(ids) {
			w.groupRules.names[string(r.DN)] = true
		}
	}
	return w.groupRules.names
}

// mayPassRightsOn keeps a writer from using one group to get at another. Whoever
// adds a member, or gives more time to a group that they are in, must already
// hold each right that the group carries.
func (w *viewer) mayPassRightsOn(v *store.View, r *revision) error {
	// With manage and no school, an application can sign in as any member.
	if w.groupRules == nil || r.record == nil || w.grants.manage && !w.isNarrowed() {
		return nil
	}
	end := w.d.access.groupEnd.Name
	extendsOwn := r.before.First(end) != r.after.First(end) && v.AllGroups(w.self).Contains(r.record.ID)
	if !extendsOwn && roaring.AndNot(r.members.after, r.members.before).IsEmpty() {
		return nil
	}
	carriers := v.AllGroups(r.record.ID)
	carriers.Add(r.record.ID)
	for carrier := range v.Each(carriers) {
		for other := range v.Each(v.Referrers(carrier.DN)) {
			if !w.holdsRightsOf(v, string(carrier.DN), other) {
				return errDenied("this group gives rights on another group, which you do not hold yourself: ask the administrator")
			}
		}
	}
	return nil
}

// holdsRightsOf reports whether the viewer can do to a group all that it grants to a DN.
func (w *viewer) holdsRightsOf(v *store.View, name string, group *store.Record) bool {
	names := func(t *schema.AttributeType) bool { return slices.Contains(entry.Unpack(group.Values(t)), name) }
	switch {
	case names(w.d.access.groupAdmins):
		fills := func(p *power) bool { return p.lists(w.d.types.member) }
		return w.administers(v, group) || w.sight(v, group) != nil && slices.ContainsFunc(w.powersOver(v, group, RightModify), fills)
	case names(w.d.access.groupReaders):
		return !w.isClosed(v, group)
	}
	return true
}

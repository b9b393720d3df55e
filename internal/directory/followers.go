package directory

import (
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/store"
)

// enclosing returns a group and those that hold it, heirs and roles included.
func enclosing(v *store.View, group store.ID) *roaring.Bitmap {
	found := v.AllGroups(group)
	found.Add(group)
	return found
}

// followersOf returns a group, and all that someone may ever enter or leave by
// joining it: through nesting, and through the rules that cite a profile. The
// group need not be stored yet.
func (d *edition) followersOf(v *store.View, group *store.Record) *roaring.Bitmap {
	found, book := enclosing(v, group.ID), d.rulebookOf(v)
	cited := map[string]bool{}
	if group.Class.Is(d.rights.profile) {
		cited[matchForm(d.types.profiles, group.First(d.types.cn))] = true
	}
	for fresh := found.Clone(); !fresh.IsEmpty(); found.Or(fresh) {
		for id := range roaring.Values(fresh) {
			if g := book.groups[id]; g != nil && g.isProfile {
				cited[g.form] = true
			}
		}
		fresh = roaring.New()
		for id, g := range book.groups {
			if g.rule != nil && !found.Contains(id) && slices.ContainsFunc(g.rule.cited, func(form string) bool { return cited[form] }) {
				fresh.Or(enclosing(v, id))
			}
		}
	}
	return found
}

// citesFollower reports whether a rule, given to a group, would depend on its own members.
func (d *edition) citesFollower(v *store.View, r *rule, group *store.Record) bool {
	book := d.rulebookOf(v)
	for id := range roaring.Values(d.followersOf(v, group)) {
		if g := book.groups[id]; g != nil && g.isProfile && slices.Contains(r.cited, g.form) {
			return true
		}
	}
	return false
}

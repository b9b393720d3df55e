package store

import (
	"slices"

	"annuaire/internal/change"
)

// link changes the members of a group, in both directions.
func (a *applier) link(group ID, values change.Values) error {
	if len(values.Removed)+len(values.Added) == 0 {
		return nil
	}
	groupKey := idKey(nil, linkMembers, group)
	stored := readList(a.tx.Bucket(bucketLinks).Cursor(), groupKey)
	// record reports false if the edit would change nothing.
	record := func(member ID, flag edit) bool {
		a.key = idKey(a.key, linkGroups, member)
		// Pending edits are read on the member's side, where they are few: a
		// batch may hold one operation for each member of a huge group.
		linked := stored.Contains(member)
		for _, e := range slices.Backward(a.links.editsOf(a.key)) {
			if e.id() == group {
				linked = e&removal == 0
				break
			}
		}
		a.links.add(a.key, edit(group)|flag)
		a.links.add(groupKey, edit(member)|flag)
		a.trail.Members = append(a.trail.Members, member)
		return member != 0 && linked == (flag == removal)
	}
	for _, name := range values.Removed {
		if !record(a.resolve(name), removal) {
			return conflict("a member to remove is absent")
		}
	}
	for _, name := range values.Added {
		if !record(a.resolve(name), 0) {
			return conflict("a member to add is unknown or already there")
		}
	}
	return nil
}

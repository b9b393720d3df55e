package directory

import "annuaire/internal/store"

// isComputed reports whether a group's members are worked out. Those given by
// hand are then listed in ENTGroupeMembreManuel.
func (d *edition) isComputed(group *store.Record) bool {
	t := &d.rights
	return d.categories[group.Class] == categoryGroup &&
		(group.Class.Is(t.role) || group.Values(t.rule) != nil || group.Values(t.inherits) != nil || group.Values(t.manual) != nil)
}

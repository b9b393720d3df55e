package store

import (
	"time"

	"annuaire/internal/change"
)

// restate takes the dates and authors that an operation gives for an entry that
// had them elsewhere, and reports whether values were one of those. Dates are in
// TimeLayout, and one that is not after 1970 is dropped.
func (m *model) restate(r *Record, values change.Values) bool {
	date := func(target *stamp) {
		if at, err := time.Parse(TimeLayout, values.Added[0]); err == nil && at.Unix() > 0 {
			*target = stamp(at.Unix())
		}
	}
	switch name := values.Attribute; {
	case len(values.Added) != 1:
		return false
	case name == m.created.Name:
		date(&r.created)
	case name == m.modified.Name:
		date(&r.modified)
	case name == m.creator.Name:
		r.creator = []byte(values.Added[0])
	case name == m.modifier.Name:
		r.modifier = []byte(values.Added[0])
	default:
		return false
	}
	return true
}

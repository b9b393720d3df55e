package change

import (
	"slices"

	"annuaire/internal/entry"
)

// Diff returns what turns the attributes of before into those of after, byte
// for byte and in order. It is empty when nothing differs.
func Diff(before, after *entry.Entry) []Values {
	var changes []Values
	for _, attribute := range after.Attributes {
		if old := before.Get(attribute.Name); len(attribute.Values) > 0 && !slices.Equal(old, attribute.Values) {
			changes = append(changes, diffValues(attribute.Name, old, attribute.Values))
		}
	}
	for _, attribute := range before.Attributes {
		if len(attribute.Values) > 0 && len(after.Get(attribute.Name)) == 0 {
			changes = append(changes, Values{Attribute: attribute.Name, Removed: attribute.Values})
		}
	}
	return changes
}

// diffValues leaves alone the longest start of after that before already holds
// in that order, so that adding or removing one value records only that value.
func diffValues(name string, before, after []string) Values {
	changes := Values{Attribute: name}
	kept := 0
	for _, value := range before {
		if kept < len(after) && after[kept] == value {
			kept++
		} else {
			changes.Removed = append(changes.Removed, value)
		}
	}
	if kept < len(after) {
		changes.Added = after[kept:]
	}
	return changes
}

// ApplyTo returns values after the change, or false if one to remove is absent.
func (v Values) ApplyTo(values []string) ([]string, bool) {
	removed := make(map[string]bool, len(v.Removed))
	for _, value := range v.Removed {
		removed[value] = true
	}
	after := make([]string, 0, len(values)+len(v.Added))
	for _, value := range values {
		if !removed[value] {
			after = append(after, value)
		}
	}
	return append(after, v.Added...), len(after) == len(values)-len(v.Removed)
}

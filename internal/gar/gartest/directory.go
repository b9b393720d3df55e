package gartest

import (
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
)

// Directory is a directory in memory, which can hold what slapd would refuse.
type Directory []*entry.Entry

// Search knows equality, presence, and, or and not. Other filters need a server.
func (d Directory) Search(matching filter.Filter, attributes []string, visit func(*entry.Entry)) error {
	for _, e := range d {
		if matches(matching, e) {
			visit(shown(e, attributes))
		}
	}
	return nil
}

// Lookup wants the entry's own spelling of its name.
func (d Directory) Lookup(dn string, attributes []string) (*entry.Entry, error) {
	for _, e := range d {
		if e.DN == dn {
			return shown(e, attributes), nil
		}
	}
	return nil, fmt.Errorf("no entry is named %s", dn)
}

// shown keeps only the attributes asked for, as a server would.
func shown(e *entry.Entry, attributes []string) *entry.Entry {
	kept := &entry.Entry{DN: e.DN}
	for _, name := range attributes {
		kept.Set(name, e.Get(name)...)
	}
	return kept
}

func matches(f filter.Filter, e *entry.Entry) bool {
	holds := func(operand filter.Filter) bool { return matches(operand, e) }
	switch f.Kind {
	case filter.And:
		return !slices.ContainsFunc(f.Children, func(operand filter.Filter) bool { return !holds(operand) })
	case filter.Or:
		return slices.ContainsFunc(f.Children, holds)
	case filter.Not:
		return !holds(f.Children[0])
	case filter.Present:
		return len(e.Get(f.Attribute)) > 0
	case filter.Equal:
		return slices.ContainsFunc(e.Get(f.Attribute), func(value string) bool { return strings.EqualFold(value, f.Value) })
	default:
		panic("the directory in memory cannot judge " + f.String())
	}
}

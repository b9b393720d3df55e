package directory

import (
	"maps"
	"slices"

	"annuaire/internal/entry"
	"annuaire/internal/store"
)

// split takes back what join gave, as far as it is still there. What the person
// has gained since stays with the reference, and what they have lost stays lost.
func (g *Regrouping) split() error {
	if g.isBuiltUpon() {
		return errUnreconcilable("a relative or a child of this account has been reconciled since: undo that first")
	}
	reference, secondary := g.Entry(g.Reference), g.Entry(g.Secondary)
	secondary.Set("ENTPersonProfils", slices.Concat(secondary.Get("ENTPersonProfils"), g.row.Profiles)...)
	g.dropLostRights(reference, secondary)
	g.takeBack(reference)
	g.Revise(g.Reference, reference)

	secondary.Set(ReconciledAttribute)
	if g.row.By != "" { // without a row, nothing says why it is suspended
		secondary.Set("ENTPersonSuspendu", g.row.Suspended...)
	}
	for _, protection := range absentFrom(g.row.ReferenceFlags, protections) {
		if reference.First(protection) == "TRUE" {
			protect(secondary, protection)
		}
	}
	g.Revise(g.Secondary, secondary)

	for _, moved := range g.row.Moved {
		r, t := g.d.withUUID(g.v, moved.Entry), g.d.schema.MustAttribute(moved.Attribute)
		if r == nil || t == g.d.types.member && g.t.isFed(r) {
			continue
		}
		// The group may have gained or lost its rule.
		if t == g.d.types.member || t == g.d.rights.manual {
			if t = g.d.types.member; g.d.isComputed(r) {
				t = g.d.rights.manual
			}
		}
		g.move(r, t, moved.Rest, g.Reference, g.Secondary, moved.Shared)
	}
	return nil
}

// dropLostRights keeps a person from getting back, by undoing, a child or a function
// that was taken from them. Whoever took it could not see the secondary account.
func (g *Regrouping) dropLostRights(reference, secondary *entry.Entry) {
	for name, values := range g.row.Rights {
		held := newValueSet(g.d.schema.MustAttribute(name), reference.Get(name))
		lost := slices.DeleteFunc(slices.Clone(values), func(value string) bool {
			return slices.ContainsFunc(g.Standing(name, []string{value}), held.has)
		})
		secondary.Set(name, absentFrom(lost, secondary.Get(name))...)
	}
}

// isBuiltUpon reports whether a later reconciliation has passed on a link that
// this one made. It could then not be taken back, and a stranger would keep a child.
func (g *Regrouping) isBuiltUpon() bool {
	isSecondary := func(r *store.Record) bool { return r != nil && r.ID != g.Secondary.ID && g.secondaries.Contains(r.ID) }
	for name, values := range g.row.Brought {
		description, _ := g.d.schema.Describe(name)
		for _, value := range values {
			if target, _ := targetOf(description.Type, value); target != "" && isSecondary(g.v.Find(target)) {
				return true
			}
		}
	}
	return slices.ContainsFunc(g.row.Moved, func(moved movedValue) bool { return isSecondary(g.d.withUUID(g.v, moved.Entry)) })
}

func (g *Regrouping) takeBack(reference *entry.Entry) {
	d := g.d
	for _, name := range slices.Sorted(maps.Keys(g.row.Brought)) {
		if name != "objectClass" {
			reference.Set(name, absentFrom(g.row.Brought[name], reference.Get(name))...)
		}
	}
	// A class stays while a value entered since needs it.
	for _, class := range g.row.Brought["objectClass"] {
		without := reference.Clone()
		without.Set("objectClass", absentFrom([]string{class}, reference.Get("objectClass"))...)
		if !slices.ContainsFunc(without.Attributes, func(attribute entry.Attribute) bool {
			description, _ := d.schema.Describe(attribute.Name)
			return !d.fitsClasses(without, description.Type)
		}) {
			*reference = *without
		}
	}
}

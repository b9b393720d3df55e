package directory

import (
	"slices"
	"strings"

	"annuaire/internal/change"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

func errFed(what string, e *entry.Entry) error {
	return result.Errorf(result.UnwillingToPerform, "%s comes from the feed %s, which would overwrite this change: correct it at the source (SDET SRV-5)",
		what, strings.Join(e.Get(ent.SourceAttribute), ", "))
}

// checkRemovable judges a Delete or a Rename.
func (t *transaction) checkRemovable(r *store.Record) error {
	switch {
	case t.d.fixed[string(r.DN)]:
		return result.Errorf(result.UnwillingToPerform, "this entry is part of the directory's layout")
	case t.isFed(r):
		return errFed("this entry", r.Entry())
	}
	for referrer := range t.v.Each(t.v.Referrers(r.DN)) {
		if t.d.categories[r.Class] == categoryStructure && t.d.categories[referrer.Class] == categoryGroup && t.isFed(referrer) {
			return errFed("a class of this school", referrer.Entry())
		}
	}
	return nil
}

// checkOwnership keeps hands off what a feed or the server maintains.
func (t *transaction) checkOwnership(r *revision) error {
	d := t.d
	owned := ent.Owned(d.schema, t.v, r.before)
	if !r.members.touched().IsEmpty() {
		if slices.Contains(owned, "member") {
			return errFed("member", r.before)
		}
		if d.fixed[r.before.DN] {
			return result.Errorf(result.UnwillingToPerform, "the members of a national profile follow ENTPersonProfils: change that on the person")
		}
	}
	for _, changed := range change.Diff(r.before, r.after) {
		name, _, _ := strings.Cut(changed.Attribute, ";")
		if name == d.types.departed.Name || name == d.types.structureDeparted.Name {
			return result.Errorf(result.UnwillingToPerform, "%s is set by feeds alone: suspend or delete the entry instead", name)
		}
		isFed := func(value string) bool { return ent.IsFedValue(d.schema, name, value) }
		if slices.Contains(owned, name) && slices.ContainsFunc(differing(changed), isFed) {
			return errFed(name, r.before)
		}
	}
	return nil
}

// differing returns the values that come or go, less those that only move.
func differing(changed change.Values) []string {
	balance := map[string]int{}
	all := slices.Concat(changed.Removed, changed.Added)
	for _, value := range all {
		balance[value]++
	}
	return slices.DeleteFunc(all, func(value string) bool { return balance[value] == 2 })
}

package directory

import (
	"cmp"
	"slices"

	"annuaire/internal/change"
	"annuaire/internal/entry"
	"annuaire/internal/store"
)

func deletedEntry(op change.Op) *entry.Entry {
	e := &entry.Entry{DN: op.DN}
	for _, values := range op.Values {
		e.Set(values.Attribute, values.Removed...)
	}
	return e
}

// planRestoration brings deleted entries back, then reverses the modifications.
func (u *undoing) planRestoration(deletes, modifies []change.Op) {
	d := u.d
	var entries []*entry.Entry
	for _, op := range deletes {
		e := deletedEntry(op)
		// An ad hoc group lost its last member first, and cannot come back empty.
		for _, earlier := range slices.Backward(modifies) {
			for _, values := range earlier.Values {
				if earlier.DN == e.DN {
					e.Set(values.Attribute, slices.Concat(absentFrom(values.Added, e.Get(values.Attribute)), values.Removed)...)
				}
			}
		}
		modifies = slices.DeleteFunc(modifies, func(earlier change.Op) bool { return earlier.DN == e.DN })
		entries = append(entries, e)
	}
	// Groups come last, since they need their members and owners.
	isGroup := func(e *entry.Entry) bool {
		return d.categories[d.schema.Structural(e.Get("objectClass"))] == categoryGroup
	}
	slices.SortStableFunc(entries, func(a, b *entry.Entry) int {
		if isGroup(a) == isGroup(b) {
			return 0
		} else if isGroup(a) {
			return 1
		}
		return -1
	})
	for i, e := range entries {
		values, postponed := u.contentOf(e, entries[i+1:])
		u.steps = append(u.steps, func(t *transaction) error { return u.restore(t, e, values) })
		modifies = append(modifies, change.Op{Kind: change.Modify, DN: e.DN, Values: postponed})
	}
	for _, op := range modifies {
		changes := u.reversible(op.Values)
		if d.fixed[op.DN] { // a national profile follows ENTPersonProfils
			changes = slices.DeleteFunc(changes, func(values change.Values) bool { return d.typeOf(values) == d.types.member })
		}
		if len(changes) > 0 {
			u.steps = append(u.steps, func(t *transaction) error {
				if len(deletes) > 0 {
					return u.relink(t, op.DN, changes)
				}
				return u.reverse(t, op.DN, changes)
			})
		}
	}
}

// relink puts back the links that an entry had with one that is restored, unless
// it has gone too, or they are back already.
func (u *undoing) relink(t *transaction, name string, changes []change.Values) error {
	d, linked := u.d, t.v.Find(name)
	if linked == nil {
		return nil
	}
	// A relative left the writer's sight along with their only child. Whoever may
	// bring the child back brings that link back, and nothing else of the relative.
	if len(changes) == 1 && d.typeOf(changes[0]) == d.types.children && len(changes[0].Added) == 0 && d.schoolsOf(t.v, linked, allPupils) == nil {
		t.viewer = d.unbounded()
	}
	t.options.Permissive = true
	return u.reverse(t, name, changes)
}

// contentOf parts a deleted entry's values from those that must wait: its relatives,
// and the entries that come back after it.
func (u *undoing) contentOf(e *entry.Entry, later []*entry.Entry) (now, postponed []change.Values) {
	d := u.d
	e = e.Clone()
	if d.isComputed(d.synthetic(e)) {
		e.Set(d.types.member.Name, e.Get(d.rights.manual.Name)...)
		e.Set(d.rights.manual.Name)
	}
	for _, values := range u.reversible(change.DeleteEntry(e).Values) {
		waits := func(value string) bool {
			return d.typeOf(values) == d.types.relatives || slices.ContainsFunc(later, func(other *entry.Entry) bool { return other.DN == value })
		}
		ready := slices.DeleteFunc(slices.Clone(values.Removed), waits)
		now = append(now, change.Values{Attribute: values.Attribute, Removed: ready})
		if rest := absentFrom(ready, values.Removed); len(rest) > 0 {
			postponed = append(postponed, change.Values{Attribute: values.Attribute, Removed: rest})
		}
	}
	return now, postponed
}

// synthetic makes a record of an entry that is not stored, with its class.
func (d *edition) synthetic(e *entry.Entry) *store.Record {
	r := d.store.Synthetic(e)
	r.Class = d.schema.Structural(e.Get("objectClass"))
	return r
}

// restore adds an entry again under its own entryUUID, to which its retired names belong.
func (u *undoing) restore(t *transaction, e *entry.Entry, content []change.Values) error {
	d, w := u.d, t.viewer
	if w.role != roleAdministrator && len(w.powersOver(t.v, d.synthetic(e), RightCreate)) == 0 {
		return cmp.Or(unless(u.knowsIt, u.errUnknown()), errDenied("you may not add this entry"))
	}
	if d.withUUID(t.v, e.First(d.types.uuid.Name)) != nil {
		return u.errConflict(e.DN + " is back already")
	}
	name, err := t.freeName(e.DN, 0)
	if err != nil {
		return u.aboutName(err, e.DN)
	}
	r := &revision{before: new(entry.Entry), after: &entry.Entry{DN: name}, members: membershipOf(t.v, nil)}
	var edits []edit
	for _, values := range content {
		description, _ := d.schema.Describe(values.Attribute)
		if err := w.mayWrite(description.Type); err != nil {
			return err
		}
		left := slices.DeleteFunc(slices.Clone(values.Removed), func(value string) bool {
			if description.Type != d.types.member {
				return d.isMirroredProfile(t.v, description.Type, value)
			}
			member := t.v.Find(value)
			return member == nil || d.standingOf(member).departed
		})
		if len(left) > 0 {
			edits = append(edits, edit{description, entry.ModAdd, description.String(), left})
		}
	}
	if err := t.applyEdits(r, edits); err != nil {
		return u.aboutValues(err)
	}
	r.after.Set(d.types.uuid.Name, e.Get(d.types.uuid.Name)...)
	return t.settle(change.Add, r)
}

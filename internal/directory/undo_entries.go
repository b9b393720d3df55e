package directory

import (
	"cmp"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// target loads an entry that the change set wrote.
func (u *undoing) target(t *transaction, name string) (*store.Record, error) {
	r := t.v.Find(name)
	if r == nil {
		return nil, u.refuse("conflicts with later changes: %s has been deleted or renamed", name)
	} else if t.viewer.sight(t.v, r) == nil {
		return nil, u.errUnknown()
	}
	since := t.v.Compile(filter.Filter{Kind: filter.LessOrEqual, Attribute: "createTimestamp", Value: store.FormatTime(u.header.Time)})
	if t.v.Match(since, r, &store.Sight{Attributes: u.d.readable.all}) != store.True {
		return nil, u.errConflict(name + " has been deleted and made again")
	}
	return r, nil
}

// reversible returns what an operation did by its writer's will, less secrets. The
// members of a computed group stand for those given by hand alone.
func (u *undoing) reversible(changes []change.Values) (kept []change.Values) {
	d := u.d
	hasManual := slices.ContainsFunc(changes, func(values change.Values) bool { return d.typeOf(values) == d.rights.manual })
	isShaping := func(values change.Values) bool {
		t := d.typeOf(values)
		return t == d.rights.rule || t == d.rights.inherits
	}
	for _, values := range changes {
		switch t := d.typeOf(values); {
		case t == nil:
		case d.readable.secrets.Has(t):
			u.result.PasswordLeft = true
		case t == d.rights.manual:
			// Giving a group a rule, or taking it away, only moves them between the two attributes.
			if !slices.ContainsFunc(changes, isShaping) {
				kept = append(kept, change.Values{Attribute: d.types.member.Name, Removed: values.Removed, Added: values.Added})
			}
		case t == d.types.member && hasManual, t == d.types.reset, t == d.types.passwordChanged, t.NoUserModification:
		default:
			kept = append(kept, values)
		}
	}
	return kept
}

func (u *undoing) planRename(op change.Op) {
	u.steps = append(u.steps, func(t *transaction) error {
		target, err := u.target(t, op.NewDN)
		if err != nil {
			return err
		}
		if err := cmp.Or(t.viewer.mayManage(t.v, target), t.checkRemovable(target)); err != nil {
			return err
		}
		name, err := t.freeName(op.DN, target.ID)
		if err != nil {
			return u.aboutName(err, op.DN)
		}
		// The new name's value goes only if the rename brought it.
		return t.rename(target, name, slices.ContainsFunc(op.Values, func(values change.Values) bool { return len(values.Added) > 0 }))
	})
}

func (u *undoing) aboutName(err error, name string) error {
	if code := result.CodeOf(err); code == result.EntryAlreadyExists || code == result.NoSuchObject {
		return u.errConflict(name + " is taken, or its parent has gone")
	}
	return err
}

// planRemoval deletes the entries that the change set added, if they are still as it left them.
func (u *undoing) planRemoval(adds, modifies []change.Op) {
	for _, op := range slices.Backward(adds) {
		left := new(entry.Entry)
		for _, each := range append([]change.Op{op}, modifies...) {
			for _, values := range each.Values {
				if each.DN == op.DN {
					after, _ := values.ApplyTo(left.Get(values.Attribute))
					left.Set(values.Attribute, after...)
				}
			}
		}
		u.steps = append(u.steps, func(t *transaction) error {
			target, err := u.target(t, op.DN)
			if err != nil {
				return err
			}
			if err := t.viewer.mayManage(t.v, target); err != nil {
				return err
			}
			// An entry that came back with others has lost its references to them by now.
			if u.hasMovedOn(t.v, target, left, adds) {
				return u.errConflict(op.DN + " has been changed since: undo that first, or delete it")
			}
			return t.delete(target)
		})
	}
}

func (u *undoing) hasMovedOn(v *store.View, r *store.Record, left *entry.Entry, adds []change.Op) bool {
	d, now := u.d, r.Entry()
	if now.Set(d.types.member.Name, left.Get(d.types.member.Name)...); !d.isComputed(r) {
		now.Set(d.types.member.Name, namesOf(v, v.Members(r.ID))...)
	}
	return slices.ContainsFunc(change.Diff(left, now), func(values change.Values) bool {
		t := d.typeOf(values)
		if d.readable.secrets.Has(t) || t.Operational && t != d.types.grant && t != d.types.uuid && t != d.types.source {
			return false
		}
		return slices.ContainsFunc(differing(values), func(value string) bool {
			isOwn := slices.ContainsFunc(adds, func(op change.Op) bool { return op.DN == value })
			return !isOwn && !d.isMirroredProfile(v, t, value)
		})
	})
}

// isMirroredProfile reports whether a value only says that a profile's group holds the person.
func (d *edition) isMirroredProfile(v *store.View, t *schema.AttributeType, value string) bool {
	return t == d.types.profiles && slices.ContainsFunc(d.holders(v, categoryGroup, d.types.cn, value), func(group *store.Record) bool {
		return group.Class.Is(d.rights.profile) && !d.fixed[string(group.DN)]
	})
}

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
				if len(deletes) > 0 && t.v.Find(op.DN) == nil {
					return nil // what has gone since needs no link back
				}
				return u.reverse(t, op.DN, changes)
			})
		}
	}
}

// contentOf parts a deleted entry's values from those that name entries which come back later.
func (u *undoing) contentOf(e *entry.Entry, later []*entry.Entry) (now, postponed []change.Values) {
	d := u.d
	e = e.Clone()
	if d.isComputed(d.synthetic(e)) {
		e.Set(d.types.member.Name, e.Get(d.rights.manual.Name)...)
		e.Set(d.rights.manual.Name)
	}
	for _, values := range u.reversible(change.DeleteEntry(e).Values) {
		waits := func(value string) bool {
			return slices.ContainsFunc(later, func(other *entry.Entry) bool { return other.DN == value })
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

func (u *undoing) aboutValues(err error) error {
	if code := result.CodeOf(err); code == result.NoSuchAttribute || code == result.AttributeOrValueExists || code == result.ConstraintViolation {
		return u.errConflict(err.Error())
	}
	return err
}

// reverse makes the opposite Modify, if each value is still as the change set left it.
func (u *undoing) reverse(t *transaction, name string, changes []change.Values) error {
	d := u.d
	target, err := u.target(t, name)
	if err != nil {
		return err
	}
	r := &revision{record: target, before: target.Entry(), after: target.Entry(), members: membershipOf(t.v, target)}
	var edits []edit
	moved := ""
	for _, values := range changes {
		description, _ := d.schema.Describe(values.Attribute)
		back := change.Values{Removed: absentFrom(values.Removed, values.Added), Added: absentFrom(values.Added, values.Removed)}
		held := r.before.Get(values.Attribute)
		after, fits := back.ApplyTo(held)
		if description.Type != d.types.member && (!fits || len(absentFrom(held, back.Added)) < len(back.Added) || description.Type.SingleValue && len(after) > 1) {
			moved = values.Attribute
		}
		if description.Type.Equality == nil {
			edits = append(edits, edit{description, entry.ModReplace, description.String(), after})
			continue
		}
		if len(back.Removed) > 0 {
			edits = append(edits, edit{description, entry.ModDelete, description.String(), back.Removed})
		}
		if len(back.Added) > 0 {
			edits = append(edits, edit{description, entry.ModAdd, description.String(), back.Added})
		}
	}
	// Rights come first, so that a conflict tells nothing of a hidden value.
	if err := t.viewer.mayModify(t.v, target, edits); err != nil {
		return err
	} else if moved != "" {
		return u.errConflict(moved + " of " + name + " has been changed since")
	}
	if err := t.applyEdits(r, edits); err != nil {
		return u.aboutValues(err)
	}
	return t.settle(change.Modify, r)
}

func (t *transaction) delete(target *store.Record) error {
	if t.v.HasChildren(target.ID) {
		return result.Errorf(result.NotAllowedOnNonLeaf, "the entry has entries below it")
	}
	if err := cmp.Or(t.checkRemovable(target), t.checkNotCited(target, nil)); err != nil {
		return err
	}
	return t.d.newRemoval(t.v, roaring.BitmapOf(target.ID)).emit(roaring.New(), t.emit)
}

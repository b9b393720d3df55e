package directory

import (
	"cmp"
	"slices"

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
		return nil, cmp.Or(unless(u.knowsIt, u.errUnknown()), errDenied("this change touched an entry that you do not see: ask an administrator to undo it"))
	}
	since := t.v.Compile(filter.Filter{Kind: filter.LessOrEqual, Attribute: "createTimestamp", Value: store.FormatTime(u.header.Time)})
	if t.v.Match(since, r, &store.Sight{Attributes: u.d.readable.all}) != store.True {
		return nil, u.errConflict(name + " has been deleted and made again")
	}
	return r, nil
}

// reversible returns what an operation did, less secrets and what the server keeps.
func (u *undoing) reversible(changes []change.Values) (kept []change.Values) {
	d := u.d
	for _, values := range changes {
		if t := d.typeOf(values); d.readable.secrets.Has(t) {
			u.result.PasswordLeft = true
		} else if t != d.types.reset && t != d.types.passwordChanged && !t.NoUserModification {
			kept = append(kept, values)
		}
	}
	return kept
}

// byHand leaves of a group's changes of members those that its writer asked for.
// In a computed group they show in ENTGroupeMembreManuel, and member follows.
func (d *edition) byHand(group *store.Record, changes []change.Values) []change.Values {
	var members, manual change.Values
	former := group.Entry()
	changes = slices.DeleteFunc(slices.Clone(changes), func(values change.Values) bool {
		switch d.typeOf(values) {
		case d.types.member:
			members = values
		case d.rights.manual:
			manual = values
		default:
			former.Set(values.Attribute, slices.Concat(absentFrom(values.Added, former.Get(values.Attribute)), values.Removed)...)
			return false
		}
		return true
	})
	former.Set(d.rights.manual.Name)
	switch was, is := d.isComputed(d.synthetic(former)), d.isComputed(group); {
	case was && is, manual.Attribute != "" && was == is:
		members = manual
	case was: // it lost its rule, and with it those that the rule had chosen
		members.Removed = absentFrom(absentFrom(manual.Removed, members.Removed), members.Removed)
	}
	if members.Attribute = d.types.member.Name; len(members.Added)+len(members.Removed) > 0 {
		changes = append(changes, members)
	}
	return changes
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

func (u *undoing) aboutValues(err error) error {
	if code := result.CodeOf(err); code == result.NoSuchAttribute || code == result.AttributeOrValueExists || code == result.ConstraintViolation {
		return u.errConflict(err.Error())
	}
	return err
}

// reverse makes the opposite Modify, if each value is still as the change set left it.
func (u *undoing) reverse(t *transaction, name string, changes []change.Values) error {
	d := u.d
	if stored := t.v.Find(name); stored != nil && d.categories[stored.Class] == categoryGroup {
		if changes = d.byHand(stored, changes); len(changes) == 0 {
			return nil
		}
	}
	target, err := u.target(t, name)
	if err != nil {
		return err
	}
	r := &revision{record: target, before: target.Entry(), after: target.Entry(), members: d.handMembership(t.v, target)}
	var edits []edit
	moved := ""
	for _, values := range changes {
		description, _ := d.schema.Describe(values.Attribute)
		back := change.Values{Removed: absentFrom(values.Removed, values.Added), Added: absentFrom(values.Added, values.Removed)}
		held := r.before.Get(values.Attribute)
		after, fits := back.ApplyTo(held)
		isBack := !t.options.Permissive && len(absentFrom(held, back.Added)) < len(back.Added)
		if description.Type != d.types.member && (!fits || isBack || description.Type.SingleValue && len(after) > 1) {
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

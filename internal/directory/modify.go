package directory

import (
	"context"
	"slices"

	"annuaire/internal/change"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

func (d *edition) Modify(ctx context.Context, actor *Actor, name string, changes []entry.Modification, options WriteOptions) (Written, error) {
	return d.modify(ctx, actor, name, changes, options, true)
}

func (d *edition) modify(ctx context.Context, actor *Actor, name string, changes []entry.Modification, options WriteOptions, mayBeHash bool) (Written, error) {
	if _, err := d.schema.NormalizeDN(name); err != nil {
		return Written{}, err
	}
	edits, err := d.readEdits(actor, changes)
	if err != nil {
		return Written{}, err
	}
	action, inClear := "modify", false
	setsPassword := slices.ContainsFunc(edits, func(e edit) bool { return e.Type == d.types.password })
	if setsPassword {
		action = "change password"
		if inClear, err = d.hashPasswords(ctx, actor, name, edits, mayBeHash); err != nil {
			return Written{}, err
		}
	}
	// Passwords must change and accounts be suspended even while a feed runs.
	besideFeed := !slices.ContainsFunc(edits, func(e edit) bool { return !IsAccountAttribute(e.name) })
	return d.write(ctx, actor, action, options, besideFeed, func(t *transaction) error {
		viewer, target, err := d.modifiable(t.v, actor, name, edits, options.Assertion)
		if err != nil {
			return err
		}
		t.viewer = viewer
		if err := t.readBefore(target); err != nil {
			return err
		}
		r := &revision{record: target, before: target.Entry(), after: target.Entry(), members: d.handMembership(t.v, target)}
		if err := t.applyEdits(r, edits); err != nil {
			return err
		}
		if setsPassword {
			t.notePasswordChange(target, r.after, edits, inClear)
		}
		return t.settle(change.Modify, r)
	})
}

// modifiable finds the entry of a Modify, and checks the rights before any
// value is looked at, so that an error tells nothing of a hidden one.
func (d *edition) modifiable(v *store.View, actor *Actor, name string, edits []edit, assertion *filter.Filter) (*viewer, *store.Record, error) {
	w, err := d.signedInViewer(v, actor)
	if err != nil {
		return nil, nil, err
	}
	if w.mustChangePassword {
		onlyPassword := !slices.ContainsFunc(edits, func(e edit) bool { return e.Type != d.types.password })
		if !onlyPassword || v.Resolve([]byte(name)) != w.self {
			return nil, nil, errMustChangePassword
		}
	}
	target := new(store.Record)
	if err := w.locateToWrite(v, name, assertion, target); err != nil {
		return nil, nil, err
	}
	return w, target, w.mayModify(v, target, edits)
}

// maxAttributes bounds the descriptions in an entry, which language tags would
// make endless. It is also what the LDIF reader takes.
const maxAttributes = 1024

var errManyAttributes = result.Errorf(result.AdminLimitExceeded, "an entry has at most %d attributes", maxAttributes)

func (t *transaction) applyEdits(r *revision, edits []edit) error {
	sets, names := map[string]*valueSet{}, []string{}
	for i := range edits {
		e := &edits[i]
		if e.Type == t.d.types.member || e.Type == t.d.rights.manual {
			if err := t.editMembers(r.members, e); err != nil {
				return err
			}
			continue
		}
		if sets[e.name] == nil {
			sets[e.name] = newValueSet(e.Type, r.after.Get(e.name))
			if names = append(names, e.name); len(names) > maxAttributes {
				return errManyAttributes
			}
		}
		if err := t.spellReferences(e, r.after.DN); err != nil {
			return err
		}
		if err := e.apply(sets[e.name], t.options.Permissive); err != nil {
			return err
		}
	}
	for _, name := range names {
		r.after.Set(name, sets[name].list()...)
	}
	if slices.ContainsFunc(edits, func(e edit) bool { return e.Type == t.d.types.profiles && e.op == entry.ModReplace }) {
		t.keepMirroredProfiles(r)
	}
	return unless(len(r.after.Attributes) <= maxAttributes, errManyAttributes)
}

package directory

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	"annuaire/internal/change"
	"annuaire/internal/dn"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

func (d *edition) Add(ctx context.Context, actor *Actor, e *entry.Entry, options WriteOptions) (Written, error) {
	name, err := d.schema.PrettyDN(e.DN)
	if err != nil {
		return Written{}, err
	}
	changes := make([]entry.Modification, len(e.Attributes))
	for i, attribute := range e.Attributes {
		changes[i] = entry.Modification{Op: entry.ModAdd, Attribute: attribute}
	}
	edits, err := d.readEdits(actor, changes)
	if err != nil {
		return Written{}, err
	}
	if err := d.hashFirstPasswords(ctx, actor, edits); err != nil {
		return Written{}, err
	}
	return d.write(ctx, actor, "add", options, false, func(t *transaction) (err error) {
		if t.viewer, err = d.viewerOf(t.v, actor); err != nil {
			return err
		}
		return t.add(name, edits)
	})
}

func (d *edition) hashFirstPasswords(ctx context.Context, actor *Actor, edits []edit) error {
	err := d.store.View(func(v *store.View) error {
		w, err := d.viewerOf(v, actor)
		if err == nil && !w.isManager() {
			return result.Errorf(result.InsufficientAccessRights, "you may not add entries")
		}
		return err
	})
	if i := slices.IndexFunc(edits, func(e edit) bool { return e.Type == d.types.password }); i >= 0 && err == nil {
		values := edits[i].values
		if len(values) > maxPasswordValues {
			return errManyPasswords
		}
		for j := 0; j < len(values) && err == nil; j++ {
			values[j], _, err = d.storedForm(ctx, actor, values[j], true)
		}
	}
	return err
}

func (t *transaction) add(name string, edits []edit) error {
	// As in OpenLDAP, a fault of the entry comes before one of its place.
	spelt, misplaced := t.freeName(name, 0)
	if code := result.CodeOf(misplaced); misplaced != nil && code != result.EntryAlreadyExists && code != result.NoSuchObject {
		return misplaced
	}
	r := &revision{before: new(entry.Entry), after: &entry.Entry{DN: cmp.Or(spelt, name)}, members: membershipOf(t.v, nil)}
	given := map[string]bool{}
	for _, e := range edits {
		// This also keeps out a second userPassword, which would not be hashed.
		if given[e.name] {
			return result.Errorf(result.AttributeOrValueExists, "%s is given more than once", e.name)
		}
		given[e.name] = true
		if err := t.viewer.mayWrite(e.Type); err != nil {
			return err
		}
	}
	if err := t.applyEdits(r, edits); err != nil {
		return cmp.Or(misplaced, err)
	}
	if err := t.addNamingValues(r.after); err != nil {
		return err
	}
	for _, naming := range t.d.namingEdits(name, entry.ModAdd) {
		if naming.Type.SingleValue && len(r.after.Get(naming.name)) > 1 {
			return result.Errorf(result.NamingViolation, "%s takes a single value, and the name gives it another", naming.name)
		}
	}
	r.after.Set("entryUUID", cmp.Or(t.drawnUUID, uuid.NewString()))
	if r.after.Get("userPassword") != nil {
		r.after.Set("pwdChangedTime", store.FormatTime(t.d.Now()))
		// The administrator and applications provision; a head chooses the password.
		if t.viewer.role == rolePerson && t.d.options.Passwords.ChangeAfterReset {
			r.after.Set("pwdReset", "TRUE")
		}
	}
	if err := cmp.Or(t.checkContent(r), t.assertOfNew(r), misplaced); err != nil {
		return err
	}
	return t.settle(change.Add, r)
}

// assertOfNew tests the entry that is being added (RFC 4528 3).
func (t *transaction) assertOfNew(r *revision) error {
	if t.options.Assertion == nil {
		return nil
	}
	whole := r.after.Clone()
	whole.Set("member", namesOf(t.v, r.members.after)...)
	return t.d.assert(t.v, t.options.Assertion, t.d.store.Synthetic(whole), &store.Sight{Attributes: t.d.readable.all})
}

// freeName checks that an entry can take a name, and spells the parent's part
// of it as the parent does. self is the entry that moves, if any.
func (t *transaction) freeName(name string, self store.ID) (string, error) {
	if holder := t.v.Resolve([]byte(name)); holder != 0 && holder != self {
		return "", result.Errorf(result.EntryAlreadyExists, "an entry of that name exists")
	}
	rdn, parentName := dn.Cut(name)
	parent := t.referent(parentName)
	switch {
	case parent == nil && !t.d.isInTree(t.v, name):
		return "", t.d.errOutsideTree()
	case parent == nil:
		return "", t.viewer.absent(t.v, name, "the parent entry does not exist")
	case t.viewer.role != roleAdministrator && t.d.categories[parent.Class] != categoryPublic:
		return "", result.Errorf(result.InsufficientAccessRights, "you may not put entries there")
	case t.isFed(parent):
		// It could not be deleted when it leaves the feed.
		return "", result.Errorf(result.UnwillingToPerform, "an entry that comes from a feed takes no entries below it")
	}
	if name = rdn + "," + string(parent.DN); len(name) > dn.MaxLength {
		return "", result.Errorf(result.InvalidDNSyntax, "a DN has at most %d bytes", dn.MaxLength)
	}
	return name, nil
}

func (t *transaction) isFed(r *store.Record) bool { return r.Values(t.d.types.source) != nil }

// namingEdits turns the RDN of a valid name into edits of its values.
func (d *edition) namingEdits(name string, op entry.ModOp) []edit {
	parsed, _ := dn.Parse(name)
	edits := make([]edit, len(parsed[0]))
	for i, ava := range parsed[0] {
		t := d.schema.Attribute(ava.Type)
		edits[i] = edit{schema.Description{Type: t}, op, t.Name, []string{ava.Value}}
	}
	return edits
}

// addNamingValues adds what the RDN has and the entry lacks (RFC 4511 4.7).
func (t *transaction) addNamingValues(e *entry.Entry) error {
	for _, naming := range t.d.namingEdits(e.DN, entry.ModAdd) {
		// A reference can be deleted, and a secret must be neither clear nor seen.
		if kind := naming.Type; kind.Reference != schema.NoReference || t.d.readable.secrets.Has(kind) || kind.Operational || kind.Equality == nil {
			return result.Errorf(result.NamingViolation, "%s cannot name an entry", naming.name)
		}
		if err := t.viewer.mayWrite(naming.Type); err != nil {
			return err
		}
		if err := naming.applyTo(e, true); err != nil {
			return err
		}
	}
	return nil
}

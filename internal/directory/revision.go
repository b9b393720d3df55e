package directory

import (
	"cmp"
	"slices"
	"strings"

	"annuaire/internal/change"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// revision is one entry before and after a write.
type revision struct {
	// record is nil and before is empty for a new entry.
	record        *store.Record
	before, after *entry.Entry
	members       *membership
}

func (r *revision) id() store.ID {
	if r.record == nil {
		return 0
	}
	return r.record.ID
}

// keepOrder undoes a mere shuffle. Values are a set (RFC 4511 4.1.7), and tools
// that synchronise send them back in any order.
func (r *revision) keepOrder() {
	sorted := func(values []string) []string { return slices.Sorted(slices.Values(values)) }
	for i, attribute := range r.after.Attributes {
		old := r.before.Get(attribute.Name)
		if len(old) == len(attribute.Values) && !slices.Equal(old, attribute.Values) && slices.Equal(sorted(old), sorted(attribute.Values)) {
			r.after.Attributes[i].Values = old
		}
	}
}

// settle completes a revision, judges it, and records the operation of the given
// kind with whatever must go along with it.
func (t *transaction) settle(kind change.Kind, r *revision) error {
	d := t.d
	r.keepOrder()
	d.complete(r.before, r.after)
	if err := t.checkContent(r); err != nil {
		return err
	}
	if err := t.checkOwnership(r); err != nil {
		return err
	}
	if err := t.viewer.mayLeave(t.v, r); err != nil {
		return err
	}
	if err := cmp.Or(t.checkAliasCircuit(r), t.checkAlias(r), t.settleComputed(r)); err != nil {
		return err
	}
	err := d.options.Rules.Check(ent.Write{Schema: d.schema, View: t.v, Now: d.Now(), ID: r.id(), Before: r.before, After: r.after})
	if err != nil {
		return err
	}
	if err := t.checkConformity(r); err != nil {
		return err
	}
	if err := t.settleIdentity(r); err != nil {
		return err
	}
	op := change.Op{Kind: kind, DN: r.after.DN, Values: change.Diff(r.before, r.after)}
	if kind == change.Rename {
		op.DN, op.NewDN = r.before.DN, r.after.DN
	}
	if values := r.members.changes(t.v); len(values.Added)+len(values.Removed) > 0 {
		op.Values = append(op.Values, values)
	}
	// A write that changes nothing leaves modifyTimestamp alone.
	if t.newDN = r.after.DN; len(op.Values) > 0 || op.DN != t.newDN {
		t.ops = append(t.ops, op)
	}
	t.addsProfile = kind == change.Add && ent.HasClass(d.schema, r.after, d.rights.profile.Name)
	t.mirrorProfiles(r)
	return nil
}

func (t *transaction) checkContent(r *revision) error {
	s, checked := t.d.schema, r.after
	if r.members.hasAny() {
		// Members are links, so one value stands for them all.
		checked = r.after.Clone()
		checked.Set("member", r.after.DN)
	}
	class, err := s.Structural(r.after.Get("objectClass")), s.Check(checked)
	// Of several faults, this reports the one that OpenLDAP does.
	switch {
	case err != nil && (class == nil || result.CodeOf(err) != result.ObjectClassViolation && result.CodeOf(err) != result.NamingViolation):
		return err
	case r.record != nil && class != r.record.Class:
		return result.Errorf(result.ObjectClassModsProhibited, "the structural class cannot change from %s to %s", r.record.Class.Name, class.Name)
	case err != nil:
		return cmp.Or(t.d.checkNaming(r.after), t.withoutHiddenName(r, err))
	case class.Name == "alias":
		return result.Errorf(result.UnwillingToPerform, "alias entries are not offered")
	}
	var checkedGrants grants
	for _, value := range r.after.Get(t.d.types.grant.Name) {
		if !t.d.takesGrants(class) {
			return result.Errorf(result.ConstraintViolation, "%s is no class for an application, so it takes no annuaireGrant", class.Name)
		}
		if err := checkedGrants.add(t.d, value); err != nil {
			return result.Errorf(result.ConstraintViolation, "%v", err)
		}
	}
	return nil
}

// withoutHiddenName keeps a refusal from naming an attribute that the entry holds
// and the writer may not read.
func (t *transaction) withoutHiddenName(r *revision, err error) error {
	if r.record == nil || t.viewer.role == roleAdministrator {
		return err
	}
	sight := t.viewer.sight(t.v, r.record)
	for _, attribute := range r.before.Attributes {
		description, _ := t.d.schema.Describe(attribute.Name)
		if strings.HasSuffix(err.Error(), " "+description.Type.Name) && !sight.Attributes.Has(description.Type) {
			return result.Errorf(result.ObjectClassViolation, "the entry's classes would no longer fit its attributes")
		}
	}
	return err
}

func (d *edition) checkNaming(e *entry.Entry) error {
	for _, naming := range d.namingEdits(e.DN, entry.ModDelete) {
		if !newValueSet(naming.Type, e.Get(naming.name)).has(naming.values[0]) {
			return result.Errorf(result.NamingViolation, "the value of %s that names the entry must stay: rename the entry first", naming.name)
		}
	}
	return nil
}

// mirrorProfiles keeps the group of each national profile in step with
// ENTPersonProfils (SDET 4.2.3.2).
func (t *transaction) mirrorProfiles(r *revision) {
	for _, profile := range ent.NationalProfiles {
		group := t.v.Find(t.d.layout.ProfileDN(profile))
		had, has := ent.ContainsFold(r.before.Get("ENTPersonProfils"), profile), ent.ContainsFold(r.after.Get("ENTPersonProfils"), profile)
		if had == has || group == nil {
			continue
		}
		values := change.Values{Attribute: "member", Added: []string{r.after.DN}}
		if had {
			values.Removed, values.Added = values.Added, nil
		}
		t.ops = append(t.ops, change.Op{Kind: change.Modify, DN: string(group.DN), Values: []change.Values{values}})
	}
}

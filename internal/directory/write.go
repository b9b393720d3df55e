package directory

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"annuaire/internal/change"
	"annuaire/internal/conformity"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// WriteOptions qualify one write.
type WriteOptions struct {
	// Assertion, if set, must hold of the entry (RFC 4528).
	Assertion *filter.Filter
	// Precondition, if set, judges the entry of a Modify, a Delete or a Rename as
	// the writer sees it, within the write.
	Precondition func(current *Snapshot) error
	// ReadBefore and ReadAfter, unless nil, ask for those attributes of the entry
	// as it was and as it becomes (RFC 4527).
	ReadBefore, ReadAfter []string
	// Permissive forgives adding a value that is there or deleting one that is not.
	Permissive bool
}

// Written is what a write that succeeded has to say.
type Written struct {
	// Before and After are what WriteOptions asked to read.
	Before, After *Snapshot
	// Warnings are the rules that the write newly breaks, as far as the writer may read.
	Warnings []conformity.Finding
}

// Snapshot is an entry as its reader sees it.
type Snapshot struct {
	DN         string
	Attributes []entry.Packed
}

// transaction is one write made by hand, while it is being decided.
type transaction struct {
	d       *edition
	v       *store.View
	viewer  *viewer
	options WriteOptions

	ops     []change.Op
	written Written
	// newDN is where the entry is once written.
	newDN string
}

// write runs decide under the store's write lock, and commits its operations.
func (d *edition) write(ctx context.Context, actor *Actor, action string, options WriteOptions, besideFeed bool, decide func(*transaction) error) (Written, error) {
	ctx, cancel := context.WithTimeout(ctx, d.options.FeedWait)
	defer cancel()
	t := &transaction{d: d, options: options}
	err := d.store.Update(ctx, store.Write{
		Origin: actor.origin(action), BesideBatch: besideFeed,
		Decide: func(v *store.View) ([]change.Op, error) {
			t.v = v
			err := decide(t)
			return t.ops, err
		},
		Then: func(v *store.View) error {
			if options.ReadAfter != nil {
				t.written.After = t.viewer.snapshot(v, v.Find(t.newDN), options.ReadAfter)
			}
			return nil
		},
	})
	if err != nil {
		return Written{}, writeRefusal(err)
	}
	return t.written, nil
}

// writeRefusal gives the codes that clients know from OpenLDAP.
func writeRefusal(err error) error {
	switch {
	case errors.Is(err, errAnonymous):
		return result.Errorf(result.StrongerAuthRequired, "sign in first: anonymous clients write nothing")
	case errors.Is(err, store.ErrBusy):
		return result.Errorf(result.Busy, "%v", err)
	}
	return err
}

// open loads the entry that a Delete or a Rename names.
func (t *transaction) open(actor *Actor, name string) (r *store.Record, err error) {
	if t.viewer, err = t.d.viewerOf(t.v, actor); err != nil {
		return nil, err
	}
	r = new(store.Record)
	if err := t.viewer.locateToWrite(t.v, name, t.options.Assertion, r); err != nil {
		return nil, err
	}
	if err := t.viewer.mayManage(t.v, r); err != nil {
		return nil, err
	}
	return r, t.readBefore(r)
}

// locateToWrite refuses a name outside the tree as OpenLDAP does, and with it
// the root DSE and the subschema.
func (w *viewer) locateToWrite(v *store.View, name string, assertion *filter.Filter, r *store.Record) error {
	err := w.locate(v, name, assertion, r)
	if result.CodeOf(err) == result.NoSuchObject && !w.d.isInTree(v, name) {
		return w.d.errOutsideTree()
	}
	return err
}

func (d *edition) errOutsideTree() error {
	return result.Errorf(result.UnwillingToPerform, "only entries within %s can be written", d.layout.Suffix)
}

func (t *transaction) readBefore(r *store.Record) error {
	if t.options.ReadBefore != nil {
		t.written.Before = t.viewer.snapshot(t.v, r, t.options.ReadBefore)
	}
	if t.options.Precondition == nil {
		return nil
	}
	return t.options.Precondition(t.viewer.snapshot(t.v, r, []string{"*", "+"}))
}

func (w *viewer) snapshot(v *store.View, r *store.Record, attributes []string) *Snapshot {
	sight := w.sight(v, r)
	if sight == nil {
		return nil
	}
	packed := v.Attributes(nil, r, sight, w.d.store.Select(attributes))
	for i := range packed {
		packed[i].Values = slices.Clone(packed[i].Values)
	}
	return &Snapshot{string(r.DN), packed}
}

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

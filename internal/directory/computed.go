package directory

import (
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/conformity"
	"annuaire/internal/ent"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// isComputed reports whether a group's members are worked out. Those given by
// hand are then listed in ENTGroupeMembreManuel.
func (d *edition) isComputed(group *store.Record) bool {
	t := &d.rights
	return group.Class.Allows(d.types.member) && d.categories[group.Class] == categoryGroup && !d.fixed[string(group.DN)] &&
		group.Values(d.types.source) == nil && !d.isExtensible(group) &&
		(group.Class.Is(t.role) || group.Values(t.rule) != nil || group.Values(t.inherits) != nil || group.Values(t.manual) != nil)
}

// isExtensible tells a group that holds a rule only because it may hold anything.
func (d *edition) isExtensible(group *store.Record) bool {
	return !group.Class.Allows(d.rights.manual) && !d.hasAuxiliary(group, []string{"annuaireRuledGroup"})
}

// handMembership is what a write by hand can change of a group's members.
func (d *edition) handMembership(v *store.View, r *store.Record) *membership {
	m := membershipOf(v, r)
	if !d.isComputed(r) {
		return m
	}
	m.listed, m.before = m.before, idsNamed(v, r.Values(d.rights.manual))
	m.after = m.before.Clone()
	return m
}

// settleComputed judges what makes a group's members, and keeps its list of those given by hand.
func (t *transaction) settleComputed(r *revision) error {
	d, types := t.d, &t.d.rights
	after := d.store.Synthetic(r.after)
	if after.Class = d.schema.Structural(r.after.Get("objectClass")); d.categories[after.Class] == categoryPerson {
		return t.checkProfileNames(r)
	}
	for _, check := range []func(*revision, *store.Record) error{t.checkKinds, t.checkProfile, t.checkRule} {
		if err := check(r, after); err != nil {
			return err
		}
	}
	if d.categories[after.Class] != categoryGroup {
		return nil
	}
	isRuled := after.Class.Is(types.role) || r.after.Get(types.rule.Name) != nil || r.after.Get(types.inherits.Name) != nil
	if !isRuled || !d.isComputed(after) {
		if r.members.listed != nil {
			r.after.Set(types.manual.Name)
			r.members.before = r.members.listed // those that were worked out go
			r.members.after = t.withoutDeparted(r.members.after)
			r.members.listed = nil
		}
		return nil
	}
	if r.members.listed == nil || !r.members.touched().IsEmpty() {
		r.after.Set(types.manual.Name, namesOf(t.v, r.members.after)...)
		r.keepOrder()
	}
	if r.members.listed != nil {
		t.released = roaring.AndNot(r.members.before, r.members.after)
	}
	return nil
}

func (t *transaction) withoutDeparted(members *roaring.Bitmap) *roaring.Bitmap {
	present := roaring.New()
	for member := range t.v.Each(members) {
		if !t.d.standingOf(member).departed {
			present.Add(member.ID)
		}
	}
	return present
}

var ruleStillMember = conformity.Rule{Code: "still-member", Severity: conformity.Warning, Section: "SDET 3.2.2", Summary: "A member that was removed stays by a rule"}

// warnOfStayers tells the writer of the members whose removal changed nothing.
func (t *transaction) warnOfStayers(v *store.View) {
	if t.released == nil || t.released.IsEmpty() {
		return
	}
	for member := range v.Each(roaring.And(t.released, v.Members(v.Resolve([]byte(t.newDN))))) {
		t.written.Warnings = append(t.written.Warnings, ruleStillMember.Broken("member", string(member.DN), "no longer a member by hand, but still one by a rule, a profile or a loan"))
	}
}

// checkKinds wants each new reference of the security model to name what the SDET says (4.2.5.5 to 4.2.6.1).
func (t *transaction) checkKinds(r *revision, after *store.Record) error {
	d, types := t.d, &t.d.rights
	wanted := map[*schema.AttributeType]Kind{
		types.inherits: KindProfile, types.incompatible: KindProfile, types.roleProfiles: KindProfile,
		types.applicationProfiles: KindProfile, types.applicationRoles: KindRole,
	}
	if after.Class.Is(types.role) {
		if wanted[d.types.owner] = KindApplication; r.after.Get("owner") == nil && (r.record == nil || r.before.Get("owner") != nil) {
			return result.Errorf(result.ConstraintViolation, "owner: a role belongs to at least one application (SDET 4.2.5.6)")
		}
	}
	for attribute, kind := range wanted {
		for _, name := range r.gained(attribute) {
			if target := t.v.Find(name); target == nil || target.ID == r.id() || d.kindOf(target) != kind {
				return result.Errorf(result.ConstraintViolation, "%s: %.200s is not another %s", attribute.Name, name, kind)
			}
		}
	}
	for member := range t.v.Each(roaring.And(roaring.AndNot(r.members.after, r.members.before), d.ofClass(t.v, types.role))) {
		// A loan of the role would then give more than the role.
		return result.Errorf(result.ConstraintViolation, "member: %s is a role, and no group holds one", member.DN)
	}
	return nil
}

func (t *transaction) checkProfile(r *revision, after *store.Record) error {
	d := t.d
	if !after.Class.Is(d.rights.profile) {
		return nil
	}
	if d.fixed[r.after.DN] && (r.gained(d.rights.inherits) != nil || r.gained(d.rights.exclusive) != nil) {
		return result.Errorf(result.UnwillingToPerform, "a national profile follows the feed: it inherits nothing, and is not exclusive")
	}
	for _, name := range r.gained(d.types.cn) {
		isNamesake := func(other *store.Record) bool { return other.ID != r.id() && other.Class.Is(d.rights.profile) }
		if slices.ContainsFunc(d.holders(t.v, categoryGroup, d.types.cn, name), isNamesake) {
			return result.Errorf(result.ConstraintViolation, "cn: another profile has this name (SDET 4.2.5.5)")
		}
	}
	return nil
}

// checkRule judges a rule when it, or the schools that it applies to, change.
func (t *transaction) checkRule(r *revision, after *store.Record) error {
	d, name := t.d, t.d.rights.rule.Name
	text := r.after.First(name)
	if text == "" || text == r.before.First(name) && (slices.Equal(r.before.Get("owner"), r.after.Get("owner")) || t.viewer.role == roleAdministrator) {
		return nil
	}
	if !d.isComputed(after) {
		return result.Errorf(result.UnwillingToPerform, "%s: this entry takes no rule, since its members come from elsewhere or it has none", name)
	}
	_, err := t.viewer.acceptRule(t.v, text, d.scopeOf(t.v, after))
	return err
}

// acceptRule compiles a rule that the viewer writes or previews for some schools.
func (w *viewer) acceptRule(v *store.View, text string, scope schoolSet) (*rule, error) {
	d := w.d
	refuse := func(format string, subject string) error {
		return result.Errorf(result.ConstraintViolation, d.rights.rule.Name+": "+format, subject)
	}
	compiled, err := d.compileRule(v, text)
	if err != nil {
		return nil, refuse("%s", err.Error())
	}
	if err := w.mayRestRuleOn(v, scope, compiled.attributes); err != nil {
		return nil, err
	}
	for _, t := range compiled.attributes {
		if !d.rights.ruleAttributes.Has(t) {
			return nil, refuse("%s is not among the attributes on which a rule may rest", t.Name)
		}
	}
	for _, name := range compiled.cited {
		isKnown := func(r *store.Record) bool {
			return r.Class.Is(d.rights.profile) && (d.isNationalProfile(r) || w.sight(v, r) != nil)
		}
		if !slices.ContainsFunc(d.holders(v, categoryGroup, d.types.cn, name), isKnown) {
			return nil, refuse("there is no profile named %.140q", strings.TrimSpace(name))
		}
	}
	return compiled, nil
}

// mirrorsProfile reports whether a value of ENTPersonProfils is kept by the server.
func (t *transaction) mirrorsProfile(value string) bool {
	return !ent.IsNationalProfile(value) && t.d.rulebookOf(t.v).profiles[matchForm(t.d.types.profiles, value)] != nil
}

// keepMirroredProfiles spares a tool that replaces ENTPersonProfils the values that it does not own.
func (t *transaction) keepMirroredProfiles(r *revision) {
	name := t.d.types.profiles.Name
	values := newValueSet(t.d.types.profiles, r.after.Get(name))
	for _, value := range r.before.Get(name) {
		if t.mirrorsProfile(value) {
			values.remove(value)
			values.add(value)
		}
	}
	r.after.Set(name, values.list()...)
}

func (t *transaction) checkProfileNames(r *revision) error {
	before, after := r.before.Get(t.d.types.profiles.Name), r.after.Get(t.d.types.profiles.Name)
	for _, value := range slices.Concat(absentFrom(before, after), absentFrom(after, before)) {
		// A person who comes back by an undo or from an export gets theirs again by themselves.
		if r.record != nil && t.mirrorsProfile(value) {
			return result.Errorf(result.UnwillingToPerform, "ENTPersonProfils follows the members of the profile %.140s: change those", value)
		}
	}
	return nil
}

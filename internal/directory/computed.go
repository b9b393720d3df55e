package directory

import (
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/conformity"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// isComputed reports whether a group's members are worked out. Those given by
// hand are then listed in ENTGroupeMembreManuel.
func (d *edition) isComputed(group *store.Record) bool {
	t := &d.rights
	return group.Class.Allows(d.types.member) && d.categories[group.Class] == categoryGroup && !d.isFed(group) && !d.isExtensible(group) &&
		(group.Class.Is(t.role) || group.Values(t.rule) != nil || group.Values(t.inherits) != nil || group.Values(t.manual) != nil)
}

// isFed reports whether a group is a national profile, or comes from a feed.
func (d *edition) isFed(group *store.Record) bool {
	return d.fixed[string(group.DN)] || group.Values(d.types.source) != nil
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
	after := d.synthetic(r.after)
	if d.categories[after.Class] == categoryPerson {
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

var (
	ruleStillMember = conformity.Rule{Code: "still-member", Severity: conformity.Warning, Section: "SDET 3.2.2", Summary: "A member that was removed stays by a rule"}
	ruleNotMember   = conformity.Rule{Code: "not-member", Severity: conformity.Warning, Section: "SDET 3.2.2", Summary: "A new person names a profile that they are not in"}
)

// warnOfOverruled tells the writer what they asked for and the rules did not give.
func (t *transaction) warnOfOverruled(v *store.View) {
	for _, name := range t.claimed {
		if person := v.Find(t.newDN); person != nil && !newValueSet(t.d.types.profiles, entry.Unpack(person.Values(t.d.types.profiles))).has(name) {
			t.written.Warnings = append(t.written.Warnings, ruleNotMember.Broken(t.d.types.profiles.Name, name, "left out: add the person to that profile's members"))
		}
	}
	if t.released == nil || t.released.IsEmpty() {
		return
	}
	for member := range v.Each(roaring.And(t.released, v.Members(v.Resolve([]byte(t.newDN))))) {
		t.written.Warnings = append(t.written.Warnings, ruleStillMember.Broken("member", string(member.DN), "no longer a member by hand, but still one by a rule, a profile or a loan"))
	}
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
		switch {
		case !t.mirrorsProfile(value):
		case r.record == nil:
			// A person who comes back by an undo or from an export may get it again by themselves.
			t.claimed = append(t.claimed, value)
		default:
			return result.Errorf(result.UnwillingToPerform, "ENTPersonProfils follows the members of the profile %.140s: change those", value)
		}
	}
	return nil
}

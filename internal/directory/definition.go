package directory

import (
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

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

var errTakesNoRule = result.Errorf(result.UnwillingToPerform, "ENTProfilPeuplement: this entry takes no rule, since its members come from elsewhere or it has none")

// checkRule judges a rule when it, or the schools that it applies to, change.
func (t *transaction) checkRule(r *revision, after *store.Record) error {
	d, name := t.d, t.d.rights.rule.Name
	text := r.after.First(name)
	if text == "" || text == r.before.First(name) && (slices.Equal(r.before.Get("owner"), r.after.Get("owner")) || t.viewer.role == roleAdministrator) {
		return nil
	}
	if !d.isComputed(after) {
		return errTakesNoRule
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
	if err := w.mayRestRuleOn(scope, compiled.attributes); err != nil {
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

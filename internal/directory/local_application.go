package directory

import (
	"slices"
	"strings"

	"annuaire/internal/result"
	"annuaire/internal/store"
)

// isLocalApplication reports whether a school owns an application (SDET 8.1.1.2).
func (d *edition) isLocalApplication(v *store.View, r *store.Record) bool {
	if r.Values(d.rights.applicationOwner) == nil {
		return false
	}
	owner := v.Find(r.First(d.rights.applicationOwner))
	return owner != nil && d.categories[owner.Class] == categoryStructure
}

// checkLocalName holds the administrator too to the name of a local application,
// by which people tell whose it is.
func (t *transaction) checkLocalName(r *revision) error {
	d := t.d
	id, ownerName := r.after.First(d.types.application.Name), r.after.First(d.rights.applicationOwner.Name)
	if ownerName == "" || id == r.before.First(d.types.application.Name) && ownerName == r.before.First(d.rights.applicationOwner.Name) {
		return nil
	}
	owner := t.v.Find(ownerName)
	if owner == nil || owner.Values(d.types.uai) == nil {
		return nil
	}
	if code, _, _ := strings.Cut(id, "_"); !strings.EqualFold(code, owner.First(d.types.uai)) || code == id {
		return result.Errorf(result.ConstraintViolation, "ENTApplicationId: the name of this school's application starts with %s_", owner.First(d.types.uai))
	}
	return nil
}

// mayEquip judges a password or grants that a head or a manager gives an
// application. Whoever knows the password acts as it, with no end date, so the
// writer must hold all that it does, and be free to pass that on.
func (w *viewer) mayEquip(v *store.View, r *revision, after *store.Record) error {
	d := w.d
	if d.categories[after.Class] != categoryApplication {
		return nil
	}
	owner := d.rights.applicationOwner.Name
	isMoved := r.record != nil && r.before.First(owner) != r.after.First(owner)
	if len(r.gained(d.types.password))+len(r.gained(d.types.grant)) == 0 && !isMoved {
		return nil
	}
	var school schoolSet
	if d.addSchool(v, &school, []byte(r.after.First(owner))); school == nil {
		return errDenied("only the administrator gives a shared application a password or grants")
	}
	var given grants
	for _, value := range r.after.Get(d.types.grant.Name) {
		_ = given.add(d, value) // checkContent has read it
	}
	isElsewhere := func(code string) bool {
		return !slices.ContainsFunc(d.holders(v, categoryStructure, d.types.uai, code), func(named *store.Record) bool { return school.has(named.DN) })
	}
	if given.allGroups || slices.ContainsFunc(given.schools, isElsewhere) {
		return errDenied("annuaireGrant: only the administrator gives all-groups, or names another school")
	}
	// It reads most attributes with no grant at all.
	needed := given.asPower(school, true)
	needed.allAttributes, needed.passesOn = true, true
	return unless(w.holds(needed),
		errDenied("to give this application a password or grants, you must hold its rights on all attributes of the school's people and groups, with no end and with the right to pass them on"))
}

package directory

import (
	"slices"
	"strings"

	"annuaire/internal/change"
	"annuaire/internal/ent"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
	"annuaire/nomenclatures"
)

func errDenied(text string) error {
	return &result.Error{Code: result.InsufficientAccessRights, Text: text}
}

// isManager reports whether the viewer may add and delete anything at all.
func (w *viewer) isManager() bool {
	return w.role == roleAdministrator || len(w.headed) > 0 || w.grants.manage
}

// reach returns the schools to which the viewer's writes are confined.
func (w *viewer) reach() (schools schoolSet, confined bool) {
	if w.role == roleApplication {
		return w.schools, w.isNarrowed()
	}
	return w.headed, w.role != roleAdministrator
}

// reaches reports whether a visible entry is among those that a head or an
// application with grants may write.
func (w *viewer) reaches(v *store.View, r *store.Record) bool {
	d := w.d
	schools, confined := w.reach()
	switch d.categories[r.Class] {
	case categoryPerson:
		// Setting the password of another school's head would take over that school.
		return !confined || d.isIn(v, r, schools) && d.headedBy(v, r).isWithin(schools)
	case categoryGroup:
		return !confined || d.isIn(v, r, schools)
	case categoryStructure:
		return w.headed.has(r.DN)
	}
	return false
}

// mayManage judges the deletion or renaming of a visible entry.
func (w *viewer) mayManage(v *store.View, r *store.Record) error {
	if w.role == roleAdministrator || w.isManager() && w.d.categories[r.Class] != categoryStructure && w.reaches(v, r) {
		return nil
	}
	return errDenied("you may not delete or rename this entry")
}

// mayWrite judges an attribute that a manager writes.
func (w *viewer) mayWrite(t *schema.AttributeType) error {
	types := &w.d.types
	switch {
	case w.role == roleAdministrator, t == types.password, t == types.reset:
		return nil
	case t.Operational, w.role == roleApplication && !w.person.Attributes.Has(t):
		return errDenied("you may not write " + t.Name)
	}
	return nil
}

// mayModify judges the attributes of a Modify on a visible entry.
func (w *viewer) mayModify(v *store.View, r *store.Record, edits []edit) error {
	if w.role == roleAdministrator {
		return nil
	}
	types, sight := &w.d.types, w.sight(v, r)
	isOwn, isInReach := w.role == rolePerson && r.ID == w.self, w.reaches(v, r)
	if !isOwn && !isInReach {
		return errDenied("you may not change this entry")
	}
	for _, e := range edits {
		granted := w.isManager() || w.grants.write.Has(e.Type) || e.Type == types.reset && w.grants.write.Has(types.password)
		// Success or failure would tell what an unreadable attribute holds.
		seen := sight.Attributes.Has(e.Type) || e.Type == types.password
		allowed := isOwn && slices.Contains(selfService, e.name) || isInReach && granted && seen && w.mayWrite(e.Type) == nil
		if !allowed {
			return errDenied("you may not change " + e.Type.Name + " on this entry")
		}
	}
	return nil
}

// mayLeave judges the state in which a write leaves an entry. Rights come from
// references, so those of a confined writer must not lead out of their schools.
func (w *viewer) mayLeave(v *store.View, r *revision) error {
	d := w.d
	if w.role == roleAdministrator {
		return nil
	}
	schools, confined := w.reach()
	if r.record == nil {
		created := d.store.Synthetic(r.after)
		created.Class = d.schema.Structural(r.after.Get("objectClass"))
		if category := d.categories[created.Class]; category != categoryPerson && category != categoryGroup {
			return errDenied("you may add only people and groups")
		}
		if confined && !d.isIn(v, created, schools) {
			return errDenied("the entry must belong to your school, by ENTPersonStructRattach, a pupil or owner")
		}
	}
	for member := range v.Each(r.members.touched()) {
		if confined && !d.isIn(v, member, schools) {
			return errDenied("member: you may add and remove only what belongs to your school")
		}
	}
	for _, changed := range change.Diff(r.before, r.after) {
		description, _ := d.schema.Describe(changed.Attribute)
		for _, value := range differing(changed) {
			if err := w.mayChangeValue(v, r, description.Type, value); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *viewer) mayChangeValue(v *store.View, r *revision, t *schema.AttributeType, value string) error {
	d := w.d
	schools, confined := w.reach()
	isAdded := slices.Contains(r.after.Get(t.Name), value)
	switch {
	case strings.HasSuffix(t.Name, "Jointure") && !strings.EqualFold(ent.Field(value, 0), "ENT"):
		// A feed adopts the entry that carries one of its keys.
		return errDenied(t.Name + ": only the administrator sets a key other than ENT$<key> (SDET 4.4.7)")
	case t.Name == "ENTPersonAutresMails" && isAdded:
		// It is a subtype of mail, so (mail=x) would find two people.
		if slices.ContainsFunc(v.Holders(t.Superior, value), func(id store.ID) bool { return id != r.id() }) {
			return result.Errorf(result.ConstraintViolation, "%s: this address cannot be used", t.Name)
		}
	case !confined:
	case t.Reference != schema.NoReference:
		name, _ := cutReference(t, value)
		if target := v.Find(name); target != nil && name != r.after.DN && !d.isIn(v, target, schools) {
			return errDenied(t.Name + ": you may add and remove only what belongs to your school")
		}
	case t.Name == "uidNumber", t.Name == "gidNumber", t.Name == "memberUid",
		t.Name == "ENTPersonProfils" && ent.ContainsFold(profilesAboveSchools, value):
		return errDenied(t.Name + ": this value gives rights beyond your school")
	case t.Name == "cn" && isAdded && d.categories[d.schema.Structural(r.after.Get("objectClass"))] == categoryGroup:
		// Applications trust groups by name.
		code, _, _ := strings.Cut(value, "_")
		if !slices.ContainsFunc(v.Holders(d.types.uai, code), func(id store.ID) bool { return schools.has(v.Record(id).DN) }) {
			return errDenied("cn: the name of a school's group starts with its UAI and an underscore (SDET 4.2.5.5)")
		}
	}
	return nil
}

var profilesAboveSchools = []string{nomenclatures.ProfileAcademie, nomenclatures.ProfileCollectivite}

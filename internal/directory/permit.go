package directory

import (
	"slices"

	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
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
	case categoryPerson, categoryGroup:
		return !confined || d.isIn(v, r, schools)
	case categoryStructure:
		return w.headed.has(r.DN)
	}
	return false
}

// mayManage judges the deletion or renaming of a visible entry.
func (w *viewer) mayManage(v *store.View, r *store.Record) error {
	switch {
	case w.role == roleAdministrator:
		return nil
	// Renaming to cn=<guess> would tell an application a red-listed name.
	case !w.isManager() || w.d.categories[r.Class] == categoryStructure || !w.reaches(v, r) || w.sight(v, r) == &w.redListed:
		return errDenied("you may not delete or rename this entry")
	case !w.controls(v, r):
		return errDenied("this entry reaches beyond your school: only the administrator deletes or renames it")
	}
	return nil
}

// mayWrite judges an attribute that a manager writes.
func (w *viewer) mayWrite(t *schema.AttributeType) error {
	types := &w.d.types
	switch {
	case w.role == roleAdministrator, t == types.reset, w.d.readable.secrets.Has(t) && !t.Operational:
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
	isOwn, isInReach, isDelegated := w.role == rolePerson && r.ID == w.self, w.reaches(v, r), w.administers(v, r)
	if !isOwn && !isInReach && !isDelegated {
		return errDenied("you may not change this entry")
	}
	judged := map[*schema.AttributeType]bool{}
	for _, e := range edits {
		if e.op != entry.ModReplace && e.Type != types.password && w.d.readable.secrets.Has(e.Type) && len(e.values) > 0 {
			// "Already there" would confirm a guess.
			return errDenied(e.Type.Name + " is a secret: replace it whole")
		}
		if judged[e.Type] || isOwn && slices.Contains(selfService[w.d.layout.Profile], e.name) ||
			isDelegated && slices.Contains(delegatedAttributes, e.name) && sight.Attributes.Has(e.Type) {
			continue
		}
		judged[e.Type] = true
		granted := w.isManager() || w.grants.write.Has(e.Type) || e.Type == types.reset && w.grants.write.Has(types.password)
		// Success or failure would tell what an unreadable attribute holds.
		seen := sight.Attributes.Has(e.Type) || w.d.readable.secrets.Has(e.Type)
		if !isInReach || !granted || !seen || w.mayWrite(e.Type) != nil {
			return errDenied("you may not change " + e.Type.Name + " on this entry")
		}
		if err := w.mayHandle(v, r, e.Type); err != nil {
			return err
		}
	}
	return nil
}

// mayHandle guards the attributes that decide who holds an account, and who sees it.
func (w *viewer) mayHandle(v *store.View, r *store.Record, t *schema.AttributeType) error {
	types := &w.d.types
	liftsRedList := (t == types.redListed || t == w.d.access.redListed) && isTrue(r, t)
	switch {
	case liftsRedList && w.role == roleApplication && !w.grants.write.Has(t):
		return errDenied("taking someone off the red list needs the grant write:" + t.Name)
	case r.ID == w.self && (t == types.validFrom || t == types.validUntil):
		return errDenied("you may not change your own " + t.Name)
	case (liftsRedList || types.handles.Has(t) || w.d.access.handles.Has(t)) && !w.controls(v, r):
		return errDenied("this account has rights beyond yours: only the administrator changes its " + t.Name)
	}
	return nil
}

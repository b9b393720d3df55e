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

// isManager reports whether the viewer may add anything at all.
func (w *viewer) isManager() bool {
	return w.role == roleAdministrator || slices.ContainsFunc(w.powers, func(p *power) bool { return p.allows(RightCreate) })
}

// isConfined reports whether the viewer's writes must not lead out of a scope.
func (w *viewer) isConfined() bool {
	return w.role != roleAdministrator && (w.role != roleApplication || w.isNarrowed())
}

// reaches reports whether a visible entry is among those of which a head, a
// manager or an application with grants may write something.
func (w *viewer) reaches(v *store.View, r *store.Record) bool {
	return w.role == roleAdministrator || len(w.powersOver(v, r, RightModify)) > 0
}

// mayManage judges the deletion or renaming of a visible entry.
func (w *viewer) mayManage(v *store.View, r *store.Record) error {
	refused := errDenied("you may not delete or rename this entry")
	switch {
	case w.role == roleAdministrator:
		return unless(w.controlsAsAdministrator(v, r), refused)
	// Renaming to cn=<guess> would tell an application a red-listed name.
	case w.d.categories[r.Class] == categoryStructure || w.sight(v, r) == &w.redListed:
		return refused
	}
	return underOne(w.powersOver(v, r, RightDelete), refused, func(p *power) error {
		// An identity manager must be able to remove anyone who leaves.
		return unless(!w.isConfined() || w.controlsUnder(v, p, r), errDenied("this entry reaches beyond your rights: only the administrator deletes or renames it"))
	})
}

// mayWrite judges an attribute that a manager writes, on whatever entry.
func (w *viewer) mayWrite(t *schema.AttributeType) error {
	types := &w.d.types
	switch {
	case w.role == roleAdministrator, t == types.reset, w.d.readable.secrets.Has(t) && !t.Operational:
		return nil
	case t == types.grant && w.role == rolePerson: // mayLeave keeps it to local applications
		return nil
	case t.Operational, w.role == roleApplication && !w.person.Attributes.Has(t):
		return errDenied("you may not write " + t.Name)
	}
	return nil
}

// writes reports whether a power lets its holder write an attribute.
func (d *edition) writes(p *power, t *schema.AttributeType) bool {
	return p.lists(t) || t == d.types.reset && p.lists(d.types.password)
}

// powersToChange returns the viewer's powers to change an attribute of an entry.
func (w *viewer) powersToChange(v *store.View, r *store.Record, t *schema.AttributeType) []*power {
	d, powers := w.d, w.powersOver(v, r, RightModify)
	if (t == d.types.member || t == d.rights.roleProfiles) && w.isOpenToSchools(v, r) {
		for _, p := range w.powers {
			if p.allows(RightModify) && slices.Contains(p.kinds, d.kindOf(r)) && !slices.Contains(powers, p) {
				powers = append(powers, p)
			}
		}
	}
	return slices.DeleteFunc(powers, func(p *power) bool { return !d.writes(p, t) })
}

// isOwnToChange reports whether the viewer needs no power to change an attribute:
// it is self-service, or they administer the group.
func (w *viewer) isOwnToChange(v *store.View, r *store.Record, t *schema.AttributeType, name string) bool {
	return w.role == rolePerson && r.ID == w.self && slices.Contains(selfService[w.d.layout.Profile], name) ||
		slices.Contains(delegatedAttributes, name) && w.administers(v, r) && w.sight(v, r).Attributes.Has(t)
}

// mayModify judges the attributes of a Modify on a visible entry.
func (w *viewer) mayModify(v *store.View, r *store.Record, edits []edit) error {
	if w.isDeputy() {
		return w.mayModifyAsDeputy(v, r, edits)
	} else if w.role == roleAdministrator {
		return nil
	}
	types, sight := &w.d.types, w.sight(v, r)
	isOwn, isOpen := w.role == rolePerson && r.ID == w.self, len(w.powers) > 0 && w.isOpenToSchools(v, r)
	if !isOwn && !isOpen && !w.reaches(v, r) && !w.administers(v, r) {
		return errDenied("you may not change this entry")
	}
	judged := map[*schema.AttributeType]bool{}
	for _, e := range edits {
		if e.op != entry.ModReplace && e.Type != types.password && w.d.readable.secrets.Has(e.Type) && len(e.values) > 0 {
			// "Already there" would confirm a guess.
			return errDenied(e.Type.Name + " is a secret: replace it whole")
		}
		if judged[e.Type] || w.isOwnToChange(v, r, e.Type, e.name) {
			continue
		}
		judged[e.Type] = true
		refused := errDenied("you may not change " + e.Type.Name + " on this entry")
		// Success or failure would tell what an unreadable attribute holds.
		seen := sight.Attributes.Has(e.Type) || w.d.readable.secrets.Has(e.Type) || e.Type == types.reset && w.role == rolePerson
		if !seen || w.mayWrite(e.Type) != nil {
			return refused
		}
		if err := underOne(w.powersToChange(v, r, e.Type), refused, func(p *power) error { return w.mayHandle(v, p, r, e.Type) }); err != nil {
			return err
		}
	}
	return nil
}

// isHandle reports whether an attribute lets its writer take an account over or shut it out.
func (d *edition) isHandle(t *schema.AttributeType) bool {
	return d.types.handles.Has(t) || d.access.handles.Has(t)
}

// mayHandle guards the attributes that decide who holds an account, and who sees it.
func (w *viewer) mayHandle(v *store.View, p *power, r *store.Record, t *schema.AttributeType) error {
	types := &w.d.types
	liftsRedList := (t == types.redListed || t == w.d.access.redListed) && isTrue(r, t)
	isValidity := t == types.validFrom || t == types.validUntil
	switch {
	case liftsRedList && w.role == roleApplication && !w.grants.write.Has(t):
		return errDenied("taking someone off the red list needs the grant write:" + t.Name)
	case r.ID == w.self && isValidity:
		return errDenied("you may not change your own " + t.Name)
	case !w.isConfined() && (isValidity || t == types.suspended || liftsRedList):
		return nil // an identity manager must be able to shut out anyone who leaves
	case (liftsRedList || w.d.isHandle(t)) && !w.controlsUnder(v, p, r):
		return errDenied("this account has rights beyond yours: only the administrator changes its " + t.Name)
	}
	return nil
}

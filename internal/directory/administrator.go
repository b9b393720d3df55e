package directory

import (
	"slices"

	"annuaire/internal/result"
	"annuaire/internal/store"
)

var errNotAdministrator = result.Errorf(result.InsufficientAccessRights, "only the administrator may do this")

// RequireAdministrator refuses whoever does not administer the whole directory.
func (d *Directory) RequireAdministrator(actor *Actor) error {
	return d.run(func(current *edition) error { return current.RequireAdministrator(actor) })
}

func (d *edition) RequireAdministrator(actor *Actor) error {
	if actor.role != rolePerson {
		return unless(actor.role == roleAdministrator, errNotAdministrator)
	}
	return d.store.View(func(v *store.View) error {
		w, err := d.viewerOf(v, actor)
		if err != nil {
			return err
		}
		return unless(w.role == roleAdministrator, errNotAdministrator)
	})
}

// requireRoot is for what reads or writes password hashes, cn=admin's among them.
func requireRoot(actor *Actor) error {
	return unless(actor.role == roleAdministrator, errDenied("only cn=admin may do this"))
}

// isDeputy reports whether the viewer is a central administrator by a grant. A
// deputy does all that cn=admin does, but for what would outlast that grant.
func (w *viewer) isDeputy() bool { return w.role == roleAdministrator && len(w.powers) > 0 }

// outranks reports whether a central administrator stands above a grant: any
// but another central one, which must have been made from theirs.
func (w *viewer) outranks(other *power) bool {
	return !w.isDeputy() || !other.isCentral() || slices.ContainsFunc(w.powers, other.descendsFrom)
}

// controlsAsAdministrator is controls for a central administrator.
func (w *viewer) controlsAsAdministrator(v *store.View, r *store.Record) bool {
	if !w.isDeputy() {
		return true
	}
	return string(r.DN) != w.d.layout.AdminDN() &&
		!slices.ContainsFunc(w.d.grantsOn(v, r, GrantSuspended), func(p *power) bool { return !w.outranks(p) })
}

var errOwnRights = errDenied("this would give you rights that outlast your grant: ask another administrator")

// mayModifyAsDeputy judges the attributes of a deputy's Modify.
func (w *viewer) mayModifyAsDeputy(v *store.View, r *store.Record, edits []edit) error {
	d := w.d
	for _, e := range edits {
		switch {
		case string(r.DN) == d.layout.AdminDN():
			return errDenied("only cn=admin changes its own entry")
		case r.ID == w.self:
			if !slices.Contains(selfService[d.layout.Profile], e.name) {
				return errOwnRights
			}
		case (d.isHandle(e.Type) || e.Type == d.types.grant) && !w.controlsAsAdministrator(v, r):
			return errDenied("this account is another central administrator's: only cn=admin changes its " + e.Type.Name)
		}
	}
	return nil
}

// mayLeaveAsDeputy keeps a deputy from making themselves a head.
func (w *viewer) mayLeaveAsDeputy(v *store.View, r *revision) error {
	return unless(!slices.Contains(r.gained(w.d.types.head), string(v.Record(w.self).DN)), errOwnRights)
}

// mayHoldAsDeputy judges the state after a deputy's write: by whatever way, they
// have no new grant but those that end with their own.
func (w *viewer) mayHoldAsDeputy(v *store.View, before []*power) error {
	self := v.Record(w.self)
	if self == nil {
		return nil
	}
	for _, p := range w.d.grantsOf(v, self, GrantSuspended) {
		if !slices.ContainsFunc(before, p.descendsFrom) {
			return errOwnRights
		}
	}
	return nil
}

// unbounded returns a viewer with cn=admin's sight and rights.
func (d *edition) unbounded() *viewer {
	return &viewer{d: d, role: roleAdministrator, whole: store.Sight{Attributes: d.readable.all}}
}

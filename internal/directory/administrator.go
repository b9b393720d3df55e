package directory

import "annuaire/internal/result"

var errNotAdministrator = result.Errorf(result.InsufficientAccessRights, "only the administrator may do this")

// RequireAdministrator refuses whoever does not administer the whole directory.
func (d *Directory) RequireAdministrator(actor *Actor) error {
	return d.run(func(current *edition) error { return current.RequireAdministrator(actor) })
}

func (d *edition) RequireAdministrator(actor *Actor) error {
	return unless(actor.role == roleAdministrator, errNotAdministrator)
}

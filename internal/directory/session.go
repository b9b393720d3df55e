package directory

import (
	"context"
	"strings"

	"annuaire/internal/store"
)

// AuthenticateByName is Authenticate, where "admin" and an application's name
// also stand for their DNs. They come first, since anyone can take them as an alias.
func (d *Directory) AuthenticateByName(ctx context.Context, client Client, name, secret string) (*Actor, error) {
	return produce(d, func(current *edition) (*Actor, error) {
		account := name
		err := current.store.View(func(v *store.View) error {
			if strings.EqualFold(name, "admin") {
				account = current.layout.AdminDN()
			} else if named := current.holders(v, categoryApplication, current.types.application, name); len(named) == 1 && !strings.Contains(name, "=") {
				account = string(named[0].DN)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		return current.Authenticate(ctx, client, account, secret)
	})
}

// Confirm refuses an actor whose account has been suspended or removed, or has had
// its password changed by someone else, since they signed in.
func (d *Directory) Confirm(actor *Actor) error {
	return d.run(func(current *edition) error {
		return current.store.View(func(v *store.View) error {
			_, err := current.signedInViewer(v, actor)
			return err
		})
	})
}

package directory

import (
	"context"
	"strings"

	"annuaire/internal/result"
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

// IsWrongCredentials reports whether a sign-in failed by its name or its secret.
func IsWrongCredentials(err error) bool {
	code := result.CodeOf(err)
	return code == result.InvalidCredentials || code == result.InvalidDNSyntax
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

// IsActive reports whether the actor's account could still sign in. It costs far less than Confirm.
func (d *Directory) IsActive(actor *Actor) (bool, error) {
	return produce(d, func(current *edition) (isActive bool, err error) {
		err = current.store.View(func(v *store.View) error {
			var account store.Record
			isActive = v.Load(actor.id, &account) && current.isActive(&account)
			return nil
		})
		return isActive, err
	})
}

// Self names the actor's own entry, wherever it is now.
func (d *Directory) Self(actor *Actor) (Summary, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (Summary, error) {
		if own := w.summary(v, v.Record(w.self)); own != nil {
			return *own, nil
		}
		return Summary{}, errInactive
	})
}

// PasswordVerdict answers an application that checks someone's password (SDET SRV-20).
type PasswordVerdict struct {
	OK                 bool     `json:"ok"`
	Person             *Summary `json:"person,omitempty"`
	MustChangePassword bool     `json:"must_change_password,omitempty"`
}

// CheckPassword judges a person's password as a bind would, with the same delays
// after failures. Someone whom the application does not see is refused alike.
func (d *Directory) CheckPassword(ctx context.Context, actor *Actor, name, secret string) (PasswordVerdict, error) {
	if actor.role != roleApplication && d.RequireAdministrator(actor) != nil {
		return PasswordVerdict{}, errDenied("only an application checks other people's passwords")
	}
	person, err := d.Authenticate(ctx, actor.Client, name, secret)
	if IsWrongCredentials(err) {
		return PasswordVerdict{}, nil
	} else if err != nil {
		return PasswordVerdict{}, err
	}
	return reading(d, actor, func(w *viewer, v *store.View) (PasswordVerdict, error) {
		seen := w.summary(v, v.Record(person.id))
		if seen == nil || seen.Kind != KindPerson {
			return PasswordVerdict{}, nil
		}
		return PasswordVerdict{true, seen, person.MustChangePassword}, nil
	})
}

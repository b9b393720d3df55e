package directory

import (
	"bytes"
	"sync/atomic"

	"annuaire/internal/change"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// Client says how a caller reaches the directory.
type Client struct {
	// Entrance is "ldap", "cli" and so on.
	Entrance string
	// Address is the caller's host, without a port. Failed sign-ins are counted by it.
	Address string
	// Confidential says that a password may cross: TLS, loopback or a local socket.
	Confidential bool
}

type role uint8

const (
	roleAnonymous role = iota
	// roleAccount is any other entry with a password. It reads itself alone.
	roleAccount
	rolePerson
	roleApplication
	roleAdministrator
)

// Actor is someone who acts on the directory. It is safe for concurrent use.
type Actor struct {
	Client
	// DN is the name at sign-in, and empty for an anonymous caller.
	DN string
	// MustChangePassword says that the password had been reset, at sign-in.
	MustChangePassword bool

	id   store.ID
	role role
	// lastViewer spares an application the reading of its grants at each search.
	lastViewer atomic.Pointer[viewer]
}

// Anonymous returns a caller who has not signed in.
func Anonymous(client Client) *Actor { return &Actor{Client: client} }

// Administrator acts for whoever holds the directory's folder, and so needs no password.
func (d *Directory) Administrator(entrance string) *Actor {
	return &Actor{Client: Client{Entrance: entrance, Confidential: true}, DN: d.layout.AdminDN(), role: roleAdministrator}
}

// Through returns the same identity on another channel, as after StartTLS.
func (a *Actor) Through(client Client) *Actor {
	return &Actor{Client: client, DN: a.DN, MustChangePassword: a.MustChangePassword, id: a.id, role: a.role}
}

// IsAnonymous reports whether the caller has not signed in.
func (a *Actor) IsAnonymous() bool { return a.role == roleAnonymous }

func (a *Actor) origin(action string) change.Origin {
	return change.Origin{Actor: a.DN, Entrance: a.Entrance, Action: action}
}

func (d *Directory) actorFor(client Client, r *store.Record) *Actor {
	actor := &Actor{Client: client, DN: string(r.DN), id: r.ID, role: roleAccount, MustChangePassword: isTrue(r, d.types.reset)}
	switch {
	case actor.DN == d.layout.AdminDN():
		actor.role, actor.MustChangePassword = roleAdministrator, false
	case d.categories[r.Class] == categoryPerson:
		actor.role = rolePerson
	case d.categories[r.Class] == categoryApplication:
		actor.role = roleApplication
	}
	return actor
}

func isTrue(r *store.Record, t *schema.AttributeType) bool { return r.First(t) == "TRUE" }

// isActive reports whether an account may act now (SDET SRV-14).
func (d *Directory) isActive(r *store.Record) bool {
	if d.categories[r.Class] != categoryPerson {
		return true
	}
	if standing := d.standingOf(r); standing.suspended || standing.departed {
		return false
	}
	// The matching rule knows every way to write a time.
	compareToNow := func(t *schema.AttributeType) int {
		value := r.First(t)
		if value == "" {
			return 0
		}
		date, _ := t.Ordering.Append(nil, []byte(value))
		now, _ := t.Ordering.Append(nil, []byte(store.FormatTime(d.Now())))
		return bytes.Compare(date, now)
	}
	return compareToNow(d.types.validFrom) <= 0 && compareToNow(d.types.validUntil) >= 0
}

var (
	errAnonymous = result.Errorf(result.InsufficientAccessRights, "sign in first: anonymous clients read only the root DSE and the schema")
	errInactive  = result.Errorf(result.InsufficientAccessRights, "this account has been suspended or removed since it signed in")
	errCleartext = result.Errorf(result.ConfidentialityRequired, "a password may cross the network only under TLS: use StartTLS or ldaps://")
)

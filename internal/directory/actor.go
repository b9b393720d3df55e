package directory

import (
	"bytes"
	"slices"
	"sync/atomic"
	"time"

	"annuaire/internal/change"
	"annuaire/internal/entry"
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
	// credential is nil for whoever signed in without a password.
	credential *credential
	// tokenGrants, if set, stands for the packed values of the account's annuaireGrant.
	tokenGrants *[]byte
	// lastViewer spares an application the reading of its grants at each search.
	lastViewer atomic.Pointer[viewer]
}

// credential ties a session to the password that opened it. Otherwise whoever
// stole a password would outlast its reset, and could choose the next one.
type credential struct {
	// changed is the account's pwdChangedTime, which each change moves forward
	// and the upgrade of a hash does not.
	changed atomic.Pointer[string]
	// chosen is the last hash that this session asked for as its own.
	chosen atomic.Pointer[string]
	// factor is the serial of the second factor that this session has proven.
	factor atomic.Pointer[string]
}

func (d *edition) credentialOf(account *store.Record) *credential {
	c, changed := new(credential), account.First(d.types.passwordChanged)
	c.changed.Store(&changed)
	return c
}

// holds reports whether the password is the one of sign-in, or one that the
// session itself has set since.
func (c *credential) holds(d *edition, account *store.Record) bool {
	if c == nil {
		return true
	}
	packed := account.Values(d.types.passwordChanged)
	if packed == nil {
		return account.Values(d.types.password) != nil
	}
	if changed, _ := entry.CutValue(packed); string(changed) <= *c.changed.Load() {
		return true
	}
	if chosen := c.chosen.Load(); chosen == nil || !slices.Contains(entry.Unpack(account.Values(d.types.password)), *chosen) {
		return false
	}
	changed := account.First(d.types.passwordChanged)
	c.changed.Store(&changed)
	return true
}

// Anonymous returns a caller who has not signed in.
func Anonymous(client Client) *Actor { return &Actor{Client: client} }

// Administrator acts for whoever holds the directory's folder, and so needs no password.
func (d *lasting) Administrator(entrance string) *Actor {
	return &Actor{Client: Client{Entrance: entrance, Confidential: true}, DN: d.layout.AdminDN(), role: roleAdministrator}
}

// Through returns the same identity on another channel, as after StartTLS.
func (a *Actor) Through(client Client) *Actor {
	return &Actor{Client: client, DN: a.DN, MustChangePassword: a.MustChangePassword, id: a.id, role: a.role, credential: a.credential, tokenGrants: a.tokenGrants}
}

// IsAnonymous reports whether the caller has not signed in.
func (a *Actor) IsAnonymous() bool { return a.role == roleAnonymous }

func (a *Actor) origin(action string) change.Origin {
	return change.Origin{Actor: a.DN, Entrance: a.Entrance, Action: action, Address: a.Address}
}

func (d *edition) actorFor(client Client, r *store.Record) *Actor {
	actor := &Actor{Client: client, DN: string(r.DN), id: r.ID, role: d.roleOf(r), MustChangePassword: isTrue(r, d.types.reset)}
	if actor.DN == d.layout.AdminDN() {
		actor.role, actor.MustChangePassword = roleAdministrator, false
	}
	return actor
}

// roleOf gives the role of any entry but the administrator's.
func (d *edition) roleOf(r *store.Record) role {
	switch category := d.categories[r.Class]; {
	case category == categoryApplication, d.takesGrants(r.Class) && r.Values(d.types.grant) != nil:
		return roleApplication
	case category == categoryPerson:
		return rolePerson
	}
	return roleAccount
}

func isTrue(r *store.Record, t *schema.AttributeType) bool { return r.First(t) == "TRUE" }

// isActive reports whether an account may act now (SDET SRV-14).
func (d *edition) isActive(r *store.Record) bool {
	if d.categories[r.Class] != categoryPerson {
		return true
	}
	if standing := d.standingOf(r); standing.suspended || standing.departed {
		return false
	}
	now := d.Now()
	return compareTime(r, d.types.validFrom, now) <= 0 && compareTime(r, d.types.validUntil, now) >= 0
}

// compareTime compares a date of an entry with a moment. An absent one is equal.
func compareTime(r *store.Record, t *schema.AttributeType, moment time.Time) int {
	value := r.First(t)
	if value == "" {
		return 0
	}
	// The matching rule knows every way to write a time.
	date, _ := t.Ordering.Append(nil, []byte(value))
	other, _ := t.Ordering.Append(nil, []byte(store.FormatTime(moment)))
	return bytes.Compare(date, other)
}

var (
	errAnonymous = result.Errorf(result.InsufficientAccessRights, "sign in first: anonymous clients read only the root DSE and the schema")
	errInactive  = result.Errorf(result.InsufficientAccessRights, "this account has been suspended or removed since it signed in")
	errOutdated  = result.Errorf(result.InsufficientAccessRights, "the password has changed since this session signed in: sign in again")
	errCleartext = result.Errorf(result.ConfidentialityRequired, "a password may cross the network only under TLS: use StartTLS or ldaps://")

	errNoLongerApplication = result.Errorf(result.InsufficientAccessRights, "this account is no longer an application's: sign in again")
)

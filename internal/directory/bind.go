package directory

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"annuaire/internal/change"
	"annuaire/internal/dn"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/password"
	"annuaire/internal/result"
	"annuaire/internal/store"
	"annuaire/internal/supann"
)

// errBadCredentials is the one answer to an unknown name, a wrong password and
// an account with none.
var errBadCredentials = result.Errorf(result.InvalidCredentials, "")

// SignInAttributes lists where a name that is no DN is looked up. Those that the
// establishment gives come first, so that no chosen name can shadow one.
func (d *lasting) SignInAttributes() []string {
	if d.isUniversity() {
		return []string{"uid", "eduPersonPrincipalName", "ENTPersonLogin", "supannAliasLogin", "ENTPersonAlias"} // SupAnn 5.5
	}
	return []string{"ENTPersonLogin", "ENTPersonAlias"} // SDET 4.4.2, 4.4.3
}

// findAccount returns the entry that a DN or a sign-in name names, or nil.
func (d *edition) findAccount(v *store.View, name string) *store.Record {
	if strings.Contains(name, "=") {
		return v.Find(name)
	}
	for _, t := range d.access.signIn {
		if holders := d.holders(v, categoryPerson, t, name); len(holders) == 1 {
			return holders[0]
		} else if len(holders) > 1 {
			break
		}
	}
	return nil
}

// accountKey spells alike the names that match alike, existing or not.
func (d *edition) accountKey(name string) (string, error) {
	if strings.Contains(name, "=") {
		uid := d.uidNamedBy(name)
		if uid == "" {
			return d.schema.NormalizeDN(name)
		}
		name = uid
	}
	key := matchForm(d.types.login, name)
	if at := strings.LastIndexByte(key, '@'); at >= 0 && d.isUniversity() && strings.TrimSpace(key[at+1:]) == supann.DomainOf(d.layout.Suffix) {
		key = matchForm(d.types.login, key[:at]) // a principal name is mostly the uid, scoped (SupAnn 5.5)
	}
	return key, nil
}

// uidNamedBy returns the uid in the DN of a university's person, or "". It looks
// nothing up: a shared delay would tell that two names are one account.
func (d *edition) uidNamedBy(name string) string {
	if !d.isUniversity() {
		return ""
	}
	parsed, err := dn.Parse(name)
	if err != nil || len(parsed) == 0 || len(parsed[0]) != 1 || d.schema.Attribute(parsed[0][0].Type) != d.types.uid {
		return ""
	}
	if uid := parsed[0][0].Value; d.sameDN(name, ent.Under(d.layout.PeopleDN(), "uid", uid)) {
		return uid
	}
	return ""
}

func (d *edition) Authenticate(ctx context.Context, client Client, name, secret string) (*Actor, error) {
	signIn := SignIn{Client: client, Method: methodPassword}
	if !client.Confidential {
		d.recordRefusedSignIn(client, methodPassword, name, failureClearText)
		return nil, errCleartext
	}
	key, err := d.accountKey(name)
	if err != nil {
		d.recordRefusedSignIn(client, methodPassword, "", failureUnknownName)
		return nil, err
	}
	attempt := attempt{account: key, address: client.Address, secret: secret}
	var actor *Actor
	var inactivity string
	err = d.store.View(func(v *store.View) error {
		if r := d.findAccount(v, name); r != nil {
			actor, inactivity, attempt.target = d.actorFor(client, r), d.inactivityOf(r), r.ID
			signIn.Account = actor.DN
			actor.credential, attempt.hashes = d.credentialOf(r), entry.Unpack(r.Values(d.types.password))
			if actor.role != rolePerson {
				attempt.rememberAs = r.ID
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	hash, err := d.verifier.verify(ctx, attempt)
	signIn.Failure = cmp.Or(attempt.failure(hash, err), inactivity)
	d.recordSignIn(signIn)
	switch {
	case err != nil:
		return nil, err
	case hash == "":
		return nil, errBadCredentials
	case inactivity != "":
		// Only someone who knows the password learns this, and only by the control.
		return nil, &PolicyError{result.Error{Code: result.InvalidCredentials}, AccountLocked}
	case password.NeedsUpgrade(hash):
		// A full disk must not lock people out; the next sign-in tries again.
		_ = d.upgradeHash(ctx, actor, hash, secret)
	}
	return actor, nil
}

func (d *edition) upgradeHash(ctx context.Context, actor *Actor, old, secret string) error {
	fresh, err := d.verifier.hash(ctx, secret)
	if err != nil {
		return err
	}
	return d.store.Update(ctx, store.Write{
		Origin: actor.origin("upgrade password hash"), BesideBatch: true,
		Decide: func(v *store.View) ([]change.Op, error) {
			r := v.Record(actor.id)
			if r == nil {
				return nil, errors.New("the account has gone")
			}
			// The store refuses this if the password has changed meanwhile.
			values := change.Values{Attribute: d.types.password.Name, Removed: []string{old}, Added: []string{fresh}}
			return []change.Op{{Kind: change.Modify, DN: string(r.DN), Values: []change.Values{values}}}, nil
		},
	})
}

func (d *edition) AuthenticateCertificate(client Client, subject, commonName, wanted string) (actor *Actor, err error) {
	err = d.store.View(func(v *store.View) error {
		r := v.Find(subject)
		if holders := d.holders(v, categoryApplication, d.types.application, commonName); r == nil && len(holders) == 1 {
			r = holders[0]
		}
		signIn := SignIn{Client: client, Method: methodCertificate, Failure: failureUnknownName}
		defer func() { d.recordSignIn(signIn) }()
		if r != nil {
			signIn.Account, signIn.Failure = string(r.DN), d.inactivityOf(r)
		}
		if signIn.Failure != "" {
			return result.Errorf(result.InvalidCredentials, "the certificate names no account")
		}
		if other := d.findAccount(v, wanted); wanted != "" && (other == nil || other.ID != r.ID) {
			signIn.Failure = "acting as someone else"
			return result.Errorf(result.InsufficientAccessRights, "acting as someone else is not offered")
		}
		actor = d.actorFor(client, r)
		return nil
	})
	return actor, err
}

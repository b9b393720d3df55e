package directory

import (
	"context"
	"crypto/subtle"

	"annuaire/internal/change"
	"annuaire/internal/password"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Invitation proves that someone gave an account's activation code.
type Invitation struct {
	Account Account
	client  Client
	digest  string
}

const methodActivation = "activation code"

var errBadCode = result.Errorf(result.InvalidCredentials, "the login or the code is wrong, or the code is no longer valid")

// CheckCode judges a login and its activation code, and changes nothing. Failures
// are delayed like those of a password, and all get one answer.
func (d *Directory) CheckCode(ctx context.Context, client Client, login, code string) (*Invitation, error) {
	return produce(d, func(current *edition) (*Invitation, error) { return current.checkCode(ctx, client, login, code) })
}

func (d *edition) checkCode(ctx context.Context, client Client, login, code string) (*Invitation, error) {
	if !client.Confidential {
		return nil, errCleartext
	}
	key, err := d.accountKey(login)
	if err != nil || code == "" || len(code) > password.MaxLength {
		return nil, errBadCode
	}
	invitation, failure := &Invitation{client: client}, "unknown name"
	var target store.ID
	err = d.store.View(func(v *store.View) error {
		if r := d.findAccount(v, login); r != nil {
			invitation.Account, target = d.accountOf(r), r.ID
			invitation.digest = codeDigest(invitation.Account.ID, code)
			failure = d.whyCodeFails(v, r, invitation.digest)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	finish, err := d.verifier.throttle.admit(ctx, methodActivation+"\x00"+key, client.Address, target)
	if err != nil {
		return nil, err
	}
	if failure == "" {
		finish(true, true)
		return invitation, nil
	}
	// The throttle's table is bounded only because each failure costs a hash.
	err = d.verifier.inSlot(ctx, func() { password.Verify(d.verifier.decoy(), code) })
	finish(true, false)
	d.recordSignIn(SignIn{Client: client, Method: methodActivation, Account: invitation.Account.DN, Failure: failure})
	if err != nil {
		return nil, err
	}
	return nil, errBadCode
}

// whyCodeFails returns the cause for the record, or "" if the code holds.
func (d *edition) whyCodeFails(v *store.View, r *store.Record, digest string) string {
	switch row := decodeRow[activationRow](activationsTable, v.Row(activationsTable, r.First(d.types.uuid))); {
	case row == nil || row.Digest == "":
		return "no code"
	case subtle.ConstantTimeCompare([]byte(row.Digest), []byte(digest)) != 1:
		return "wrong code"
	case !d.Now().Before(row.Expires):
		return "expired code"
	case row.Password != d.passwordMark(r):
		return "password set since the code"
	case !d.isActive(r):
		return "inactive account"
	case d.needsIssuer(v, r) && !d.issuerStillMay(v, row.Issuer, r):
		return "beyond the issuer's rights"
	}
	return ""
}

// needsIssuer is false for an ordinary first sign-in, whose slip must outlast the
// secretary who printed it. Unlike a reset a code goes unnoticed, so its issuer could
// keep it until they have lost their grant, or the account has gained rights.
func (d *edition) needsIssuer(v *store.View, account *store.Record) bool {
	return account.Values(d.types.password) != nil || len(d.headedBy(v, account)) > 0 ||
		len(d.grantsOf(v, account, GrantSuspended)) > 0 || !d.secondariesOf(v, account.DN).IsEmpty()
}

// issuerStillMay reports whether a code could be issued again.
func (d *edition) issuerStillMay(v *store.View, id string, account *store.Record) bool {
	issuer := d.withUUID(v, id)
	if issuer == nil {
		return false
	}
	w, err := d.viewerOf(v, d.actorFor(Client{Confidential: true}, issuer))
	return err == nil && w.sight(v, account) != nil && w.mayReplace(v, account, "userPassword")
}

// Acceptance is a person's answer to the terms, with the password that they choose.
type Acceptance struct {
	Password string
	Accepts  bool
	// Version is that of the terms which they were shown.
	Version string
}

// Activate uses a code up, if its holder accepts the terms in force (SDET 8.2.1.1).
func (d *Directory) Activate(ctx context.Context, invitation *Invitation, acceptance Acceptance) error {
	terms, err := d.Terms()
	switch {
	case err != nil:
		return err
	case !acceptance.Accepts:
		return result.Errorf(result.ConstraintViolation, "the account is activated only if you accept its terms of use")
	case acceptance.Version != terms.Version:
		return result.Errorf(result.UnwillingToPerform, "the terms of use are not those that you were shown: read them again")
	}
	actor := &Actor{Client: invitation.client, DN: invitation.Account.DN, role: rolePerson}
	hash, _, err := d.edition().storedForm(ctx, actor, acceptance.Password, false)
	if err != nil {
		return err
	}
	var failure string
	err = d.run(func(current *edition) error {
		_, err := current.write(ctx, actor, "activate account", WriteOptions{}, true, func(t *transaction) error {
			r := current.withUUID(t.v, invitation.Account.ID)
			// Of two requests with one code, the second stops here.
			if failure = "unknown name"; r != nil {
				failure = current.whyCodeFails(t.v, r, invitation.digest)
			}
			if failure != "" {
				return errBadCode
			}
			t.activate(r, hash, terms)
			return nil
		})
		return err
	})
	if err == nil || failure != "" {
		d.recordSignIn(SignIn{Client: invitation.client, Method: methodActivation, Account: actor.DN, Failure: failure})
	}
	return err
}

func (t *transaction) activate(r *store.Record, hash string, terms Terms) {
	d, after := t.d, r.Entry()
	t.viewer = &viewer{d: d, role: rolePerson, self: r.ID}
	after.Set("userPassword", hash)
	t.notePasswordChange(r, after, nil, true)
	after.Set("annuaireActivationTime", store.FormatTime(d.Now()))
	t.ops = append(t.ops,
		change.Op{Kind: change.Modify, DN: after.DN, Values: change.Diff(r.Entry(), after)},
		putRow(t.v, activationsTable, r.First(d.types.uuid), &activationRow{AcceptedTerms: terms.Version}))
}

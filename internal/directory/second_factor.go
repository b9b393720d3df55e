package directory

import (
	"cmp"
	"context"
	"crypto/rand"
	"strings"
	"time"

	"annuaire/internal/result"
	"annuaire/internal/store"
)

const (
	methodSecondFactor = "second factor"
	recoveryCodeCount  = 10
)

// secondFactorRow is in secondFactorsTable, under the account's entryUUID.
type secondFactorRow struct {
	// Serial tells one enrolment from the next, so that a session's proof ends with it.
	Serial   string    `json:"serial"`
	Enrolled time.Time `json:"enrolled"`
	// Key is the shared secret in base 32. Each check needs it, so it cannot be a digest.
	Key string `json:"key"`
	// Step is the last time step that was accepted (RFC 6238 5.2).
	Step int64 `json:"step"`
	// Recovery holds the digests of the codes not yet used.
	Recovery []string `json:"recovery"`
	// Failures counts the wrong codes in a row.
	Failures    int       `json:"failures,omitempty"`
	PausedUntil time.Time `json:"paused_until,omitzero"`
}

// SecondFactor is the state of the actor's own TOTP enrolment.
type SecondFactor struct {
	// Enrolled is zero if there is none.
	Enrolled time.Time
	// IsOwed says that the session has given only a password so far.
	IsOwed        bool
	RecoveryCodes int
}

var (
	errWrongFactor  = result.Errorf(result.ConstraintViolation, "the one-time code is wrong, or has been used")
	errFactorPaused = result.Errorf(result.UnwillingToPerform, "too many wrong one-time codes: wait, or give a recovery code")
	errNoFactor     = result.Errorf(result.UnwillingToPerform, "this account has no second factor")
)

func (d *edition) secondFactorOf(v *store.View, account *store.Record) *secondFactorRow {
	return decodeRow[secondFactorRow](secondFactorsTable, v.Row(secondFactorsTable, account.First(d.types.uuid)))
}

// owes reports whether a session opened by a password has yet to prove an enrolment.
func (c *credential) owes(row *secondFactorRow) bool {
	if c == nil || row == nil {
		return false
	}
	proven := c.factor.Load()
	return proven == nil || *proven != row.Serial
}

func (c *credential) prove(serial string) {
	if c != nil {
		c.factor.Store(&serial)
	}
}

// withholdPowers leaves an enrolled person who gave only a password the rights of
// anyone. LDAP and Basic carry no code, and would otherwise be the way round it.
func (w *viewer) withholdPowers(v *store.View, actor *Actor, account *store.Record) {
	if len(w.powers) > 0 && actor.credential.owes(w.d.secondFactorOf(v, account)) {
		w.powers, w.headed = nil, nil
	}
}

// OwnSecondFactor answers also while the password awaits its change.
func (d *Directory) OwnSecondFactor(actor *Actor) (SecondFactor, error) {
	return produce(d, func(current *edition) (state SecondFactor, err error) {
		err = current.store.View(func(v *store.View) error {
			if account := v.Record(actor.id); account != nil {
				if row := current.secondFactorOf(v, account); row != nil {
					state = SecondFactor{row.Enrolled, actor.credential.owes(row), len(row.Recovery)}
				}
			}
			return nil
		})
		return state, err
	})
}

// writeOwnFactor stores the row that decide returns. It does not wait for a feed,
// which would hold up signing in.
func (d *Directory) writeOwnFactor(ctx context.Context, actor *Actor, action string, decide func(w *viewer, id string, row *secondFactorRow) (*secondFactorRow, error)) error {
	return d.run(func(current *edition) error {
		_, err := current.write(ctx, actor, action, WriteOptions{}, true, func(t *transaction) (err error) {
			if t.viewer, err = current.signedInViewer(t.v, actor); err != nil {
				return err
			}
			account := t.v.Record(t.viewer.self)
			id := account.First(current.types.uuid)
			row, err := decide(t.viewer, id, current.secondFactorOf(t.v, account))
			if err == nil {
				t.ops = append(t.ops, putRow(t.v, secondFactorsTable, id, row))
			}
			return err
		})
		return err
	})
}

// EnrolSecondFactor takes a key with a code that it gave, and returns recovery codes
// that are never shown again. It replaces no enrolment.
func (d *Directory) EnrolSecondFactor(ctx context.Context, actor *Actor, key, code string) ([]string, error) {
	codes, serial := make([]string, recoveryCodeCount), rand.Text()
	for i := range codes {
		codes[i] = newActivationCode()
	}
	err := d.writeOwnFactor(ctx, actor, "enrol second factor", func(w *viewer, id string, held *secondFactorRow) (*secondFactorRow, error) {
		row := &secondFactorRow{Serial: serial, Enrolled: d.Now().UTC().Truncate(time.Second), Key: key}
		switch {
		case w.mustChangePassword:
			return nil, errMustChangePassword
		case held != nil:
			return nil, result.Errorf(result.UnwillingToPerform, "this account already has a second factor")
		case w.role != roleAdministrator && (w.role != rolePerson || len(w.powers) == 0):
			return nil, errDenied("a second factor is for those who manage others")
		case !row.takeTimeCode(code, d.Now()):
			return nil, errWrongFactor
		}
		for _, each := range codes {
			row.Recovery = append(row.Recovery, codeDigest(id, each))
		}
		return row, nil
	})
	if err != nil {
		return nil, err
	}
	actor.credential.prove(serial)
	return codes, nil
}

// ProveSecondFactor uses up a code of the application, or a recovery code.
func (d *Directory) ProveSecondFactor(ctx context.Context, actor *Actor, code string) error {
	return d.useFactor(ctx, actor, "check second factor", code, false)
}

// RemoveSecondFactor ends the actor's own enrolment, against one more code.
func (d *Directory) RemoveSecondFactor(ctx context.Context, actor *Actor, code string) error {
	return d.useFactor(ctx, actor, "remove second factor", code, true)
}

func (d *Directory) useFactor(ctx context.Context, actor *Actor, action, code string, removes bool) error {
	var serial string
	var refusal error
	err := d.writeOwnFactor(ctx, actor, action, func(_ *viewer, id string, row *secondFactorRow) (*secondFactorRow, error) {
		if row == nil {
			return nil, errNoFactor
		}
		// A wrong code is written down, so that neither a restart nor another address buys more guesses.
		switch serial, refusal = row.Serial, row.take(id, code, d.Now()); {
		case refusal == nil && removes:
			return nil, nil
		case result.CodeOf(refusal) == result.UnwillingToPerform:
			return nil, refusal
		}
		return row, nil
	})
	attempt := SignIn{Client: actor.Client, Method: methodSecondFactor, Account: actor.DN}
	if err = cmp.Or(err, refusal); err == nil {
		actor.credential.prove(serial)
	} else {
		attempt.Failure = "wrong code"
	}
	if err == nil || refusal != nil {
		d.recordSignIn(attempt)
	}
	return err
}

// resettableFactor finds an enrolled account whose password the viewer may reset.
// Only the holder of the folder reaches their own, which is cn=admin's.
func (w *viewer) resettableFactor(v *store.View, actor *Actor, reference string) (r *store.Record, err error) {
	if strings.EqualFold(reference, "admin") || w.d.sameDN(reference, w.d.layout.AdminDN()) {
		r = v.Find(w.d.layout.AdminDN())
	} else if r, err = w.lookUp(v, KindPerson, reference); err != nil {
		return nil, err
	}
	switch {
	case r.ID == w.self && actor.id != 0, w.role == roleApplication, w.sight(v, r) == nil, !w.mayReplace(v, r, "userPassword"),
		actor.credential.owes(w.d.secondFactorOf(v, v.Record(w.self))):
		return nil, errDenied("only someone else, who may reset its password, resets an account's second factor")
	case w.d.secondFactorOf(v, r) == nil:
		return nil, errNoFactor
	}
	return r, nil
}

// MayResetSecondFactor refuses as ResetSecondFactor would, and changes nothing.
func (d *Directory) MayResetSecondFactor(actor *Actor, reference string) error {
	_, err := reading(d, actor, func(w *viewer, v *store.View) (*store.Record, error) { return w.resettableFactor(v, actor, reference) })
	return err
}

// ResetSecondFactor ends the enrolment of a person, or of "admin", and returns their DN.
func (d *Directory) ResetSecondFactor(ctx context.Context, actor *Actor, reference string) (string, error) {
	return produce(d, func(current *edition) (name string, err error) {
		_, err = current.write(ctx, actor, "reset second factor", WriteOptions{}, true, func(t *transaction) (err error) {
			if t.viewer, err = current.viewerOf(t.v, actor); err != nil {
				return err
			}
			r, err := t.viewer.resettableFactor(t.v, actor, reference)
			if err == nil {
				name, t.ops = string(r.DN), append(t.ops, putRow[secondFactorRow](t.v, secondFactorsTable, r.First(current.types.uuid), nil))
			}
			return err
		})
		return name, err
	})
}

package directory

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"annuaire/internal/entry"
	"annuaire/internal/password"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// PasswordPolicy says what a password must be, and what a wrong one costs.
type PasswordPolicy struct {
	// MinLength counts characters.
	MinLength int
	// ChangeAfterReset makes people replace a password that an administrator set.
	ChangeAfterReset bool
	// After FreeFailures in a row, attempts wait longer and longer, up to MaxDelay.
	FreeFailures int
	MaxDelay     time.Duration
	// Concurrency bounds the hashes computed at once; 0 is half the processors.
	Concurrency int
}

// DefaultPasswordPolicy pairs a moderate length with a delay after failures.
func DefaultPasswordPolicy() PasswordPolicy {
	return PasswordPolicy{MinLength: 8, ChangeAfterReset: true, FreeFailures: 3, MaxDelay: 30 * time.Second}
}

// PolicyReason is the part of the password policy behind a refusal.
type PolicyReason uint8

// The reasons that clients can act on.
const (
	AccountLocked PolicyReason = iota
	ChangeAfterReset
	PasswordTooShort
	PasswordUnfit
)

// PolicyError is a refusal that the password policy explains.
type PolicyError struct {
	Refusal result.Error
	Reason  PolicyReason
}

func (e *PolicyError) Error() string { return e.Refusal.Error() }
func (e *PolicyError) Unwrap() error { return &e.Refusal }

var errMustChangePassword = &PolicyError{
	result.Error{Code: result.InsufficientAccessRights, Text: "your password was reset: change it before anything else"}, ChangeAfterReset,
}

func unfitPassword(reason PolicyReason, text string) error {
	return &PolicyError{result.Error{Code: result.ConstraintViolation, Text: text}, reason}
}

// storedForm hashes a new password. It lets through a hash made elsewhere, but
// only from those who provision accounts, since its length cannot be checked.
func (d *edition) storedForm(ctx context.Context, actor *Actor, value string, mayBeHash bool) (stored string, wasClear bool, err error) {
	if hashed, err := password.Recognize(value); hashed && mayBeHash {
		switch {
		case actor.role != roleApplication && d.RequireAdministrator(actor) != nil:
			return "", false, unfitPassword(PasswordUnfit, "give the password itself, not a hash of it")
		case err != nil:
			return "", false, unfitPassword(PasswordUnfit, "userPassword: "+err.Error())
		}
		return value, false, nil
	}
	switch least := d.options.Passwords.MinLength; {
	case utf8.RuneCountInString(value) < least:
		return "", true, unfitPassword(PasswordTooShort, fmt.Sprintf("a password has at least %d characters", least))
	case len(value) > password.MaxLength:
		return "", true, unfitPassword(PasswordUnfit, fmt.Sprintf("a password has at most %d bytes", password.MaxLength))
	}
	stored, err = d.verifier.hash(ctx, value)
	return stored, true, err
}

// maxPasswordValues bounds the hashing that one request can ask for.
const maxPasswordValues = 4

var (
	errWrongOldPassword = result.Errorf(result.NoSuchAttribute, "userPassword: the old password is wrong")
	errSecondPassword   = result.Errorf(result.ConstraintViolation, "userPassword: the account has a password: replace it, or delete it first")
	errManyPasswords    = result.Errorf(result.AdminLimitExceeded, "a request carries at most %d passwords", maxPasswordValues)
)

// hashPasswords puts stored hashes in place of the passwords of a Modify, before
// the write begins. It reports whether a new password came in clear.
func (d *edition) hashPasswords(ctx context.Context, actor *Actor, name string, edits []edit, mayBeHash bool) (anyClear bool, err error) {
	old, mustDiffer, isOwn := attempt{address: actor.Address}, false, false
	err = d.store.View(func(v *store.View) error {
		w, r, err := d.modifiable(v, actor, name, edits, nil)
		if err == nil {
			old.account, _ = d.accountKey(string(r.DN))
			old.target = r.ID
			old.hashes, mustDiffer, isOwn = entry.Unpack(r.Values(d.types.password)), w.mustChangePassword, r.ID == w.self
		}
		return err
	})
	if err != nil {
		return false, err
	}
	if actor.role != roleAdministrator && d.addsSecondPassword(edits, len(old.hashes)) {
		// "Already there" would confirm a guessed hash, and a password kept beside
		// the new one would outlast its reset.
		return false, errSecondPassword
	}
	count := 0
	for i := range edits {
		if edits[i].Type != d.types.password {
			continue
		}
		values := slices.Clone(edits[i].values)
		if count += len(values); count > maxPasswordValues {
			return false, errManyPasswords
		}
		for j, value := range values {
			old.secret = value
			wasClear := false
			if edits[i].op == entry.ModDelete {
				values[j], err = d.provenHash(ctx, old)
			} else if values[j], wasClear, err = d.storedForm(ctx, actor, value, mayBeHash); err == nil && mustDiffer {
				err = d.refuseSame(ctx, old)
			}
			if anyClear = anyClear || wasClear; err != nil {
				return false, err
			}
		}
		edits[i].values = values
		if isOwn && actor.credential != nil && edits[i].op != entry.ModDelete && len(values) > 0 {
			actor.credential.chosen.Store(&values[0])
		}
	}
	return anyClear, nil
}

// addsSecondPassword reports whether edits add a password beside another, on an
// account that holds some number of them.
func (d *edition) addsSecondPassword(edits []edit, held int) bool {
	for _, e := range edits {
		switch {
		case e.Type != d.types.password:
		case e.op == entry.ModAdd && held > 0:
			return true
		case e.op == entry.ModDelete && len(e.values) > 0:
			held-- // its values may all be the same one
		default:
			held = len(e.values)
		}
	}
	return false
}

func (d *edition) provenHash(ctx context.Context, old attempt) (string, error) {
	hash, err := d.verifier.verify(ctx, old)
	if err == nil && hash == "" {
		return "", errWrongOldPassword
	}
	return hash, err
}

// refuseSame keeps a person from taking as their own the password they were given.
func (d *edition) refuseSame(ctx context.Context, old attempt) error {
	same := false
	err := d.verifier.inSlot(ctx, func() {
		same = slices.ContainsFunc(old.hashes, func(hash string) bool { return password.Verify(hash, old.secret) })
	})
	if same {
		return unfitPassword(PasswordUnfit, "choose a password other than the one you were given")
	}
	return err
}

// PasswordChange asks for a new password (RFC 3062).
type PasswordChange struct {
	// Account is a DN or a sign-in name; empty is the actor.
	Account string
	// Old, if set, must be the current password.
	Old *string
	New string
	// Permanent spares the person the change that follows a reset.
	Permanent bool
}

func (d *edition) ChangePassword(ctx context.Context, actor *Actor, request PasswordChange) (name string, err error) {
	err = d.store.View(func(v *store.View) error {
		w, err := d.signedInViewer(v, actor)
		if err != nil {
			return err
		}
		r := v.Record(w.self)
		if request.Account != "" {
			r = d.findAccount(v, request.Account)
		}
		// People do not read each other's sign-in names, and a refusal would confirm one.
		isGuess := r != nil && w.role == rolePerson && r.ID != w.self && !w.reaches(v, r) && !strings.Contains(request.Account, "=")
		if r == nil || isGuess || w.sight(v, r) == nil {
			return result.Errorf(result.NoSuchObject, "no such account")
		}
		name = string(r.DN)
		return nil
	})
	if err != nil {
		return "", writeRefusal(err)
	}
	set := func(op entry.ModOp, attribute string, values ...string) entry.Modification {
		return entry.Modification{Op: op, Attribute: entry.Attribute{Name: attribute, Values: values}}
	}
	var changes []entry.Modification
	if request.Old != nil {
		changes = append(changes, set(entry.ModDelete, "userPassword", *request.Old))
	}
	changes = append(changes, set(entry.ModReplace, "userPassword", request.New))
	if request.Permanent {
		changes = append(changes, set(entry.ModReplace, "pwdReset"))
	}
	_, err = d.modify(ctx, actor, name, changes, WriteOptions{}, false)
	if result.CodeOf(err) == result.NoSuchAttribute {
		// Clients know this code from OpenLDAP.
		return "", result.Errorf(result.UnwillingToPerform, "the old password is wrong")
	}
	return name, err
}

// notePasswordChange keeps the attributes of the password policy in step. A
// reset is an administrator or a head choosing someone's password: a hash comes
// from another server, and an application acts for the person.
func (t *transaction) notePasswordChange(target *store.Record, after *entry.Entry, edits []edit, inClear bool) {
	d := t.d
	if slices.Equal(after.Get("userPassword"), entry.Unpack(target.Values(d.types.password))) {
		return // a provisioning tool sends the same hash again
	}
	// Sessions tell a change by this time, so it moves even within one second.
	changed := d.Now()
	if last, err := time.Parse(store.TimeLayout, target.First(d.types.passwordChanged)); err == nil && changed.Before(last.Add(time.Second)) {
		changed = last.Add(time.Second)
	}
	after.Set("pwdChangedTime", store.FormatTime(changed))
	if after.Get("userPassword") == nil {
		after.Set("pwdChangedTime")
		// A code that a password had made void would otherwise work again.
		id := target.First(d.types.uuid)
		if code := decodeRow[activationRow](activationsTable, t.v.Row(activationsTable, id)); code != nil && code.Digest != "" {
			t.ops = append(t.ops, putRow[activationRow](t.v, activationsTable, id, nil))
		}
	}
	if slices.ContainsFunc(edits, func(e edit) bool { return e.Type == d.types.reset }) {
		return
	}
	after.Set("pwdReset")
	byOther := target.ID != t.viewer.self && t.viewer.role != roleApplication
	if byOther && inClear && d.options.Passwords.ChangeAfterReset && d.roleOf(target) == rolePerson {
		after.Set("pwdReset", "TRUE")
	}
}

// MinPasswordLength lets a form say the rule before it is broken.
func (d *lasting) MinPasswordLength() int { return d.options.Passwords.MinLength }

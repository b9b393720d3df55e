package directory

import (
	"errors"
	"fmt"
	"time"

	"annuaire/internal/journal"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// SignIn is one attempt to sign in, by any entrance (SDET SRV-30).
type SignIn struct {
	Client
	// Method is "password", "certificate", "token", "activation code", "second factor" or "password link".
	Method string
	// Account is the DN that the name led to, or "". A name that led nowhere is
	// never recorded: it may be a password typed in the wrong field.
	Account string
	// Failure is the cause, and empty for a success. It quotes nothing of the caller's.
	Failure string
}

// These words are stored, and searched for.
const (
	methodPassword    = "password"
	methodCertificate = "certificate"

	failureUnknownName = "unknown name"
	failureClearText   = "clear text"
	failureSuspended   = "suspended"
	failureLeft        = "left"
	failureReconciled  = "reconciled"
	failureValidity    = "outside validity"
)

func (d *lasting) recordSignIn(s SignIn) {
	d.logs.Append(journal.Event{Kind: journal.SignIn, Account: s.Account, Entrance: s.Entrance, Address: s.Address, Method: s.Method, Failure: s.Failure}, 0)
}

// inactivityOf says why an account may not act now, or returns "".
func (d *edition) inactivityOf(r *store.Record) string {
	switch {
	case d.isActive(r):
		return ""
	case r.Values(d.types.reconciled) != nil:
		return failureReconciled
	case r.Values(d.types.departed) != nil:
		return failureLeft
	case isTrue(r, d.types.suspended):
		return failureSuspended
	}
	return failureValidity
}

// accountNamed returns the DN that a name leads to, or "".
func (d *edition) accountNamed(name string) (account string) {
	if name != "" {
		// The record is worth more without a name than not at all.
		_ = d.store.View(func(v *store.View) error {
			if r := d.findAccount(v, name); r != nil {
				account = string(r.DN)
			}
			return nil
		})
	}
	return account
}

func (d *edition) recordRefusedSignIn(client Client, method, name, failure string) {
	d.recordSignIn(SignIn{Client: client, Method: method, Account: d.accountNamed(name), Failure: failure})
}

// RecordRefusedSignIn is for an attempt that an entrance turns down by itself.
func (d *Directory) RecordRefusedSignIn(client Client, method, name, failure string) {
	d.edition().recordRefusedSignIn(client, method, name, failure)
}

func (a *Actor) event(kind journal.Kind) journal.Event {
	return journal.Event{Kind: kind, Account: a.DN, Entrance: a.Entrance, Address: a.Address}
}

// mayBeErased keeps a session that is still open from naming someone again.
func (d *Directory) mayBeErased(actor *Actor) (isGone bool) {
	if actor.id == 0 || !d.logs.hasErased.Load() {
		return false
	}
	err := d.edition().store.View(func(v *store.View) error {
		isGone = v.Record(actor.id) == nil
		return nil
	})
	return isGone || err != nil
}

// RecordSignOut notes the end of a session.
func (d *Directory) RecordSignOut(actor *Actor, lasted time.Duration) {
	if !d.mayBeErased(actor) {
		d.logs.Append(actor.event(journal.SignOut), lasted)
	}
}

// RecordRefusal notes a write if err refused it. The target is kept only if it
// names an entry, and the refusal's text not at all, since both quote the caller.
func (d *Directory) RecordRefusal(actor *Actor, action, target string, err error) {
	refusal, isRefusal := errors.AsType[*result.Error](err)
	if !isRefusal || d.mayBeErased(actor) {
		return
	}
	event := actor.event(journal.Refusal)
	event.Detail, event.Subject, event.Failure = action, d.edition().accountNamed(target), fmt.Sprint("result ", refusal.Code)
	d.logs.Append(event, 0)
}

// recordAccess notes that a person reached an application, by the word of the
// actor who asked about their rights (SDET SRV-30). Both are DNs.
func (d *lasting) recordAccess(actor *Actor, person, application string) {
	event := actor.event(journal.Application)
	if event.Account, event.Application = person, application; actor.DN != person && actor.DN != application {
		// A third party's address says nothing of the person.
		event.Subject, event.Address = actor.DN, ""
	}
	d.logs.Append(event, 0)
}

// recordLogAct notes an act on the logs themselves.
func (d *lasting) recordLogAct(actor *Actor, kind journal.Kind, subject, detail string, started time.Time, err error) {
	event := actor.event(kind)
	if event.Subject, event.Detail = subject, detail; err != nil {
		event.Failure = fmt.Sprint("result ", result.CodeOf(err))
	}
	d.logs.Append(event, time.Since(started))
}

package ldapserver

import (
	"context"
	"errors"
	"sync"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/ldapwire"
	"annuaire/internal/result"
)

// operation is one request being answered.
type operation struct {
	c       *connection
	message *ldapwire.Message
	actor   *directory.Actor
	// ctx ends with the connection and, once detached, with an Abandon.
	ctx      context.Context
	cancel   context.CancelFunc
	detached bool

	controls controls
	// out holds the messages not yet sent; the response takes responseControls.
	out              []byte
	responseControls []ldapwire.Control
	// warning is what a success has to say.
	warning string
}

// flushSize is how much of a listing is gathered for one system call.
const flushSize = 64 << 10

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// run answers the request, and reports whether the connection goes on.
func (op *operation) run() (goOn bool) {
	buffer := buffers.Get().(*[]byte)
	op.out = (*buffer)[:0]
	defer func() {
		if cap(op.out) <= 4*flushSize {
			*buffer = op.out
			buffers.Put(buffer)
		}
		if op.detached {
			op.leaveFlight()
			op.cancel()
			op.c.running.Done()
		}
	}()
	switch request := op.message.Request.(type) {
	case *ldapwire.UnbindRequest:
		return false
	case *ldapwire.AbandonRequest:
		// No control applies, so a critical one forbids it (RFC 4511 4.1.11).
		if op.readControls() == nil {
			op.c.abandon(request.ID)
		}
		return true
	}
	if op.message.ResponseTag == ldapwire.TagBindResponse {
		// RFC 4511 4.2.1: the others end first, and even a failed Bind signs out.
		op.c.running.Wait()
		op.c.signOut()
		op.c.sortMemory.Forget()
	}
	if err := op.admit(); err != nil {
		return op.respond(err)
	}
	switch request := op.message.Request.(type) {
	case *ldapwire.SearchRequest:
		return op.respond(op.search(request))
	case *ldapwire.BindRequest:
		return op.respond(op.bind(request))
	case *ldapwire.CompareRequest:
		return op.respond(op.compare(request))
	case *ldapwire.ExtendedRequest:
		return op.extended(request)
	}
	op.detach()
	return op.respond(op.write())
}

func (op *operation) admit() (err error) {
	if op.message.Refusal != nil {
		return op.message.Refusal
	}
	c := op.c
	c.mutex.Lock()
	count, isRepeated := len(c.inFlight), c.inFlight[op.message.ID] != nil
	c.mutex.Unlock()
	switch limit := c.server.Limits.Operations; {
	case isRepeated:
		return result.Errorf(result.ProtocolError, "message ID %d is in use", op.message.ID)
	case count >= limit:
		return result.Errorf(result.Busy, "this connection has its %d operations in flight", limit)
	}
	return op.readControls()
}

// detach lets another goroutine read the next requests, this one's Abandon
// among them.
func (op *operation) detach() {
	if op.detached {
		return
	}
	c := op.c
	op.detached = true
	op.ctx, op.cancel = context.WithCancel(c.ctx)
	c.mutex.Lock()
	if c.inFlight == nil {
		c.inFlight = map[int32]*operation{}
	}
	c.inFlight[op.message.ID] = op
	c.mutex.Unlock()
	c.running.Add(1)
	go c.readRequests()
}

func (op *operation) leaveFlight() {
	op.c.mutex.Lock()
	defer op.c.mutex.Unlock()
	if op.c.inFlight[op.message.ID] == op {
		delete(op.c.inFlight, op.message.ID)
		op.c.lastLanding = time.Now()
	}
}

// respond sends the result of the operation, after whatever is still in out.
func (op *operation) respond(err error) bool {
	op.out = ldapwire.AppendResult(op.out, op.message.ID, op.message.ResponseTag, op.outcome(err), op.responseControls...)
	return op.sendLast()
}

func (op *operation) sendLast() bool {
	op.c.writing.Lock()
	defer op.c.writing.Unlock()
	if op.ctx.Err() != nil {
		return op.detached // abandoned: RFC 4511 4.11 wants no response
	}
	if op.detached {
		// The client may use the ID and the place again as soon as it has the answer.
		// Leaving any earlier would let a client that does not read pile up goroutines.
		op.leaveFlight()
	}
	return op.c.write(op.out) == nil
}

// outcome is the one place where an error becomes an LDAP result.
func (op *operation) outcome(err error) result.Error {
	if op.controls.passwordPolicy {
		op.responseControls = append(op.responseControls, ldapwire.PasswordPolicyControl(op.policyProblem(err)))
	}
	if err == nil {
		return result.Error{Text: op.warning}
	}
	if refusal, ok := errors.AsType[*result.Error](err); ok {
		return *refusal
	}
	if op.ctx.Err() == nil {
		op.c.server.Log.Error("operation failed", "client", op.c.client.Address, "error", err)
	}
	return result.Error{Code: result.Other, Text: "the server failed; its log gives the cause"}
}

func (op *operation) policyProblem(err error) ldapwire.PolicyError {
	policy, ok := errors.AsType[*directory.PolicyError](err)
	if !ok {
		if err == nil && op.message.ResponseTag == ldapwire.TagBindResponse && op.c.actor.MustChangePassword {
			return ldapwire.PolicyChangeAfterReset
		}
		return ldapwire.PolicyNone
	}
	return map[directory.PolicyReason]ldapwire.PolicyError{
		directory.AccountLocked:    ldapwire.PolicyAccountLocked,
		directory.ChangeAfterReset: ldapwire.PolicyChangeAfterReset,
		directory.PasswordTooShort: ldapwire.PolicyPasswordTooShort,
		directory.PasswordUnfit:    ldapwire.PolicyInsufficientQuality,
	}[policy.Reason]
}

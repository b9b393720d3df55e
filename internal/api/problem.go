package api

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"

	"github.com/danielgtaylor/huma/v2"

	"annuaire/internal/directory"
	"annuaire/internal/result"
)

const problemType = "application/problem+json"

// Problem is the body of every failure (RFC 9457).
type Problem struct {
	Type   string `json:"type" doc:"Always about:blank: the status and ldap_result tell the kind."`
	Title  string `json:"title"`
	Status int    `json:"status"`
	Detail string `json:"detail,omitempty"`

	LDAPResult result.Code `json:"ldap_result,omitempty" doc:"The result code that LDAP gives to the same refusal (RFC 4511)."`
	Reason     string      `json:"reason,omitempty" enum:"account_locked,change_after_reset,password_too_short,password_unfit" doc:"The part of the password policy behind the refusal."`
	Errors     []Mistake   `json:"errors,omitempty"`

	// retryAfter is in seconds.
	retryAfter int
}

// Mistake is one fault in the form of a request.
type Mistake struct {
	Location string `json:"location,omitempty" example:"body.attributes"`
	Message  string `json:"message"`
}

func newProblem(status int, detail string) *Problem {
	return &Problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Detail: detail}
}

func (p *Problem) Error() string { return cmp.Or(p.Detail, p.Title) }

// GetStatus implements huma.StatusError.
func (p *Problem) GetStatus() int { return p.Status }

// ContentType implements huma.ContentTypeFilter.
func (p *Problem) ContentType(string) string { return problemType }

// GetHeaders implements huma.HeadersError.
func (p *Problem) GetHeaders() http.Header {
	headers := http.Header{}
	if p.Status == http.StatusUnauthorized { // RFC 9110 15.5.2
		headers.Add("WWW-Authenticate", `Bearer realm="annuaire"`)
		headers.Add("WWW-Authenticate", `Basic realm="annuaire", charset="UTF-8"`)
	}
	if p.retryAfter > 0 {
		headers.Set("Retry-After", strconv.Itoa(p.retryAfter))
	}
	return headers
}

func (p *Problem) write(w http.ResponseWriter) {
	for name, values := range p.GetHeaders() {
		w.Header()[name] = values
	}
	w.Header().Set("Content-Type", problemType)
	w.WriteHeader(p.Status)
	_ = json.NewEncoder(w).Encode(p) // the client has gone
}

// huma offers no other way to shape its own errors. Its model would send back the
// faulty value, which may be a password.
func init() {
	huma.NewError = func(status int, detail string, causes ...error) huma.StatusError {
		p := newProblem(status, detail)
		for _, cause := range causes[:min(len(causes), 20)] {
			if mistake, ok := errors.AsType[*huma.ErrorDetail](cause); ok {
				p.Errors = append(p.Errors, Mistake{mistake.Location, mistake.Message})
			}
		}
		return p
	}
}

func statusOf(code result.Code) int {
	switch code {
	case result.InvalidCredentials, result.InappropriateAuthentication, result.StrongerAuthRequired:
		return http.StatusUnauthorized
	case result.InsufficientAccessRights, result.ConfidentialityRequired:
		return http.StatusForbidden
	case result.NoSuchObject:
		return http.StatusNotFound
	case result.EntryAlreadyExists, result.AttributeOrValueExists, result.NoSuchAttribute, result.NotAllowedOnNonLeaf, result.UnwillingToPerform:
		return http.StatusConflict
	case result.AssertionFailed:
		return http.StatusPreconditionFailed
	case result.ProtocolError:
		return http.StatusBadRequest
	case result.Busy, result.Unavailable, result.TimeLimitExceeded:
		return http.StatusServiceUnavailable
	}
	return http.StatusUnprocessableEntity
}

var policyReasons = map[directory.PolicyReason]string{
	directory.AccountLocked: "account_locked", directory.ChangeAfterReset: "change_after_reset",
	directory.PasswordTooShort: "password_too_short", directory.PasswordUnfit: "password_unfit",
}

// problemOf is the one place where an error becomes an answer.
func (s *Server) problemOf(operation string, err error) *Problem {
	if p, ok := errors.AsType[*Problem](err); ok {
		return p
	}
	refusal, isRefusal := errors.AsType[*result.Error](err)
	if !isRefusal || refusal.Code == result.Other {
		if errors.Is(err, context.Canceled) {
			return newProblem(http.StatusServiceUnavailable, "the request was cut short")
		} else if isRefusal {
			err = errors.New("refused with code 80") // its text may quote the caller
		}
		s.Log.Error("API operation failed", "operation", operation, "error", err)
		p := newProblem(http.StatusInternalServerError, "the server failed: its log says why")
		p.LDAPResult = result.Other
		return p
	}
	p := newProblem(statusOf(refusal.Code), err.Error())
	p.LDAPResult = refusal.Code
	if policy, ok := errors.AsType[*directory.PolicyError](err); ok {
		if p.Reason = policyReasons[policy.Reason]; policy.Reason == directory.AccountLocked { // LDAP gives it no text
			p.Detail = "the account is suspended, outside its dates, gone, or reconciled with another: ask your school"
		}
	}
	if p.Status == http.StatusServiceUnavailable {
		p.retryAfter = 5
	}
	return p
}

// Package result is the one error type that carries an LDAP outcome from the
// layer that decides it to the entrance that reports it.
//
// The text of an Error goes to the caller and may quote what the caller sent,
// so it never goes into a technical log.
package result

import (
	"errors"
	"fmt"
)

// Code is an LDAP result code.
type Code uint16

// The codes of RFC 4511 appendix A that annuaire uses, and that of RFC 4528.
const (
	Success                      Code = 0
	OperationsError              Code = 1
	ProtocolError                Code = 2
	TimeLimitExceeded            Code = 3
	SizeLimitExceeded            Code = 4
	CompareFalse                 Code = 5
	CompareTrue                  Code = 6
	AuthMethodNotSupported       Code = 7
	StrongerAuthRequired         Code = 8
	AdminLimitExceeded           Code = 11
	UnavailableCriticalExtension Code = 12
	ConfidentialityRequired      Code = 13
	NoSuchAttribute              Code = 16
	UndefinedAttributeType       Code = 17
	InappropriateMatching        Code = 18
	ConstraintViolation          Code = 19
	AttributeOrValueExists       Code = 20
	InvalidAttributeSyntax       Code = 21
	NoSuchObject                 Code = 32
	InvalidDNSyntax              Code = 34
	InappropriateAuthentication  Code = 48
	InvalidCredentials           Code = 49
	InsufficientAccessRights     Code = 50
	Busy                         Code = 51
	Unavailable                  Code = 52
	UnwillingToPerform           Code = 53
	NamingViolation              Code = 64
	ObjectClassViolation         Code = 65
	NotAllowedOnNonLeaf          Code = 66
	NotAllowedOnRDN              Code = 67
	EntryAlreadyExists           Code = 68
	ObjectClassModsProhibited    Code = 69
	AffectsMultipleDSAs          Code = 71
	Other                        Code = 80
	AssertionFailed              Code = 122
)

// Error is a refusal, in the shape of an LDAPResult (RFC 4511 4.1.9).
type Error struct {
	Code      Code
	MatchedDN string
	Text      string
}

func (e *Error) Error() string { return e.Text }

// Errorf makes a refusal with the given code.
func Errorf(code Code, format string, args ...any) error {
	return &Error{Code: code, Text: fmt.Sprintf(format, args...)}
}

// CodeOf returns Success for nil, the code of a refusal, and Other for any
// other error.
func CodeOf(err error) Code {
	if err == nil {
		return Success
	}
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal.Code
	}
	return Other
}

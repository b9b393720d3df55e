// Package ldapwire is the server's side of the LDAP protocol (RFC 4511): it
// decodes requests and encodes responses, and decides nothing about them.
//
// Decoding runs before authentication, so its memory and time are linear in
// the octets actually received, and its recursion is bounded by Limits. Errors
// never quote what the client sent.
//
// The strings of a Message are slices of one copy of the request. Whoever keeps
// one beyond the operation clones it, or keeps the whole request in memory,
// passwords included.
package ldapwire

import (
	"annuaire/internal/ber"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
)

// The tags of requests (RFC 4511 appendix B).
const (
	tagBindRequest     = ber.Application + ber.Constructed + 0
	tagUnbindRequest   = ber.Application + 2
	tagSearchRequest   = ber.Application + ber.Constructed + 3
	tagModifyRequest   = ber.Application + ber.Constructed + 6
	tagAddRequest      = ber.Application + ber.Constructed + 8
	tagDeleteRequest   = ber.Application + 10
	tagModifyDNRequest = ber.Application + ber.Constructed + 12
	tagCompareRequest  = ber.Application + ber.Constructed + 14
	tagAbandonRequest  = ber.Application + 16
	tagExtendedRequest = ber.Application + ber.Constructed + 23
)

// The tags of responses (RFC 4511 appendix B).
const (
	TagBindResponse     = ber.Application + ber.Constructed + 1
	TagSearchEntry      = ber.Application + ber.Constructed + 4
	TagSearchDone       = ber.Application + ber.Constructed + 5
	TagModifyResponse   = ber.Application + ber.Constructed + 7
	TagAddResponse      = ber.Application + ber.Constructed + 9
	TagDeleteResponse   = ber.Application + ber.Constructed + 11
	TagModifyDNResponse = ber.Application + ber.Constructed + 13
	TagCompareResponse  = ber.Application + ber.Constructed + 15
	TagExtendedResponse = ber.Application + ber.Constructed + 24
)

const tagControls = ber.Context + ber.Constructed + 0

// Message is one request with its envelope (RFC 4511 4.1.1).
type Message struct {
	ID int32
	// Request is nil when Refusal is set, so that half a request is never run.
	Request Request
	// ResponseTag is 0 for Unbind and Abandon, which have no response and are
	// never refused.
	ResponseTag byte
	Controls    []Control
	// Refusal is the answer to a request that is well framed but unacceptable.
	// The connection can go on.
	Refusal *result.Error
}

// Control extends a request or a response (RFC 4511 4.1.11).
type Control struct {
	OID      string
	Critical bool
	Value    string
	HasValue bool
}

// Request is a pointer to one of the request types of this package.
type Request interface{ isRequest() }

// BindRequest is RFC 4511 4.2. The server judges Version.
type BindRequest struct {
	Version  int
	Name     string
	Password string
	// SASL says that Mechanism and Credentials stand in place of Password.
	SASL                   bool
	Mechanism, Credentials string
}

// UnbindRequest is RFC 4511 4.3.
type UnbindRequest struct{}

// The scopes of RFC 4511 4.5.1.2, and that of draft-sermersheim-ldap-subordinate-scope.
const (
	ScopeBase = iota
	ScopeOneLevel
	ScopeSubtree
	ScopeSubordinates
)

// SearchRequest is RFC 4511 4.5.1, less derefAliases: annuaire follows no alias.
type SearchRequest struct {
	Base                 string
	Scope                int
	SizeLimit, TimeLimit int
	TypesOnly            bool
	Filter               filter.Filter
	Attributes           []string
}

// ModifyRequest is RFC 4511 4.6.
type ModifyRequest struct {
	DN      string
	Changes []entry.Modification
}

// AddRequest is RFC 4511 4.7. Its attributes are as sent: a name may repeat.
type AddRequest struct{ Entry entry.Entry }

// DeleteRequest is RFC 4511 4.8.
type DeleteRequest struct{ DN string }

// ModifyDNRequest is RFC 4511 4.9.
type ModifyDNRequest struct {
	DN, NewRDN     string
	DeleteOldRDN   bool
	NewSuperior    string
	HasNewSuperior bool
}

// CompareRequest is RFC 4511 4.10.
type CompareRequest struct{ DN, Attribute, Value string }

// AbandonRequest is RFC 4511 4.11.
type AbandonRequest struct{ ID int32 }

// ExtendedRequest is RFC 4511 4.12.
type ExtendedRequest struct {
	OID, Value string
	HasValue   bool
}

func (*BindRequest) isRequest()     {}
func (*UnbindRequest) isRequest()   {}
func (*SearchRequest) isRequest()   {}
func (*ModifyRequest) isRequest()   {}
func (*AddRequest) isRequest()      {}
func (*DeleteRequest) isRequest()   {}
func (*ModifyDNRequest) isRequest() {}
func (*CompareRequest) isRequest()  {}
func (*AbandonRequest) isRequest()  {}
func (*ExtendedRequest) isRequest() {}

// Package ber reads and writes the subset of the Basic Encoding Rules (X.690)
// that LDAP uses (RFC 4511 5.1): one-octet tags, definite lengths and
// primitive strings.
//
// Reading never recurses, never copies, and believes no length before checking
// it against the enclosing element. Writing appends to the caller's buffer and
// always uses the shortest form.
package ber

// The universal tags that LDAP uses.
const (
	TagBoolean     byte = 0x01
	TagInteger     byte = 0x02
	TagOctetString byte = 0x04
	TagNull        byte = 0x05
	TagEnumerated  byte = 0x0a
	TagSequence    byte = 0x30
	TagSet         byte = 0x31
)

// The bits that combine with a number to make a tag (X.690 8.1.2).
const (
	Application byte = 0x40
	Context     byte = 0x80
	Constructed byte = 0x20
)

const (
	// tagNumberMask, when all set, announces a tag of several octets.
	tagNumberMask = 0x1f
	// longForm marks a length octet that counts the length octets after it.
	longForm = 0x80
)

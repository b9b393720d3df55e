package ldapwire

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"annuaire/internal/ber"
)

// Limits bounds what one request may cost. A field left at zero takes its
// default; nothing means unlimited.
type Limits struct {
	// MaxBytes is the size of a message, header included.
	MaxBytes int
	// MaxFilterDepth is the nesting of a filter; (cn=x) has depth 1.
	MaxFilterDepth int
	// MaxFilterTerms counts the nodes of a filter, and each middle part of a
	// substrings node.
	MaxFilterTerms int
}

// The defaults of Limits.
const (
	DefaultMaxBytes       = 256 << 10
	DefaultMaxFilterDepth = 32
	DefaultMaxFilterTerms = 1000
)

// MaxControls is the number of controls that one request may carry.
const MaxControls = 32

// MaxSelectedAttributes bounds an attribute list, well above the whole schema.
const MaxSelectedAttributes = 2000

func (l Limits) withDefaults() Limits {
	return Limits{
		MaxBytes:       cmp.Or(l.MaxBytes, DefaultMaxBytes),
		MaxFilterDepth: cmp.Or(l.MaxFilterDepth, DefaultMaxFilterDepth),
		MaxFilterTerms: cmp.Or(l.MaxFilterTerms, DefaultMaxFilterTerms),
	}
}

// ProtocolError is a message that cannot be answered: the server sends a Notice
// of Disconnection and closes (RFC 4511 4.1.1). Text is safe to log.
type ProtocolError struct {
	Text     string
	TooLarge bool
}

func (e *ProtocolError) Error() string { return e.Text }

func malformedMessage(cause error) *ProtocolError {
	return &ProtocolError{Text: "malformed LDAP message: " + cause.Error()}
}

// ReadMessage reads the next request. It returns io.EOF if the stream ends
// between messages, io.ErrUnexpectedEOF if it ends inside one, a *ProtocolError,
// or the reader's own error. Part of a message may then have been consumed.
func ReadMessage(r *bufio.Reader, limits Limits) (*Message, error) {
	limits = limits.withDefaults()
	size, err := peekSize(r, limits.MaxBytes)
	if err != nil {
		return nil, err
	}
	data, err := readString(r, size)
	if err != nil {
		return nil, err
	}
	return decodeMessage(data, limits)
}

// tlsHandshake opens a TLS ClientHello (RFC 8446 5.1).
const tlsHandshake = 0x16

// peekSize returns the whole size of the next message, from its header alone.
func peekSize(r *bufio.Reader, maxBytes int) (int, error) {
	first, err := r.Peek(1)
	switch {
	case err != nil:
		return 0, err
	case first[0] == tlsHandshake:
		return 0, &ProtocolError{Text: "a TLS handshake came where an LDAP message was expected: use StartTLS or the LDAPS port"}
	case first[0] != ber.TagSequence:
		return 0, &ProtocolError{Text: "not an LDAP message: it does not open with a SEQUENCE"}
	}
	for needed := ber.MinHeaderSize; ; {
		start, err := r.Peek(needed)
		if err != nil {
			return 0, insideMessage(err)
		}
		switch header, err := ber.ParseHeader(start); {
		case err == nil && header.Length <= maxBytes-header.Size:
			return header.Size + header.Length, nil
		case err == nil || errors.Is(err, ber.ErrTooLong):
			return 0, &ProtocolError{Text: fmt.Sprintf("the request is larger than the limit of %d bytes", maxBytes), TooLarge: true}
		case errors.Is(err, ber.ErrTruncated):
			needed = header.Size
		default:
			return 0, malformedMessage(err)
		}
	}
}

// readString grows its result as octets arrive: an announced size costs the
// client nothing, so it must cost the server nothing.
func readString(r *bufio.Reader, size int) (string, error) {
	var data strings.Builder
	for data.Len() < size {
		chunk, err := r.Peek(min(size-data.Len(), r.Size()))
		if err != nil {
			return "", insideMessage(err)
		}
		data.Grow(len(chunk)) // doubles, where Write alone would copy more often
		data.Write(chunk)
		if _, err := r.Discard(len(chunk)); err != nil {
			return "", err
		}
	}
	return data.String(), nil
}

func insideMessage(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

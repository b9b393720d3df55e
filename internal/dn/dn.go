// Package dn reads and writes distinguished names as RFC 4514 spells them.
//
// It knows syntax only: whether two names are equal is the schema's business.
// Errors give a position and never quote the name, which may be personal.
package dn

import (
	"strings"
	"unicode/utf8"
)

// MaxLength is the size in bytes of the longest name that Parse accepts.
const MaxLength = 2048

// AVA is an attribute type with an unescaped value.
type AVA struct{ Type, Value string }

// RDN is one level of a name.
type RDN []AVA

// DN is a name, leaf first. The root has no RDN.
type DN []RDN

// String spells the name with no optional space and few escapes.
func (d DN) String() string {
	var text []byte
	for i, rdn := range d {
		if i > 0 {
			text = append(text, ',')
		}
		text = rdn.appendTo(text)
	}
	return string(text)
}

func (r RDN) appendTo(dst []byte) []byte {
	for i, ava := range r {
		if i > 0 {
			dst = append(dst, '+')
		}
		dst = append(append(dst, ava.Type...), '=')
		dst = appendEscaped(dst, ava.Value)
	}
	return dst
}

// Escape makes any octets safe as a value in a name (RFC 4514 2.4). Control
// characters and bytes that are not UTF-8 become hex pairs, so the result is
// always one line of text.
func Escape(value string) string {
	var buffer [128]byte
	if escaped := appendEscaped(buffer[:0], value); len(escaped) != len(value) {
		return string(escaped)
	}
	return value
}

func appendEscaped(dst []byte, value string) []byte {
	const hexDigits = "0123456789ABCDEF"
	for i := 0; i < len(value); {
		r, size := utf8.DecodeRuneInString(value[i:])
		switch c := value[i]; {
		case c < ' ' || c == 0x7f || r == utf8.RuneError && size == 1:
			dst = append(dst, '\\', hexDigits[c>>4], hexDigits[c&0xf])
		case strings.IndexByte(`"+,;<>\`, c) >= 0, c == '#' && i == 0, c == ' ' && (i == 0 || i == len(value)-1):
			dst = append(dst, '\\', c)
		default:
			dst = append(dst, value[i:i+size]...)
		}
		i += size
	}
	return dst
}

// Cut splits a valid name into its first RDN and its parent, which is "" for
// a name of one level. It does not allocate.
func Cut(s string) (rdn, parent string) {
	for i := 0; i < len(s); i++ {
		switch s[i] {
		case '\\':
			i++
		case ',':
			return s[:i], strings.TrimLeft(s[i+1:], " ")
		}
	}
	return s, ""
}

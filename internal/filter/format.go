package filter

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// operators are the signs that follow the parenthesis or the attribute.
var operators = [...]string{
	And: "&", Or: "|", Not: "!",
	Equal: "=", GreaterOrEqual: ">=", LessOrEqual: "<=", Approx: "~=",
}

// String returns the text form (RFC 4515 3), on one line of valid UTF-8. It
// holds the values, so it does not belong in a technical log.
func (f Filter) String() string { return string(f.appendText(nil)) }

func (f Filter) appendText(dst []byte) []byte {
	dst = append(dst, '(')
	switch f.Kind {
	case And, Or, Not:
		dst = append(dst, operators[f.Kind]...)
		for _, child := range f.Children {
			dst = child.appendText(dst)
		}
	case Equal, GreaterOrEqual, LessOrEqual, Approx:
		dst = append(appendName(dst, f.Attribute), operators[f.Kind]...)
		dst = appendValue(dst, f.Value)
	case Present:
		dst = append(appendName(dst, f.Attribute), "=*"...)
	case Substrings:
		dst = append(appendName(dst, f.Attribute), '=')
		dst = append(appendValue(dst, f.Initial), '*')
		for _, part := range f.Middle {
			if part != "" {
				dst = append(appendValue(dst, part), '*')
			}
		}
		dst = appendValue(dst, f.Final)
	case Extensible:
		dst = appendName(dst, f.Attribute)
		if f.DNAttributes {
			dst = append(dst, ":dn"...)
		}
		if f.Rule != "" {
			dst = appendName(append(dst, ':'), f.Rule)
		}
		dst = appendValue(append(dst, ":="...), f.Value)
	}
	return append(dst, ')')
}

// appendName escapes what no name may hold. Names from the wire are arbitrary
// octets: this way Parse refuses the text, rather than reading another filter.
func appendName(dst []byte, name string) []byte {
	for i := range len(name) {
		if isNameOctet(name[i]) {
			dst = append(dst, name[i])
		} else {
			dst = appendEscaped(dst, name[i:i+1])
		}
	}
	return dst
}

func appendValue(dst []byte, value string) []byte {
	for len(value) > 0 {
		r, size := utf8.DecodeRuneInString(value)
		if r == utf8.RuneError || !unicode.IsPrint(r) || strings.ContainsRune(`()*\`, r) {
			dst = appendEscaped(dst, value[:size])
		} else {
			dst = append(dst, value[:size]...)
		}
		value = value[size:]
	}
	return dst
}

func appendEscaped(dst []byte, octets string) []byte {
	for i := range len(octets) {
		dst = fmt.Appendf(dst, `\%02x`, octets[i])
	}
	return dst
}

package dn

import (
	"encoding/asn1"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// Parse reads a name (RFC 4514 3). Like RFC 2253 4, it allows spaces around
// the separators. A #hexstring value is decoded to the string that it holds.
func Parse(s string) (DN, error) {
	if len(s) > MaxLength {
		return nil, fmt.Errorf("invalid DN: it has %d bytes and the limit is %d", len(s), MaxLength)
	}
	if !utf8.ValidString(s) {
		return nil, errors.New("invalid DN: it is not UTF-8")
	}
	if s == "" {
		return nil, nil
	}
	p := parser{text: s}
	name := make(DN, 0, strings.Count(s, ",")+1)
	var rdn RDN
	for {
		ava, err := p.ava()
		if err != nil {
			return nil, err
		}
		rdn = append(rdn, ava)
		if p.atEnd() {
			return append(name, rdn), nil
		}
		if p.text[p.position] == ',' {
			name, rdn = append(name, rdn), nil
		}
		p.position++
	}
}

type parser struct {
	text     string
	position int
}

func (p *parser) fail(cause string) error {
	return fmt.Errorf("invalid DN: %s at byte %d", cause, p.position+1)
}

func (p *parser) atEnd() bool { return p.position == len(p.text) }

func (p *parser) atValueEnd() bool {
	return p.atEnd() || p.text[p.position] == ',' || p.text[p.position] == '+'
}

func (p *parser) take(c byte) bool {
	if p.atEnd() || p.text[p.position] != c {
		return false
	}
	p.position++
	return true
}

func (p *parser) skipSpaces() {
	p.position = len(p.text) - len(strings.TrimLeft(p.text[p.position:], " "))
}

// word reads up to the next space or separator.
func (p *parser) word() string {
	rest := p.text[p.position:]
	if end := strings.IndexAny(rest, " =,+"); end >= 0 {
		rest = rest[:end]
	}
	p.position += len(rest)
	return rest
}

// ava stops at the end of the name, a comma or a plus sign.
func (p *parser) ava() (ava AVA, err error) {
	p.skipSpaces()
	start := p.position
	if ava.Type = p.word(); !IsDescriptor(ava.Type) && !IsNumericOID(ava.Type) {
		p.position = start
		return ava, p.fail("expected an attribute type")
	}
	if p.skipSpaces(); !p.take('=') {
		return ava, p.fail(`expected "="`)
	}
	if p.skipSpaces(); p.take('#') {
		ava.Value, err = p.hexValue()
	} else {
		ava.Value, err = p.stringValue()
	}
	return ava, err
}

func (p *parser) stringValue() (string, error) {
	var buffer [128]byte
	value := buffer[:0]
	significant := 0 // the length without final unescaped spaces
	for !p.atValueEnd() {
		c := p.text[p.position]
		switch c {
		case 0, '"', ';', '<', '>':
			return "", p.fail(fmt.Sprintf("%q must be escaped", c))
		case '\\':
			escaped, err := p.escape()
			if err != nil {
				return "", err
			}
			value = append(value, escaped)
		default:
			value = append(value, c)
			p.position++
		}
		if c != ' ' {
			significant = len(value)
		}
	}
	return string(value[:significant]), nil
}

func (p *parser) escape() (byte, error) {
	rest := p.text[p.position+1:]
	if rest != "" && strings.IndexByte(` "#+,;<=>\`, rest[0]) >= 0 {
		p.position += 2
		return rest[0], nil
	}
	if len(rest) >= 2 {
		if octet, err := hex.DecodeString(rest[:2]); err == nil {
			p.position += 3
			return octet[0], nil
		}
	}
	return 0, p.fail("a backslash needs a special character or two hex digits")
}

func (p *parser) hexValue() (string, error) {
	start := p.position
	encoded, err := hex.DecodeString(p.word())
	if p.skipSpaces(); err != nil || !p.atValueEnd() {
		p.position = start
		return "", p.fail(`expected pairs of hex digits after "#"`)
	}
	var text string
	if rest, err := asn1.Unmarshal(encoded, &text); err == nil && len(rest) == 0 {
		return text, nil
	}
	var octets []byte
	if rest, err := asn1.Unmarshal(encoded, &octets); err == nil && len(rest) == 0 {
		return string(octets), nil
	}
	p.position = start
	return "", p.fail(`expected an encoded ASN.1 string after "#"`)
}

// IsDescriptor reports whether s is a short name, such as "cn" (RFC 4512 1.4).
func IsDescriptor[T string | []byte](s T) bool {
	for i := range len(s) {
		c := s[i]
		if letter := 'a' <= c|0x20 && c|0x20 <= 'z'; !letter && (i == 0 || c != '-' && (c < '0' || c > '9')) {
			return false
		}
	}
	return len(s) > 0
}

// IsNumericOID reports whether s is a dotted OID, such as "2.5.4.3" (RFC 4512 1.4).
func IsNumericOID[T string | []byte](s T) bool {
	arcStart := 0
	for i := range len(s) {
		switch c := s[i]; {
		case c == '.' && i > arcStart:
			arcStart = i + 1
		case c < '0' || c > '9', i > arcStart && s[arcStart] == '0':
			return false
		}
	}
	return arcStart > 0 && arcStart < len(s)
}

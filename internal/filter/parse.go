package filter

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// MaxDepth is the deepest nesting that Parse accepts; (cn=x) has depth 1.
const MaxDepth = 100

// SyntaxError says where and why a text is not a filter, without quoting it.
type SyntaxError struct {
	Position int // in characters, from 1
	Cause    string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("invalid filter at character %d: %s", e.Position, e.Cause)
}

// Parse reads the text form of RFC 4515, with the empty (&) and (|) of
// RFC 4526. Like ldapsearch, it lets the outer parentheses be left out and
// allows white space between filters. Its errors are of type *SyntaxError.
func Parse(text string) (Filter, error) {
	p := parser{text: text}
	p.skipSpace()
	var parsed Filter
	if p.at("(") {
		parsed = p.parenthesized(1)
	} else {
		parsed = p.component(1)
	}
	if p.more() {
		p.fail("text follows the end of the filter")
	}
	if p.err != nil {
		return Filter{}, p.err
	}
	return parsed, nil
}

// parser keeps its first error, after which it consumes nothing.
type parser struct {
	text   string
	offset int
	err    error
}

func (p *parser) fail(cause string) {
	if p.err == nil {
		p.err = &SyntaxError{Position: utf8.RuneCountInString(p.text[:p.offset]) + 1, Cause: cause}
	}
}

func (p *parser) more() bool { return p.err == nil && p.offset < len(p.text) }

func (p *parser) at(token string) bool {
	return p.err == nil && strings.HasPrefix(p.text[p.offset:], token)
}

func (p *parser) accept(token string) bool {
	if !p.at(token) {
		return false
	}
	p.offset += len(token)
	return true
}

func (p *parser) expect(token string) {
	if !p.accept(token) {
		p.fail(fmt.Sprintf("expected %q", token))
	}
}

func (p *parser) skipSpace() {
	for p.more() && strings.IndexByte(" \t\r\n", p.text[p.offset]) >= 0 {
		p.offset++
	}
}

func (p *parser) parenthesized(depth int) Filter {
	if depth > MaxDepth {
		p.fail(fmt.Sprintf("nested more than %d deep", MaxDepth))
		return Filter{}
	}
	p.expect("(")
	p.skipSpace()
	parsed := p.component(depth)
	p.expect(")")
	p.skipSpace()
	return parsed
}

func (p *parser) component(depth int) Filter {
	switch {
	case p.accept("&"):
		return All(p.operands(depth + 1)...)
	case p.accept("|"):
		return Any(p.operands(depth + 1)...)
	case p.accept("!"):
		p.skipSpace()
		return Negate(p.parenthesized(depth + 1))
	}
	return p.item()
}

func (p *parser) operands(depth int) []Filter {
	var operands []Filter
	for p.skipSpace(); p.at("("); {
		operands = append(operands, p.parenthesized(depth))
	}
	return operands
}

func (p *parser) item() Filter {
	if p.at(":") {
		return p.extensible("")
	}
	attribute := p.name("an attribute name")
	if p.at(":") {
		return p.extensible(attribute)
	}
	for _, kind := range []Kind{GreaterOrEqual, LessOrEqual, Approx} {
		if p.accept(operators[kind]) {
			return Filter{Kind: kind, Attribute: attribute, Value: p.wholeValue()}
		}
	}
	if !p.accept("=") {
		p.fail("expected =, >=, <=, ~= or := after the attribute name")
	}
	value := p.value()
	if p.accept("*") {
		return p.substrings(attribute, value)
	}
	return Eq(attribute, value)
}

// substrings reads what follows the first asterisk. RFC 4515 3 allows two
// asterisks in a row; the empty part between them asserts nothing.
func (p *parser) substrings(attribute, initial string) Filter {
	parsed := Filter{Kind: Substrings, Attribute: attribute, Initial: initial, Final: p.value()}
	for p.accept("*") {
		if parsed.Final != "" {
			parsed.Middle = append(parsed.Middle, parsed.Final)
		}
		parsed.Final = p.value()
	}
	if parsed.Initial == "" && parsed.Middle == nil && parsed.Final == "" {
		return Has(attribute)
	}
	return parsed
}

func (p *parser) extensible(attribute string) Filter {
	parsed := Filter{Kind: Extensible, Attribute: attribute}
	// Literals in ABNF ignore case, and RFC 4515 4 has an example with ":DN".
	if rest := p.text[p.offset:]; len(rest) >= len(":dn:") && strings.EqualFold(rest[:len(":dn:")], ":dn:") {
		parsed.DNAttributes = true
		p.offset += len(":dn")
	}
	if !p.at(":=") {
		p.expect(":")
		parsed.Rule = p.name("a matching rule")
	}
	if attribute == "" && parsed.Rule == "" {
		p.fail("an extensible match needs an attribute or a matching rule")
	}
	p.expect(":=")
	parsed.Value = p.wholeValue()
	return parsed
}

// name reads a descriptor or a numeric OID, with options (RFC 4512 2.5).
// Whether it names anything is for the schema to say.
func (p *parser) name(what string) string {
	start := p.offset
	for p.more() && isNameOctet(p.text[p.offset]) {
		p.offset++
	}
	if p.offset == start {
		p.fail("expected " + what)
	}
	return p.text[start:p.offset]
}

// isNameOctet adds the underscore to RFC 4512, as some schemas in use do.
func isNameOctet(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' ||
		c == '-' || c == '.' || c == ';' || c == '_'
}

func (p *parser) wholeValue() string {
	value := p.value()
	if p.at("*") {
		p.fail(`an asterisk in this value must be written \2a`)
	}
	return value
}

// value reads and unescapes up to an asterisk or the end of the item.
func (p *parser) value() string {
	var value []byte
	for p.more() {
		switch c := p.text[p.offset]; c {
		case '*', ')':
			return string(value)
		case '(':
			p.fail(`a parenthesis in a value must be written \28`)
		case 0:
			p.fail(`a NUL in a value must be written \00`)
		case '\\':
			value = append(value, p.escape())
		default:
			value = append(value, c)
			p.offset++
		}
	}
	return string(value)
}

func (p *parser) escape() byte {
	if end := p.offset + len(`\00`); end <= len(p.text) {
		if octet, err := strconv.ParseUint(p.text[p.offset+1:end], 16, 8); err == nil {
			p.offset = end
			return byte(octet)
		}
	}
	p.fail(`a backslash takes two hexadecimal digits, and is itself written \5c`)
	return 0
}

// Package filter is an LDAP search filter as plain data, with its text form
// (RFC 4515).
//
// It knows neither schema nor BER. Values are held unescaped, so a filter built
// from someone's text with the constructors can never change shape.
package filter

// Kind says what a Filter tests.
type Kind uint8

// The choices of RFC 4511 4.5.1, numbered as on the wire.
const (
	And Kind = iota
	Or
	Not
	Equal
	Substrings
	GreaterOrEqual
	LessOrEqual
	Present
	Approx
	Extensible
)

// Filter is one node of a filter. The zero value, an empty And, matches
// everything (RFC 4526).
type Filter struct {
	Kind Kind
	// Children are the operands of And and Or, or the single one of Not.
	Children []Filter
	// Attribute may be empty only in an Extensible that has a Rule.
	Attribute, Value string
	// Initial, Middle and Final are the parts of Substrings. An empty Initial
	// or Final is absent.
	Initial, Final string
	Middle         []string
	// Unaccented makes Substrings ignore accents. It has no form in text or on the wire.
	Unaccented bool
	// Rule and DNAttributes belong to Extensible.
	Rule         string
	DNAttributes bool
}

// Eq matches entries in which attribute has the given value.
func Eq(attribute, value string) Filter {
	return Filter{Kind: Equal, Attribute: attribute, Value: value}
}

// Has matches entries that hold the attribute.
func Has(attribute string) Filter { return Filter{Kind: Present, Attribute: attribute} }

// All matches entries that every operand matches; with none, all entries.
func All(operands ...Filter) Filter { return Filter{Kind: And, Children: operands} }

// Any matches entries that some operand matches; with none, no entry.
func Any(operands ...Filter) Filter { return Filter{Kind: Or, Children: operands} }

// Negate matches entries for which the operand is false.
func Negate(operand Filter) Filter { return Filter{Kind: Not, Children: []Filter{operand}} }

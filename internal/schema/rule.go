package schema

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"

	"annuaire/internal/dn"
)

// RuleKind is the kind of question that a matching rule answers.
type RuleKind uint8

// The kinds of matching rule.
const (
	EqualityRule RuleKind = iota
	OrderingRule
	SubstringRule
)

// form names a way to normalise. Append switches on it, rather than calling a
// function value, so that its callers' buffers can stay on the stack.
type form uint8

const (
	caseIgnoreForm form = iota
	caseExactForm
	dnForm
	oidForm
	octetsForm
	booleanForm
	integerForm
	timeForm
	telephoneForm
	numericForm
	listForm
	uuidForm
	bitStringForm
	nameAndUIDForm
	certificateForm
	firstOIDForm
	firstIntegerForm
)

// MatchingRule compares values through their normal forms (RFC 4517 4):
// equality is bytes.Equal and ordering is bytes.Compare. The rules of one
// built-in attribute type all give the same form.
type MatchingRule struct {
	OID, Name string
	Kind      RuleKind

	form      form
	asciiOnly bool
	// syntaxes are those it applies to, that of its assertions first.
	syntaxes []string
	schema   *Schema
}

func standardRules() []*MatchingRule {
	var rules []*MatchingRule
	// family adds rules that share a form, from pairs of an OID and a name.
	family := func(f form, syntaxes []string, oidsAndNames ...string) {
		for pair := range slices.Chunk(oidsAndNames, 2) {
			rule := &MatchingRule{OID: pair[0], Name: pair[1], form: f, syntaxes: syntaxes, asciiOnly: syntaxes[0] == ia5StringSyntax}
			if strings.HasSuffix(rule.Name, "OrderingMatch") {
				rule.Kind = OrderingRule
			} else if strings.HasSuffix(rule.Name, "SubstringsMatch") {
				rule.Kind = SubstringRule
			}
			rules = append(rules, rule)
		}
	}
	unicodeStrings := []string{directoryStringSyntax, printableStringSyntax, countryStringSyntax, telephoneNumberSyntax}
	asciiStrings := []string{ia5StringSyntax, countryStringSyntax}
	family(oidForm, []string{oidSyntax}, "2.5.13.0", "objectIdentifierMatch")
	family(dnForm, []string{dnSyntax}, "2.5.13.1", "distinguishedNameMatch")
	family(caseIgnoreForm, unicodeStrings,
		"2.5.13.2", "caseIgnoreMatch", "2.5.13.3", "caseIgnoreOrderingMatch", "2.5.13.4", "caseIgnoreSubstringsMatch")
	family(caseExactForm, unicodeStrings,
		"2.5.13.5", "caseExactMatch", "2.5.13.6", "caseExactOrderingMatch", "2.5.13.7", "caseExactSubstringsMatch")
	family(numericForm, []string{numericStringSyntax},
		"2.5.13.8", "numericStringMatch", "2.5.13.9", "numericStringOrderingMatch", "2.5.13.10", "numericStringSubstringsMatch")
	family(listForm, []string{postalAddressSyntax}, "2.5.13.11", "caseIgnoreListMatch", "2.5.13.12", "caseIgnoreListSubstringsMatch")
	family(booleanForm, []string{booleanSyntax}, "2.5.13.13", "booleanMatch")
	family(integerForm, []string{integerSyntax}, "2.5.13.14", "integerMatch", "2.5.13.15", "integerOrderingMatch")
	family(bitStringForm, []string{bitStringSyntax}, "2.5.13.16", "bitStringMatch")
	family(octetsForm, []string{octetStringSyntax},
		"2.5.13.17", "octetStringMatch", "2.5.13.18", "octetStringOrderingMatch", "2.5.13.19", "octetStringSubstringsMatch")
	family(telephoneForm, []string{telephoneNumberSyntax}, "2.5.13.20", "telephoneNumberMatch", "2.5.13.21", "telephoneNumberSubstringsMatch")
	family(nameAndUIDForm, []string{nameAndUIDSyntax}, "2.5.13.23", "uniqueMemberMatch")
	family(timeForm, []string{generalizedTimeSyntax}, "2.5.13.27", "generalizedTimeMatch", "2.5.13.28", "generalizedTimeOrderingMatch")
	family(firstIntegerForm, []string{integerSyntax}, "2.5.13.29", "integerFirstComponentMatch")
	family(firstOIDForm, []string{oidSyntax}, "2.5.13.30", "objectIdentifierFirstComponentMatch")
	family(certificateForm, []string{certificateExactSyntax, certificateSyntax}, "2.5.13.34", "certificateExactMatch")
	family(caseExactForm, asciiStrings,
		"1.3.6.1.4.1.1466.109.114.1", "caseExactIA5Match", "1.3.6.1.4.1.4203.1.2.1", "caseExactIA5SubstringsMatch")
	family(caseIgnoreForm, asciiStrings,
		"1.3.6.1.4.1.1466.109.114.2", "caseIgnoreIA5Match", "1.3.6.1.4.1.1466.109.114.3", "caseIgnoreIA5SubstringsMatch")
	family(uuidForm, []string{uuidSyntax}, "1.3.6.1.1.16.2", "UUIDMatch", "1.3.6.1.1.16.3", "UUIDOrderingMatch")
	return rules
}

// AppliesTo reports whether an extensible match may use the rule on the type
// (RFC 4511 4.5.1.7.7).
func (r *MatchingRule) AppliesTo(t *AttributeType) bool {
	return r == t.Equality || r == t.Ordering || r == t.Substring || slices.Contains(r.syntaxes, t.Syntax.OID)
}

// SharesNormalForm reports whether two rules normalise a value alike, so that
// an index made with one serves the other.
func (r *MatchingRule) SharesNormalForm(other *MatchingRule) bool {
	return r.form == other.form && r.asciiOnly == other.asciiOnly
}

// Append appends the normal form of a value to dst, which must not overlap it.
// For an invalid value, whose matches are Undefined, it returns dst and false.
func (r *MatchingRule) Append(dst, value []byte) ([]byte, bool) {
	switch r.form {
	case caseIgnoreForm, caseExactForm:
		if r.asciiOnly && !isASCII(value) || !r.asciiOnly && len(value) == 0 {
			return dst, false
		}
		return appendPrepared(dst, value, r.characters())
	case dnForm:
		return r.schema.AppendDN(dst, value)
	case oidForm:
		return r.schema.appendOID(dst, value)
	case octetsForm:
		return append(dst, value...), true
	case booleanForm:
		return appendIf(isBoolean(value), dst, value)
	case bitStringForm:
		return appendIf(isBitString(value), dst, value)
	case integerForm:
		return appendInteger(dst, value)
	case timeForm:
		return appendTime(dst, value)
	case telephoneForm:
		return appendFoldedIf(isPrintable(value), dst, value, true)
	case numericForm:
		return appendFoldedIf(isNumericString(value), dst, value, true)
	case uuidForm:
		return appendFoldedIf(isUUID(value), dst, value, false)
	case listForm:
		return appendLines(dst, string(value))
	case nameAndUIDForm:
		name, uid := cutUID(string(value))
		if out, ok := r.schema.AppendDN(dst, value[:len(name)]); ok {
			return append(out, uid...), true
		}
	case certificateForm:
		form, ok := r.schema.certificateIdentity(string(value))
		return append(dst, form...), ok
	case firstOIDForm:
		return r.schema.appendOID(dst, firstComponent(value))
	case firstIntegerForm:
		return appendInteger(dst, firstComponent(value))
	}
	return dst, false
}

func (r *MatchingRule) characters() *characterTable {
	if r.form == caseExactForm {
		return exactCharacters
	}
	return foldedCharacters
}

func appendIf(valid bool, dst, value []byte) ([]byte, bool) {
	if !valid {
		return dst, false
	}
	return append(dst, value...), true
}

// appendFoldedIf appends ASCII in lower case. With squeeze it drops spaces and
// hyphens (RFC 4518 2.6.2 and 2.6.3), and leaves one space if nothing else.
func appendFoldedIf(valid bool, dst, value []byte, squeeze bool) ([]byte, bool) {
	if !valid {
		return dst, false
	}
	start := len(dst)
	for _, c := range value {
		if !squeeze || c != ' ' && c != '-' {
			dst = append(dst, lowerASCII(c))
		}
	}
	if len(dst) == start {
		dst = append(dst, ' ')
	}
	return dst, true
}

// appendOID tries classes first: their names are by far the most compared,
// and ENTAuxPersExt names both a class and an attribute.
func (s *Schema) appendOID(dst, value []byte) ([]byte, bool) {
	if c := find(s.classNamed, value); c != nil {
		return append(dst, c.OID...), true
	}
	if t := find(s.attributeNamed, value); t != nil {
		return append(dst, t.OID...), true
	}
	if r := find(s.ruleNamed, value); r != nil {
		return append(dst, r.OID...), true
	}
	return appendIf(dn.IsNumericOID(value), dst, value)
}

// firstComponent returns the identifier of a definition, and an assertion as it is.
func firstComponent(value []byte) []byte {
	if rest, isDefinition := bytes.CutPrefix(value, []byte("(")); isDefinition {
		value, _, _ = bytes.Cut(bytes.TrimLeft(rest, " "), []byte(" "))
	}
	return value
}

// appendInteger writes the number of digits, then the digits, so that a longer
// number sorts later. A negative number has every bit inverted.
func appendInteger(dst, value []byte) ([]byte, bool) {
	if !isInteger(value) {
		return dst, false
	}
	start := len(dst)
	digits, negative := bytes.CutPrefix(value, []byte("-"))
	if len(digits) < 0x7f {
		dst = append(dst, 0x80+byte(len(digits)))
	} else {
		dst = binary.BigEndian.AppendUint64(append(dst, 0xff), uint64(len(digits)))
	}
	dst = append(dst, digits...)
	for i := start; negative && i < len(dst); i++ {
		dst[i] = ^dst[i]
	}
	return dst, true
}

// lineSeparator joins the lines of a postal address. Preparation never leaves
// one, so no substring matches across lines (RFC 4517 4.2.10).
const lineSeparator = '\n'

func appendLines(dst []byte, value string) ([]byte, bool) {
	if !isPostalAddress(value) {
		return dst, false
	}
	for line := range strings.SplitSeq(value, "$") {
		dst, _ = appendPrepared(dst, []byte(unescapePostalLine.Replace(line)), foldedCharacters)
		dst = append(dst, lineSeparator)
	}
	return dst[:len(dst)-1], true
}

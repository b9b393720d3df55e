package schema

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"annuaire/internal/dn"
)

// text lets one function serve values from the wire and from an entry, without a copy.
type text interface{ string | []byte }

const (
	standardSyntax = "1.3.6.1.4.1.1466.115.121.1."

	bitStringSyntax          = standardSyntax + "6"
	booleanSyntax            = standardSyntax + "7"
	certificateSyntax        = standardSyntax + "8"
	countryStringSyntax      = standardSyntax + "11"
	dnSyntax                 = standardSyntax + "12"
	directoryStringSyntax    = standardSyntax + "15"
	generalizedTimeSyntax    = standardSyntax + "24"
	ia5StringSyntax          = standardSyntax + "26"
	integerSyntax            = standardSyntax + "27"
	jpegSyntax               = standardSyntax + "28"
	nameAndUIDSyntax         = standardSyntax + "34"
	numericStringSyntax      = standardSyntax + "36"
	oidSyntax                = standardSyntax + "38"
	octetStringSyntax        = standardSyntax + "40"
	postalAddressSyntax      = standardSyntax + "41"
	printableStringSyntax    = standardSyntax + "44"
	telephoneNumberSyntax    = standardSyntax + "50"
	substringAssertionSyntax = standardSyntax + "58"
	certificateExactSyntax   = "1.3.6.1.1.15.1"
	uuidSyntax               = "1.3.6.1.1.16.1"
)

// Syntax is the set of values that an attribute can hold (RFC 4517 3).
type Syntax struct {
	OID, Description string
	// Binary is set when values are not text.
	Binary bool
	// BinaryTransfer is set when values travel with the binary option (RFC 4522).
	BinaryTransfer bool

	valid  func(string) bool // nil when the values are names, which need the schema
	schema *Schema
}

// Valid reports whether the value has this syntax. Where OpenLDAP 2.5 departs
// from the RFC, it follows OpenLDAP, so that data can move either way.
func (s *Syntax) Valid(value string) bool {
	if s.valid != nil {
		return s.valid(value)
	}
	var buffer [128]byte
	if s.OID == nameAndUIDSyntax {
		value, _ = cutUID(value)
	}
	_, ok := s.schema.AppendDN(buffer[:0], []byte(value))
	return ok
}

func standardSyntaxes() []*Syntax {
	textual := func(oid, description string, valid func(string) bool) *Syntax {
		return &Syntax{OID: oid, Description: description, valid: valid}
	}
	octets := func(oid, description string) *Syntax {
		return &Syntax{OID: oid, Description: description, Binary: true, valid: func(string) bool { return true }}
	}
	encoded := func(oid, description string) *Syntax {
		syntax := octets(oid, description)
		syntax.BinaryTransfer = true // RFC 4523 2
		return syntax
	}
	return []*Syntax{
		textual(standardSyntax+"3", "Attribute Type Description", attributeGrammar.accepts),
		octets(standardSyntax+"4", "Audio"),
		octets(standardSyntax+"5", "Binary"),
		textual(bitStringSyntax, "Bit String", isBitString[string]),
		textual(booleanSyntax, "Boolean", isBoolean[string]),
		{OID: certificateSyntax, Description: "Certificate", Binary: true, BinaryTransfer: true, valid: isCertificate},
		encoded(standardSyntax+"9", "Certificate List"),
		encoded(standardSyntax+"10", "Certificate Pair"),
		encoded(standardSyntax+"49", "Supported Algorithm"),
		textual(countryStringSyntax, "Country String", func(v string) bool { return len(v) == 2 && isPrintable(v) }),
		textual(dnSyntax, "DN", nil),
		textual(standardSyntax+"14", "Delivery Method", deliveryMethods.MatchString),
		textual(directoryStringSyntax, "Directory String", isDirectoryString),
		textual(standardSyntax+"22", "Facsimile Telephone Number", isPrintableList),
		octets(standardSyntax+"23", "Fax"),
		textual(generalizedTimeSyntax, "Generalized Time", isGeneralizedTime),
		textual(ia5StringSyntax, "IA5 String", isASCII[string]),
		textual(integerSyntax, "INTEGER", isInteger[string]),
		octets(jpegSyntax, "JPEG"),
		textual(nameAndUIDSyntax, "Name And Optional UID", nil),
		textual(numericStringSyntax, "Numeric String", isNumericString[string]),
		textual(standardSyntax+"37", "Object Class Description", classGrammar.accepts),
		textual(oidSyntax, "OID", func(v string) bool { return dn.IsDescriptor(v) || dn.IsNumericOID(v) }),
		textual(standardSyntax+"39", "Other Mailbox", isASCII[string]),
		octets(octetStringSyntax, "Octet String"),
		textual(postalAddressSyntax, "Postal Address", isPostalAddress),
		textual(printableStringSyntax, "Printable String", isPrintable[string]),
		textual(telephoneNumberSyntax, "Telephone Number", isPrintable[string]),
		textual(standardSyntax+"52", "Telex Number", isPrintableList),
		textual(substringAssertionSyntax, "Substring Assertion", isSubstringAssertion),
		textual(certificateExactSyntax, "X.509 Certificate Exact Assertion", certificateAssertion.MatchString),
		textual(uuidSyntax, "UUID", isUUID[string]),
		textual("1.3.6.1.1.1.0.0", "NIS Netgroup Triple", netgroupTriple.MatchString),
		textual("1.3.6.1.1.1.0.1", "Boot Parameter", bootParameter.MatchString),

		// Nothing here interprets the following, so they are checked as text only.
		textual(standardSyntax+"16", "DIT Content Rule Description", isDirectoryString),
		textual(standardSyntax+"17", "DIT Structure Rule Description", isDirectoryString),
		textual(standardSyntax+"21", "Enhanced Guide", isDirectoryString),
		textual(standardSyntax+"25", "Guide", isDirectoryString),
		textual(standardSyntax+"30", "Matching Rule Description", isDirectoryString),
		textual(standardSyntax+"31", "Matching Rule Use Description", isDirectoryString),
		textual(standardSyntax+"35", "Name Form Description", isDirectoryString),
		textual(standardSyntax+"45", "Subtree Specification", isDirectoryString),
		textual(standardSyntax+"51", "Teletex Terminal Identifier", isDirectoryString),
		textual(standardSyntax+"54", "LDAP Syntax Description", isDirectoryString),
	}
}

const deliveryMethod = `(any|mhs|physical|telex|teletex|g3fax|g4fax|ia5|videotex|telephone)`

var (
	deliveryMethods = regexp.MustCompile(`(?i)^` + deliveryMethod + `( *\$ *` + deliveryMethod + `)*$`)
	netgroupTriple  = regexp.MustCompile(`^\([\da-zA-Z;.-]*,[\da-zA-Z;.-]*,[\da-zA-Z;.-]*\)$`)
	bootParameter   = regexp.MustCompile(`^[\da-zA-Z;.-]*=[\da-zA-Z;.-]*:[\da-zA-Z'()+,./:=? -]*$`)
)

func (g *grammar) accepts(value string) bool {
	_, err := g.parse(value)
	return err == nil
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func lowerASCII(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}

func isDirectoryString(value string) bool { return value != "" && utf8.ValidString(value) }

func isBoolean[T text](value T) bool { return string(value) == "TRUE" || string(value) == "FALSE" }

func isASCII[T text](value T) bool {
	for i := range len(value) {
		if value[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

func isPrintable[T text](value T) bool {
	for i := range len(value) {
		if c := lowerASCII(value[i]); !isDigit(c) && (c < 'a' || c > 'z') && strings.IndexByte(" '()+,-./:=?", c) < 0 {
			return false
		}
	}
	return len(value) > 0
}

func isPrintableList(value string) bool {
	for part := range strings.SplitSeq(value, "$") {
		if !isPrintable(part) {
			return false
		}
	}
	return true
}

func isNumericString[T text](value T) bool {
	for i := range len(value) {
		if !isDigit(value[i]) && value[i] != ' ' {
			return false
		}
	}
	return len(value) > 0
}

// isInteger allows one spelling of each number (RFC 4517 3.3.16).
func isInteger[T text](value T) bool {
	if len(value) == 0 || value[0] == '0' {
		return len(value) == 1
	}
	if value[0] == '-' {
		value = value[1:]
	}
	for i := range len(value) {
		if !isDigit(value[i]) {
			return false
		}
	}
	return len(value) > 0 && value[0] != '0'
}

func isBitString[T text](value T) bool {
	if len(value) < 3 || value[0] != '\'' || string(value[len(value)-2:]) != "'B" {
		return false
	}
	for i := 1; i < len(value)-2; i++ {
		if value[i] != '0' && value[i] != '1' {
			return false
		}
	}
	return true
}

func isUUID[T text](value T) bool {
	for i := range len(value) {
		c := lowerASCII(value[i])
		if hyphen := i == 8 || i == 13 || i == 18 || i == 23; hyphen != (c == '-') || !hyphen && !isDigit(c) && (c < 'a' || c > 'f') {
			return false
		}
	}
	return len(value) == 36
}

var (
	unescapePostalLine = strings.NewReplacer(`\24`, `$`, `\5C`, `\`, `\5c`, `\`)
	escapePostalLines  = strings.NewReplacer(`$`, `\24`, `\`, `\5C`, string(lineSeparator), `$`)
)

// isPostalAddress is RFC 4517 3.3.28, but allows empty lines.
func isPostalAddress(value string) bool {
	escapes := strings.Count(value, `\24`) + strings.Count(value, `\5C`) + strings.Count(value, `\5c`)
	return utf8.ValidString(value) && strings.Count(value, `\`) == escapes
}

// cutUID splits "<DN>#'0101'B" before the "#" (RFC 4517 3.3.21).
func cutUID(value string) (name, uid string) {
	if i := strings.LastIndexByte(value, '#'); i >= 0 && isBitString(value[i+1:]) {
		return value[:i], value[i:]
	}
	return value, ""
}

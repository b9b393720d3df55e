package schema

import (
	"bytes"
	"cmp"
	"slices"

	"annuaire/internal/dn"
	"annuaire/internal/result"
)

// AppendDN appends the normal form of a name to dst, which must not overlap
// it. For an invalid name it returns dst and false.
//
// The form is itself a name, with the same normal form: primary type names in
// lower case, values normalised by their equality rule, the parts of an RDN
// sorted, and no optional space.
func (s *Schema) AppendDN(dst, name []byte) ([]byte, bool) {
	if len(name) > dn.MaxLength {
		return dst, false
	}
	if out, ok := s.appendPlainDN(dst, name); ok {
		return out, true
	}
	normal, err := s.rewriteDN(string(name), true)
	return append(dst, normal...), err == nil
}

// NormalizeDN returns the form that AppendDN appends, or an invalidDNSyntax refusal.
func (s *Schema) NormalizeDN(name string) (string, error) {
	var buffer [256]byte
	normal, ok := s.appendPlainDN(buffer[:0], []byte(name))
	switch {
	case !ok:
		return s.rewriteDN(name, true)
	case string(normal) == name:
		return name, nil
	}
	return string(normal), nil
}

// PrettyDN respells a name with primary type names and minimal escaping, and
// keeps its values and their order. It refuses what NormalizeDN refuses.
func (s *Schema) PrettyDN(name string) (string, error) {
	if _, err := s.NormalizeDN(name); err != nil {
		return "", err
	}
	return s.rewriteDN(name, false)
}

// plainInName is the lower case of each byte that needs no thought in a value
// of a DN, and 0 for the others.
var plainInName = func() [256]byte {
	table := foldedCharacters.plain
	for _, special := range []byte(`"#+,;<>\`) {
		table[special] = 0
	}
	return table
}()

// appendPlainDN handles, without allocating, the names made of ASCII words
// whose case is ignored. False means only that the name needs rewriteDN.
func (s *Schema) appendPlainDN(dst, name []byte) ([]byte, bool) {
	if len(name) > dn.MaxLength {
		return nil, false
	}
	start := len(dst)
	for rest := name; ; {
		equals := bytes.IndexByte(rest, '=')
		if equals < 0 {
			return nil, false
		}
		t := find(s.attributeNamed, rest[:equals])
		if t == nil || !t.foldsPlainly {
			return nil, false
		}
		dst, rest = append(append(dst, t.lowerName...), '='), rest[equals+1:]
		length, previous := 0, byte(' ')
		for ; length < len(rest); length++ {
			c := plainInName[rest[length]]
			if c == 0 {
				if c = rest[length]; c != ' ' || previous == ' ' {
					break
				}
			}
			dst, previous = append(dst, c), c
		}
		switch {
		case previous == ' ':
			return nil, false
		case length == len(rest):
			return dst, len(dst)-start <= dn.MaxLength
		case rest[length] != ',':
			return nil, false
		}
		dst, rest = append(dst, ','), bytes.TrimLeft(rest[length+1:], " ")
	}
}

func invalidDN(format string, subject string) error {
	return result.Errorf(result.InvalidDNSyntax, "invalid DN: "+format, subject)
}

// rewriteDN returns the normal form of a name, or else its pretty one.
func (s *Schema) rewriteDN(name string, normalise bool) (string, error) {
	parsed, err := dn.Parse(name)
	if err != nil {
		return "", &result.Error{Code: result.InvalidDNSyntax, Text: err.Error()}
	}
	for _, rdn := range parsed {
		for i := range rdn {
			ava := &rdn[i]
			t := s.Attribute(ava.Type)
			if t == nil {
				return "", invalidDN("the attribute type %s is not in the schema", ava.Type)
			}
			if ava.Type = t.Name; normalise {
				var ok bool
				if ava.Value, ok = t.valueInName(ava.Value); !ok {
					return "", invalidDN("the value of %s does not have its syntax", t.Name)
				}
				ava.Type = t.lowerName
			}
			if slices.ContainsFunc(rdn[:i], func(earlier dn.AVA) bool { return earlier.Type == ava.Type }) {
				return "", invalidDN("%s appears twice in one RDN", t.Name) // X.501 9.3
			}
		}
		if normalise {
			slices.SortFunc(rdn, func(a, b dn.AVA) int { return cmp.Compare(a.Type, b.Type) })
		}
	}
	rewritten := parsed.String()
	if len(rewritten) > dn.MaxLength {
		return "", result.Errorf(result.InvalidDNSyntax, "invalid DN: once normalised it passes the limit of %d bytes", dn.MaxLength)
	}
	return rewritten, nil
}

// valueInName returns one valid spelling for all the values equal to this one.
func (t *AttributeType) valueInName(value string) (string, bool) {
	// A name within a name is checked by its rule alone: doing it twice at each
	// level of nesting would take exponential time.
	checkedByRule := t.Equality != nil && (t.Equality.form == dnForm || t.Equality.form == nameAndUIDForm)
	if value == "" || !checkedByRule && !t.Syntax.Valid(value) {
		return "", false
	}
	if t.Equality == nil {
		return value, true
	}
	normal, ok := t.Equality.Append(nil, []byte(value))
	switch t.Equality.form {
	case integerForm, certificateForm, firstOIDForm, firstIntegerForm:
		return value, ok
	case timeForm:
		return string(normal) + "Z", ok
	case listForm:
		return escapePostalLines.Replace(string(normal)), ok
	}
	// Padding keeps the form of a country code such as "f " at two characters.
	if t.Syntax.OID == countryStringSyntax && len(normal) == 1 {
		normal = append(normal, ' ')
	}
	return string(normal), ok
}

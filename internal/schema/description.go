package schema

import (
	"slices"
	"strings"

	"annuaire/internal/dn"
)

const (
	binaryOption   = "binary"
	languagePrefix = "lang-"
	privatePrefix  = "x-" // RFC 4520 3.5
	maxOptions     = 16
)

// Description is an attribute type with its options (RFC 4512 2.5).
type Description struct {
	Type    *AttributeType
	Options []string // lower-case, sorted, distinct
}

// Describe reads an attribute description, such as "CN;Lang-FR". It fails on
// an unknown type, and on any option but the language tags and ranges of
// RFC 3866, private tags where they are in use and, on a syntax that needs it,
// binary (RFC 4522).
func (s *Schema) Describe(description string) (Description, bool) {
	name, options, hasOptions := strings.Cut(description, ";")
	d := Description{Type: s.Attribute(name)}
	if d.Type == nil || !hasOptions {
		return d, d.Type != nil
	}
	for option := range strings.SplitSeq(options, ";") {
		if !dn.IsDescriptor(option) || len(d.Options) == maxOptions {
			return Description{}, false
		}
		option = strings.ToLower(option)
		isPrivate := strings.HasPrefix(option, privatePrefix) && d.Type.takesPrivateTags()
		isTag := (isPrivate || strings.HasPrefix(option, languagePrefix)) && !d.Type.Operational
		if binary := option == binaryOption && d.Type.Syntax.BinaryTransfer; !isTag && !binary {
			return Description{}, false
		}
		d.Options = append(d.Options, option)
	}
	slices.Sort(d.Options)
	d.Options = slices.Compact(d.Options)
	return d, true
}

// takesPrivateTags holds of SupAnn's card attributes, which name the card in a
// tag, and of added ones, since nothing here knows how those are used.
func (t *AttributeType) takesPrivateTags() bool {
	return strings.HasPrefix(t.Name, "supannCMS") || t.IsAdded()
}

// String returns the canonical spelling.
func (d Description) String() string {
	if len(d.Options) == 0 {
		return d.Type.Name
	}
	return d.Type.Name + ";" + strings.Join(d.Options, ";")
}

// Covers reports whether other is d or a subtype of it, options included
// (RFC 4512 2.5.3). The binary option makes no subtype (RFC 4522).
func (d Description) Covers(other Description) bool {
	if !other.Type.Is(d.Type) {
		return false
	}
	for _, wanted := range d.Options {
		covered := func(option string) bool {
			return option == wanted ||
				isLanguageRange(wanted) && (strings.HasPrefix(option, wanted) || option == wanted[:len(wanted)-1])
		}
		if wanted != binaryOption && !slices.ContainsFunc(other.Options, covered) {
			return false
		}
	}
	return true
}

// isLanguageRange tells "lang-fr-", which selects tags, from the tag "lang-fr" (RFC 3866 3).
func isLanguageRange(option string) bool { return strings.HasSuffix(option, "-") }

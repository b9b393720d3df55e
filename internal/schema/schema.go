// Package schema decides what attributes, values and names mean: the
// definitions of RFC 4512, the syntaxes and matching rules of RFC 4517, and
// the string preparation of RFC 4518.
//
// A Schema and all that it points to are immutable and safe for concurrent
// use: callers must not write to its fields or slices. Values are compared
// only through normal forms, which are bytes to compare and never to show.
// Errors about entries name attributes and rules, never values.
//
// Operators extend the built-in schema through Additions. That only ever adds:
// an entry that was valid stays so, and every name keeps its meaning.
package schema

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	embedded "annuaire/schema"
)

// Schema is a consistent set of definitions.
type Schema struct {
	syntaxes   []*Syntax
	rules      []*MatchingRule
	attributes []*AttributeType
	classes    []*ObjectClass

	ruleNamed      index[MatchingRule]
	attributeNamed index[AttributeType]
	classNamed     index[ObjectClass]

	user, operational Set
	objectClass       *AttributeType
	extensibleObject  *ObjectClass
}

// ReferenceKind says how the values of an attribute point to entries.
type ReferenceKind uint8

// The ways in which a value can hold a DN.
const (
	NoReference ReferenceKind = iota
	WholeDN                   // the syntax is DN, or Name and Optional UID
	LeadingDN                 // a string "<DN>$...", marked X-COMPOSITE 'DN'
)

// AttributeType is an attribute type (RFC 4512 4.1.2), with what it inherits.
type AttributeType struct {
	OID, Name   string
	Names       []string // the primary name first
	Description string
	// Ordinal is dense from 0. It changes with the schema, so it is not to be stored.
	Ordinal  int
	Superior *AttributeType
	Subtypes []*AttributeType // all descendants
	Syntax   *Syntax
	// A rule is nil when the type has none of that kind.
	Equality, Ordering, Substring                *MatchingRule
	SingleValue, NoUserModification, Operational bool
	Reference                                    ReferenceKind

	lowerName string
	// foldsPlainly is set when any ASCII text is a valid value, whose case is ignored.
	foldsPlainly bool
	definition   definition
}

// Is reports whether t is other or one of its subtypes.
func (t *AttributeType) Is(other *AttributeType) bool {
	for ; t != nil; t = t.Superior {
		if t == other {
			return true
		}
	}
	return false
}

// IsAdded reports whether an operator added the type, so that nothing in the
// program knows what its values are.
func (t *AttributeType) IsAdded() bool { return t.definition.module == addedModule }

// addedModule is the module of the definitions that an operator added.
const addedModule = "added"

// ClassKind is the kind of an object class (RFC 4512 2.4).
type ClassKind uint8

// The kinds of object class.
const (
	Abstract ClassKind = iota
	Structural
	Auxiliary
)

// ObjectClass is an object class (RFC 4512 4.1.1), with what it inherits.
type ObjectClass struct {
	OID, Name   string
	Names       []string // the primary name first
	Description string
	Kind        ClassKind
	Superiors   []*ObjectClass   // the direct ones
	Must, May   []*AttributeType // inherited ones included; no type is in both

	lineage    []*ObjectClass
	allowed    Set
	definition definition
}

// Is reports whether c is other or one of its subclasses.
func (c *ObjectClass) Is(other *ObjectClass) bool { return slices.Contains(c.lineage, other) }

// Lineage returns the class and all its ancestors, top first.
func (c *ObjectClass) Lineage() []*ObjectClass { return c.lineage }

// Allows reports whether the type is in Must or in May.
func (c *ObjectClass) Allows(t *AttributeType) bool { return c.allowed.Has(t) }

var releaseDefinitions = sync.OnceValue(func() []definition {
	definitions, err := readDefinitions(embedded.Files, "ldif/*.ldif")
	if err != nil {
		panic(err)
	}
	return definitions
})

var builtin = sync.OnceValue(func() *Schema {
	s, err := build(releaseDefinitions())
	if err != nil {
		panic(err)
	}
	return s
})

// Builtin returns the schema embedded in the program.
func Builtin() *Schema { return builtin() }

// Attribute finds a type by any of its names, in any case, or by its OID. It
// returns nil for an unknown one.
func (s *Schema) Attribute(nameOrOID string) *AttributeType { return find(s.attributeNamed, nameOrOID) }

// MustAttribute is Attribute for names written in the program: it panics on
// an unknown one.
func (s *Schema) MustAttribute(name string) *AttributeType {
	t := s.Attribute(name)
	if t == nil {
		panic(fmt.Sprintf("schema: no attribute type %q", name))
	}
	return t
}

// Class finds an object class as Attribute finds a type.
func (s *Schema) Class(nameOrOID string) *ObjectClass { return find(s.classNamed, nameOrOID) }

// Rule finds a matching rule as Attribute finds a type.
func (s *Schema) Rule(nameOrOID string) *MatchingRule { return find(s.ruleNamed, nameOrOID) }

// Attributes returns every type, by Ordinal.
func (s *Schema) Attributes() []*AttributeType { return slices.Clip(s.attributes) }

// Classes returns every class, each after its superiors.
func (s *Schema) Classes() []*ObjectClass { return slices.Clip(s.classes) }

// maxNameLength lets a look-up fold a name on the stack.
const maxNameLength = 128

// index holds each element under its OID and its names, as defined and in lower case.
type index[E any] map[string]*E

func (x index[E]) add(element *E, oid string, names ...string) error {
	for _, key := range append([]string{oid}, names...) {
		if len(key) > maxNameLength {
			return fmt.Errorf("%s is longer than %d characters", key, maxNameLength)
		}
		if find(x, key) != nil {
			return fmt.Errorf("%s is already defined", key)
		}
		x[key], x[strings.ToLower(key)] = element, element
	}
	return nil
}

func find[E any, T text](x index[E], name T) *E {
	if element := x[string(name)]; element != nil || len(name) > maxNameLength {
		return element
	}
	var folded [maxNameLength]byte
	for i := range len(name) {
		folded[i] = lowerASCII(name[i])
	}
	return x[string(folded[:len(name)])]
}

// IsAdded reports whether an operator added the class.
func (c *ObjectClass) IsAdded() bool { return c.definition.module == addedModule }

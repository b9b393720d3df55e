package store

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"annuaire/internal/schema"
)

// Index asks for an attribute and its subtypes to be indexed for equality,
// ordering and prefixes. Presence, and equality on DNs, always are.
type Index struct {
	Attribute string
	// Substring adds inner substrings and approximate matching.
	Substring bool
	// Selective tells the planner that a value names about one entry.
	Selective bool
}

type indexing struct{ equality, substring, selective bool }

// model is what the store takes from the schema and the options.
type model struct {
	schema *schema.Schema
	limits limits
	// indexing is by ordinal.
	indexing       []indexing
	indexSignature []byte

	objectClass, member, memberOf, entryDN, hasSubordinates, structuralClass, subschema *schema.AttributeType
	created, modified, creator, modifier                                                *schema.AttributeType
	// derived lists the attributes that a record does not hold as values.
	derived    []*schema.AttributeType
	derivedSet schema.Set
}

func newModel(options Options) (*model, error) {
	s := options.Schema
	m := &model{
		schema: s, limits: cmp.Or(options.limits, defaultLimits),
		indexing: make([]indexing, len(s.Attributes())), objectClass: s.MustAttribute("objectClass"),
	}
	derive := func(name string) *schema.AttributeType {
		t := s.MustAttribute(name)
		m.derived = append(m.derived, t)
		m.derivedSet.Add(t)
		return t
	}
	m.member, m.memberOf = derive("member"), derive("memberOf")
	m.structuralClass, m.entryDN = derive("structuralObjectClass"), derive("entryDN")
	m.creator, m.created = derive("creatorsName"), derive("createTimestamp")
	m.modifier, m.modified = derive("modifiersName"), derive("modifyTimestamp")
	m.subschema, m.hasSubordinates = derive("subschemaSubentry"), derive("hasSubordinates")

	always := []Index{{Attribute: "objectClass"}, {Attribute: "entryUUID", Selective: true}}
	for _, index := range append(always, options.Indexes...) {
		attribute := s.Attribute(index.Attribute)
		if attribute == nil {
			return nil, fmt.Errorf("cannot index %q: the schema has no such attribute", index.Attribute)
		}
		// An attribute asked for twice, as through a supertype, gets the union.
		for _, t := range family(attribute) {
			had := m.indexing[t.Ordinal]
			m.indexing[t.Ordinal] = indexing{t.Equality != nil, had.substring || index.Substring, had.selective || index.Selective}
		}
	}
	m.indexSignature = m.signIndexes()
	return m, nil
}

// signIndexes names all that decides which keys a record has.
func (m *model) signIndexes() []byte {
	var indexed []string
	for _, t := range m.schema.Attributes() {
		if indexing := m.indexing[t.Ordinal]; indexing.equality {
			indexed = append(indexed, fmt.Sprint(t.Name, ":", t.Equality.Name, ":", indexing.substring))
		}
	}
	slices.Sort(indexed)
	// Keys are normal forms, which a new version of Unicode can change.
	return fmt.Appendf(nil, "keys 1, Unicode %s, %s", norm.Version, strings.Join(indexed, " "))
}

// family returns a type and its subtypes.
func family(t *schema.AttributeType) []*schema.AttributeType {
	return append([]*schema.AttributeType{t}, t.Subtypes...)
}

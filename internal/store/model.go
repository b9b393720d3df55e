package store

import (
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
	// indexing is by ordinal.
	indexing       []indexing
	indexSignature []byte

	objectClass, member, memberOf, entryDN, hasSubordinates, structuralClass, subschema *schema.AttributeType
	created, modified, creator, modifier                                                *schema.AttributeType
	// derived lists the attributes that a record does not hold as values.
	derived    []*schema.AttributeType
	derivedSet schema.Set
}

func newModel(options Options) *model {
	s := options.Schema
	m := &model{schema: s, indexing: make([]indexing, len(s.Attributes())), objectClass: s.MustAttribute("objectClass")}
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

	var signature []string
	always := []Index{{Attribute: "objectClass"}, {Attribute: "entryUUID", Selective: true}}
	for _, index := range append(always, options.Indexes...) {
		for _, t := range family(s.MustAttribute(index.Attribute)) {
			m.indexing[t.Ordinal] = indexing{t.Equality != nil, index.Substring, index.Selective}
			signature = append(signature, fmt.Sprint(t.Name, ":", index.Substring))
		}
	}
	slices.Sort(signature)
	// Keys are normal forms, which a new version of Unicode can change.
	m.indexSignature = fmt.Appendf(nil, "keys 1, Unicode %s, %s", norm.Version, strings.Join(signature, " "))
	return m
}

// family returns a type and its subtypes.
func family(t *schema.AttributeType) []*schema.AttributeType {
	return append([]*schema.AttributeType{t}, t.Subtypes...)
}

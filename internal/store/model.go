package store

import (
	"cmp"
	"crypto/sha256"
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

	for _, index := range append(OwnIndexes(), options.Indexes...) {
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

// signIndexes names all that decides which keys a record has: a line for the
// program, then one for each attribute type and each class.
func (m *model) signIndexes() []byte {
	var lines []string
	names := sha256.New()
	for _, c := range m.schema.Classes() {
		line := "class"
		for _, ancestor := range c.Lineage() {
			line += " " + ancestor.Name
		}
		lines = append(lines, line)
		fmt.Fprintln(names, c.OID, c.Names)
	}
	for _, t := range m.schema.Attributes() {
		fmt.Fprintln(names, t.OID, t.Names)
	}
	for _, t := range m.schema.Attributes() {
		// Even with no index, the equality rule gives the normal form of a DN.
		indexing, rule := m.indexing[t.Ordinal], cmp.Or(t.Equality, &schema.MatchingRule{}).Name
		line := fmt.Sprintf("%s %s %d %t %t", t.Name, rule, t.Reference, indexing.equality, indexing.substring)
		// The normal form of a name is its OID, so here any new definition counts.
		if indexing.equality && strings.HasPrefix(rule, "objectIdentifier") && t != m.objectClass {
			line += fmt.Sprintf(" %x", names.Sum(nil))
		}
		lines = append(lines, line)
	}
	slices.Sort(lines)
	// Keys are normal forms, which a new version of Unicode can change.
	return fmt.Appendf(nil, "keys 1, Unicode %s\n%s", norm.Version, strings.Join(lines, "\n"))
}

// keepsKeysOf reports whether records get the same keys as under an earlier
// signature. A new line changes none: no record holds what had no definition.
func (m *model) keepsKeysOf(signature []byte) bool {
	lines := map[string]bool{}
	for line := range strings.SplitSeq(string(m.indexSignature), "\n") {
		lines[line] = true
	}
	return !slices.ContainsFunc(strings.Split(string(signature), "\n"), func(line string) bool { return !lines[line] })
}

// OwnIndexes returns those that every store has.
func OwnIndexes() []Index {
	return []Index{{Attribute: "objectClass"}, {Attribute: "entryUUID", Selective: true}}
}

// IsDerived reports whether the store works an attribute out, rather than hold
// its values. No Index applies to it.
func (s *Store) IsDerived(t *schema.AttributeType) bool { return s.model.derivedSet.Has(t) }

// family returns a type and its subtypes.
func family(t *schema.AttributeType) []*schema.AttributeType {
	return append([]*schema.AttributeType{t}, t.Subtypes...)
}

package store

import (
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/filter"
	"annuaire/internal/schema"
)

// Query is a filter resolved against the schema. It remembers what it looks up,
// so it serves one search, in one goroutine, on one generation.
type Query struct{ root term }

// test is what a term asks of a value.
type test uint8

const (
	testUndefined test = iota // RFC 4511 4.5.1.7: unknown attribute or rule, invalid value
	testAnd
	testOr
	testNot
	testPresent
	testEqual
	testClass
	testApprox
	testAtLeast
	testAtMost
	testBelow
	testSubstrings
)

type term struct {
	test     test
	children []term

	// description has no Type in an extensible match on every attribute.
	description schema.Description
	types       schema.Set
	rule        *schema.MatchingRule
	inDN        bool
	unaccented  bool

	asserted string
	normal   []byte
	matcher  *schema.SubstringMatcher
	class    *schema.ObjectClass

	// For member and memberOf: the entry that the assertion names and, once
	// worth reading, everything in it.
	named       ID
	resolved    bool
	allMembers  *roaring.Bitmap
	seenMembers *roaring.Bitmap // allMembers, less what Sight.Omits cuts off
	evaluations int
}

// Compile resolves a filter. It cannot fail: a term that makes no sense is
// Undefined, and the others still count.
func (s *Store) Compile(f filter.Filter) *Query { return &Query{s.model.compile(&f)} }

// Compile is Store.Compile under the view's schema.
func (v *View) Compile(f filter.Filter) *Query { return &Query{v.model.compile(&f)} }

func (m *model) compile(f *filter.Filter) term {
	switch f.Kind {
	case filter.And:
		t := m.compileChildren(testAnd, f)
		slices.SortStableFunc(t.children, func(a, b term) int { return m.rank(&a) - m.rank(&b) })
		return t
	case filter.Or:
		return m.compileChildren(testOr, f)
	case filter.Not:
		return m.compileChildren(testNot, f)
	}
	// The parts of a DN carry no option.
	t := term{asserted: f.Value, inDN: f.DNAttributes && !strings.Contains(f.Attribute, ";")}
	if f.Kind != filter.Extensible || f.Attribute != "" {
		var known bool
		if t.description, known = m.schema.Describe(f.Attribute); !known {
			return term{}
		}
		t.types.Add(t.description.Type)
		t.types.Add(t.description.Type.Subtypes...)
	}
	if !m.chooseTest(&t, f) || !m.prepareAssertion(&t, f) {
		return term{}
	}
	return t
}

func (m *model) compileChildren(kind test, f *filter.Filter) term {
	t := term{test: kind, children: make([]term, len(f.Children))}
	for i := range f.Children {
		t.children[i] = m.compile(&f.Children[i])
	}
	return t
}

// chooseTest sets the test and its matching rule, if the attribute has one.
func (m *model) chooseTest(t *term, f *filter.Filter) bool {
	attribute := t.description.Type
	switch {
	case f.Kind == filter.Extensible && f.Rule != "":
		return m.chooseNamedRule(t, f.Rule)
	case attribute == nil:
		return false
	case f.Kind == filter.Present:
		t.test = testPresent
		return true
	case f.Kind == filter.GreaterOrEqual:
		t.test, t.rule = testAtLeast, attribute.Ordering
	case f.Kind == filter.LessOrEqual:
		t.test, t.rule = testAtMost, attribute.Ordering
	case f.Kind == filter.Substrings:
		t.test, t.rule = testSubstrings, attribute.Substring
	case f.Kind == filter.Approx && attribute.Substring != nil:
		t.test, t.rule = testApprox, attribute.Equality
	default:
		// On what is not text, approximate is equal (RFC 4511 4.5.1.7.6).
		t.test, t.rule = testEqual, attribute.Equality
	}
	return t.rule != nil
}

// chooseNamedRule follows RFC 4511 4.5.1.7.7.
func (m *model) chooseNamedRule(t *term, name string) bool {
	if t.rule = m.schema.Rule(name); t.rule == nil {
		return false
	}
	switch t.rule.Kind {
	case schema.OrderingRule:
		t.test = testBelow
	case schema.SubstringRule:
		t.test = testSubstrings
	default:
		t.test = testEqual
	}
	if t.description.Type != nil {
		return t.rule.AppliesTo(t.description.Type)
	}
	for _, attribute := range m.schema.Attributes() {
		if !attribute.Operational && t.rule.AppliesTo(attribute) {
			t.types.Add(attribute)
		}
	}
	return true
}

func (m *model) prepareAssertion(t *term, f *filter.Filter) (valid bool) {
	attribute := t.description.Type
	switch {
	case t.test == testPresent:
		return true
	case t.test == testSubstrings && f.Kind == filter.Extensible:
		initial, middle, final, wellFormed := schema.ParseSubstringAssertion(f.Value)
		if !wellFormed {
			return false
		}
		t.matcher, valid = t.rule.Substrings(initial, middle, final)
		return valid
	case t.test == testSubstrings && f.Unaccented:
		plain := func(piece string) string { return string(schema.AppendUnaccented(nil, []byte(piece))) }
		middle := make([]string, len(f.Middle))
		for i, piece := range f.Middle {
			middle[i] = plain(piece)
		}
		t.unaccented = true
		t.matcher, valid = t.rule.Substrings(plain(f.Initial), middle, plain(f.Final))
		return valid
	case t.test == testSubstrings:
		t.matcher, valid = t.rule.Substrings(f.Initial, f.Middle, f.Final)
		return valid
	case t.test == testEqual && (attribute == m.objectClass || attribute == m.structuralClass):
		t.test, t.class = testClass, m.schema.Class(f.Value)
		return t.class != nil
	}
	t.normal, valid = t.rule.Append(nil, []byte(f.Value))
	if t.test == testApprox {
		t.normal = schema.AppendUnaccented(nil, t.normal)
	}
	return valid
}

// rank orders the terms of an AND, the likely rarest and cheapest first.
func (m *model) rank(t *term) int {
	attribute := t.description.Type
	switch t.test {
	case testUndefined:
		return 0
	case testEqual:
		switch {
		case attribute == nil:
		case attribute == m.entryDN || m.indexing[attribute.Ordinal].selective:
			return 1
		case attribute.Reference == schema.WholeDN || m.indexing[attribute.Ordinal].equality:
			return 2
		}
	case testSubstrings, testApprox, testAtLeast, testAtMost:
		return 3
	case testClass:
		return 4
	case testAnd, testOr:
		rank := 0
		for i := range t.children {
			if child := m.rank(&t.children[i]); i == 0 || (t.test == testOr) == (child > rank) {
				rank = child
			}
		}
		return rank
	}
	return 5
}

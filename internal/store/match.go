package store

import (
	"bytes"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/dn"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
)

// Truth is the three-valued outcome of a filter (RFC 4511 4.5.1.7).
type Truth uint8

// In this order, AND is the least of its terms and OR the greatest.
const (
	False Truth = iota
	Undefined
	True
)

// Match tests a record against a query. A term on an attribute out of sight is
// Undefined, so that negating it tells nothing either.
func (v *View) Match(q *Query, r *Record, sight *Sight) Truth {
	return v.evaluate(&q.root, r, sight)
}

func (v *View) evaluate(t *term, r *Record, sight *Sight) Truth {
	switch t.test {
	case testUndefined:
		return Undefined
	case testNot:
		return True - v.evaluate(&t.children[0], r, sight)
	case testAnd:
		outcome := True
		for i := 0; i < len(t.children) && outcome != False; i++ {
			outcome = min(outcome, v.evaluate(&t.children[i], r, sight))
		}
		return outcome
	case testOr:
		outcome := False
		for i := 0; i < len(t.children) && outcome != True; i++ {
			outcome = max(outcome, v.evaluate(&t.children[i], r, sight))
		}
		return outcome
	}
	v.arena = v.arena[:0]
	if v.matchStored(t, r, sight) || v.matchDerived(t, r, sight) || t.inDN && v.matchDN(t, r) {
		return True
	}
	if attribute := t.description.Type; attribute != nil && !sight.Attributes.Has(attribute) {
		return Undefined
	}
	return False
}

func (v *View) matchStored(t *term, r *Record, sight *Sight) bool {
	if t.test == testClass && len(t.description.Options) == 0 && r.Class != nil && r.Class.Is(t.class) {
		return sight.Attributes.Has(t.description.Type)
	}
	for w, values := range r.stored() {
		if !t.types.Has(w.Type) || !sight.Attributes.Has(w.Type) {
			continue
		}
		if len(t.description.Options) > 0 && !t.description.Covers(w.Description) {
			continue
		}
		if v.matchAny(t, v.visible(w.Type, values, sight)) {
			return true
		}
	}
	return false
}

func (v *View) matchDerived(t *term, r *Record, sight *Sight) bool {
	if r.ID == 0 || len(t.description.Options) > 0 {
		return false
	}
	for _, attribute := range v.model.derived {
		if !t.types.Has(attribute) || !sight.Attributes.Has(attribute) {
			continue
		}
		var matches bool
		switch {
		case attribute == v.model.member && t.test == testEqual:
			matches = r.members > 0 && v.IsMember(r.ID, v.named(t)) && !v.conceals(sight, t.named)
		case attribute == v.model.member && t.test == testPresent && sight.Conceals == nil:
			matches = r.members > 0
		case attribute == v.model.memberOf && t.test == testEqual:
			matches = v.isInNamedGroup(t, r.ID, sight) && !v.conceals(sight, t.named)
		default:
			matches = v.matchAny(t, v.derive(r, attribute, sight))
		}
		if matches {
			return true
		}
	}
	return false
}

// named returns the entry that a term's assertion names, or 0.
func (v *View) named(t *term) ID {
	if !t.resolved {
		t.named, t.resolved = v.Resolve([]byte(t.asserted)), true
	}
	return t.named
}

func (v *View) namedMembers(t *term) *roaring.Bitmap {
	if t.allMembers == nil {
		t.allMembers = Keep(v.AllMembers(v.named(t)))
	}
	return t.allMembers
}

// isInNamedGroup walks up from the first few entries, then reads the group once.
func (v *View) isInNamedGroup(t *term, id ID, sight *Sight) bool {
	if t.evaluations++; t.allMembers == nil && t.evaluations <= fewCandidates {
		return v.GroupsExcept(id, sight.Omits).Contains(v.named(t))
	}
	if sight.Omits == nil {
		return v.namedMembers(t).Contains(id)
	}
	if t.seenMembers == nil {
		t.seenMembers = Keep(v.membersExcept(v.named(t), sight.Omits))
	}
	return t.seenMembers.Contains(id)
}

func (v *View) matchDN(t *term, r *Record) bool {
	name, _ := dn.Parse(string(r.DN))
	for _, rdn := range name {
		for _, ava := range rdn {
			if attribute := v.model.schema.Attribute(ava.Type); attribute != nil && t.types.Has(attribute) && v.matchValue(t, []byte(ava.Value)) {
				return true
			}
		}
	}
	return false
}

func (v *View) matchAny(t *term, values []byte) bool {
	for value := range entry.Values(values) {
		if v.matchValue(t, value) {
			return true
		}
	}
	return false
}

func (v *View) matchValue(t *term, value []byte) bool {
	switch {
	case t.test == testPresent, t.test == testEqual && string(value) == t.asserted:
		return true
	case t.test == testClass:
		class := v.model.schema.Class(string(value))
		return class != nil && class.Is(t.class)
	}
	var valid bool
	if v.normal, valid = t.rule.Append(v.normal[:0], value); !valid {
		return false
	}
	switch t.test {
	case testSubstrings:
		if t.unaccented {
			v.plain = schema.AppendUnaccented(v.plain[:0], v.normal)
			return t.matcher.Match(v.plain)
		}
		return t.matcher.Match(v.normal)
	case testApprox:
		v.plain = schema.AppendUnaccented(v.plain[:0], v.normal)
		return bytes.Equal(v.plain, t.normal)
	case testAtLeast:
		return bytes.Compare(v.normal, t.normal) >= 0
	case testAtMost:
		return bytes.Compare(v.normal, t.normal) <= 0
	case testBelow:
		return bytes.Compare(v.normal, t.normal) < 0
	}
	return bytes.Equal(v.normal, t.normal)
}

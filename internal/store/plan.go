package store

import (
	"bytes"
	"encoding/binary"
	"math"
	"sort"
	"unicode/utf8"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/schema"
)

// fewCandidates is the size below which testing records costs less than
// reading another posting list.
const fewCandidates = 16

// Candidates returns IDs among which are all the entries of a scope that match
// a query. The caller still tests each with Within and Match.
func (v *View) Candidates(q *Query, base ID, scope Scope) *roaring.Bitmap {
	var ids *roaring.Bitmap
	if scope != ScopeBase {
		ids = v.propose(&q.root, math.MaxUint64)
	}
	if ids == nil {
		return v.InScope(base, scope)
	}
	if ids.GetCardinality() > 4*fewCandidates {
		ids.And(v.InScope(base, scope))
	}
	return ids
}

// propose returns a superset of the entries for which a term is True, or nil
// when no index helps. It gives up a range of more than budget keys.
func (v *View) propose(t *term, budget uint64) *roaring.Bitmap {
	switch t.test {
	case testUndefined:
		return roaring.New()
	case testNot:
		return nil
	case testAnd:
		var ids *roaring.Bitmap
		for i := 0; i < len(t.children) && !isFew(ids); i++ {
			if ids = narrow(ids, v.propose(&t.children[i], budget)); ids != nil {
				budget = min(budget, 8*ids.GetCardinality())
			}
		}
		return ids
	case testOr:
		return unionOf(len(t.children), func(i int) *roaring.Bitmap { return v.propose(&t.children[i], budget) })
	}
	attribute := t.description.Type
	if attribute == nil || t.inDN {
		return nil
	}
	return unionOf(1+len(attribute.Subtypes), func(i int) *roaring.Bitmap {
		if i == 0 {
			return v.proposeAttribute(t, attribute, budget)
		}
		return v.proposeAttribute(t, attribute.Subtypes[i-1], budget)
	})
}

func isFew(ids *roaring.Bitmap) bool { return ids != nil && ids.GetCardinality() <= fewCandidates }

// narrow intersects two proposals, where nil is everything.
func narrow(ids, more *roaring.Bitmap) *roaring.Bitmap {
	switch {
	case ids == nil:
		return more
	case more == nil:
		return ids
	}
	return roaring.And(ids, more)
}

func unionOf(count int, part func(int) *roaring.Bitmap) *roaring.Bitmap {
	if count == 0 {
		return roaring.New()
	}
	all := part(0)
	for i := 1; i < count && all != nil; i++ {
		ids := part(i)
		if ids == nil {
			return nil
		}
		all.Or(ids)
	}
	return all
}

func (v *View) proposeAttribute(t *term, attribute *schema.AttributeType, budget uint64) *roaring.Bitmap {
	if v.model.derivedSet.Has(attribute) {
		return v.proposeDerived(t, attribute, budget)
	}
	word := v.words.byType[attribute.Ordinal]
	if word == 0 {
		return roaring.New() // no entry ever had it
	}
	if ids := v.proposeValue(t, attribute, word, budget); ids != nil {
		return ids
	}
	present := readList(v.indexCursor(), attributeKey(v.key, keyPresent, word, nil))
	if t.test == testEqual && attribute.Reference == schema.WholeDN {
		return narrow(present, v.Referrers([]byte(t.asserted)))
	}
	return present
}

// proposeValue uses the keys made from values, which are normal forms under the
// attribute's own equality rule.
func (v *View) proposeValue(t *term, attribute *schema.AttributeType, word wordID, budget uint64) *roaring.Bitmap {
	indexing := v.model.indexing[attribute.Ordinal]
	if t.test == testClass {
		return readList(v.indexCursor(), attributeKey(v.key, keyEqual, word, []byte(t.class.Name)))
	}
	// The keys of objectClass are class names, not normal forms.
	if !indexing.equality || attribute == v.model.objectClass || t.test == testPresent || !t.rule.SharesNormalForm(attribute.Equality) {
		return nil
	}
	key := func(value []byte) []byte { return attributeKey(nil, keyEqual, word, value) }
	switch t.test {
	case testEqual:
		return readList(v.indexCursor(), attributeKey(v.key, keyEqual, word, t.normal))
	case testAtLeast:
		return v.readRange(key(t.normal), key(nil), budget)
	case testAtMost, testBelow:
		// From its first 0x00 on, a bound would be compared with the segment
		// numbers of shorter keys.
		bound, _, _ := bytes.Cut(t.normal, []byte{0})
		return v.readRange(key(nil), key(bound), budget)
	case testApprox:
		if indexing.substring {
			return v.narrowByGrams(nil, word, t.normal)
		}
	case testSubstrings:
		var ids *roaring.Bitmap
		pieces := t.matcher.Pieces
		if initial := t.matcher.Initial; len(initial) > 0 && t.unaccented {
			ids = v.readAnyAccents(key, initial, budget)
		} else if len(initial) > 0 {
			if ids = v.readRange(key(initial), key(initial), budget); ids != nil && len(pieces) == 1 {
				return ids
			}
		}
		for i := 0; indexing.substring && i < len(pieces); i++ {
			// Part of a character, as octets may be, has no form without accents.
			if utf8.Valid(pieces[i]) {
				ids = v.narrowByGrams(ids, word, schema.AppendUnaccented(nil, pieces[i]))
			}
		}
		return ids
	}
	return nil
}

// readAnyAccents proposes the values that may start with a text once their accents
// are gone: those that do, and those that follow it up to a byte beyond ASCII.
func (v *View) readAnyAccents(key func([]byte) []byte, initial []byte, budget uint64) *roaring.Bitmap {
	return unionOf(len(initial)+1, func(i int) *roaring.Bitmap {
		if i == len(initial) {
			return v.readRange(key(initial), key(initial), budget)
		}
		return v.readRange(key(append(initial[:i:i], utf8.RuneSelf)), key(initial[:i]), budget)
	})
}

func (v *View) narrowByGrams(ids *roaring.Bitmap, word wordID, text []byte) *roaring.Bitmap {
	// Grams that barely overlap select almost as well as all of them.
	for i := 0; len(text) >= gramSize && i+1 < len(text) && !isFew(ids); i += gramSize - 1 {
		start := min(i, len(text)-gramSize)
		ids = narrow(ids, readList(v.indexCursor(), attributeKey(v.key, keyGram, word, text[start:start+gramSize])))
	}
	return ids
}

// readRange unites the lists from the key first up to those that start with
// last, or returns nil past budget rows.
func (v *View) readRange(first, last []byte, budget uint64) *roaring.Bitmap {
	var set idSet
	cursor := v.indexCursor()
	for row, value := cursor.Seek(first); row != nil; row, value = cursor.Next() {
		if bytes.Compare(row[:min(len(row), len(last))], last) > 0 {
			break
		}
		if budget--; budget == math.MaxUint64 {
			return nil
		}
		set.addSegment(row, value)
	}
	return set.bitmap()
}

func (v *View) proposeDerived(t *term, attribute *schema.AttributeType, budget uint64) *roaring.Bitmap {
	m := v.model
	switch {
	case attribute == m.member && t.test == testEqual:
		return v.Groups(v.named(t))
	case attribute == m.member:
		return v.groupsWithMembers()
	case attribute == m.memberOf && t.test == testEqual:
		return v.namedMembers(t).Clone()
	case attribute == m.entryDN && t.test == testEqual:
		return roaring.BitmapOf(v.named(t))
	case attribute == m.structuralClass && t.test == testClass:
		return v.proposeValue(t, m.objectClass, v.words.byType[m.objectClass.Ordinal], budget)
	case attribute == m.created && t.test != testPresent:
		return v.proposeStamps(t, keyCreated, budget)
	case attribute == m.modified && t.test != testPresent:
		return v.proposeStamps(t, keyModified, budget)
	}
	return nil
}

// lastSecond is the end of the year 9999, where Generalized Time ends.
const lastSecond = 253402300799

func (v *View) proposeStamps(t *term, kind byte, budget uint64) *roaring.Bitmap {
	// Only the matching rule knows every way to write a time, so the asserted
	// second is found by comparing normal forms.
	second := stamp(sort.Search(lastSecond, func(s int) bool {
		v.normal, _ = t.rule.Append(v.normal[:0], []byte(v.formatStamp(stamp(s))))
		return bytes.Compare(v.normal, t.normal) >= 0
	}))
	first, last := stamp(0), stamp(lastSecond)
	if t.test == testAtLeast || t.test == testEqual {
		first = second
	}
	if t.test != testAtLeast {
		last = second
	}
	ids := v.readRange(stampKey(nil, kind, first), stampKey(nil, kind, last), budget)
	if ids == nil {
		return nil
	}
	var batches idSet
	cursor, end := v.indexCursor(), stampKey(nil, kind, 0)
	for row, value := cursor.Seek([]byte{kind}); row != nil && bytes.Compare(row, end) < 0; row, value = cursor.Next() {
		generation := -(binary.BigEndian.Uint64(row[1:]) ^ (1 << 63))
		if at := stamp(v.file.generations[generation]); first <= at && at <= last {
			batches.addSegment(row, value)
		}
	}
	ids.Or(batches.bitmap())
	return ids
}

// Holders returns the entries that hold a value of exactly this attribute,
// which should be indexed for equality.
func (v *View) Holders(attribute *schema.AttributeType, value string) []ID {
	t := term{test: testEqual, rule: attribute.Equality, asserted: value}
	var valid bool
	if t.normal, valid = t.rule.Append(nil, []byte(value)); !valid {
		return nil
	}
	indexed := t
	if attribute == v.model.objectClass { // its keys are class names
		if indexed.test, indexed.class = testClass, v.model.schema.Class(value); indexed.class == nil {
			return nil
		}
	}
	var holders []ID
	for r := range v.Each(v.proposeAttribute(&indexed, attribute, math.MaxUint64)) {
		if v.matchAny(&t, r.Values(attribute)) {
			holders = append(holders, r.ID)
		}
	}
	return holders
}

// IsHeld reports whether any entry has a stored attribute. It reads nothing if
// none ever had.
func (v *View) IsHeld(attribute *schema.AttributeType) bool {
	word := v.words.byType[attribute.Ordinal]
	return word != 0 && firstInList(v.indexCursor(), attributeKey(v.key, keyPresent, word, nil)) != 0
}

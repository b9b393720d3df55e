package directory

import (
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// cutReference splits a value of a reference attribute after its DN.
func cutReference(t *schema.AttributeType, value string) (target, rest string) {
	if i := strings.IndexByte(value, '$'); i >= 0 && t.Reference == schema.LeadingDN {
		return value[:i], value[i:]
	}
	return value, ""
}

func joinReference(t *schema.AttributeType, target, rest string) string {
	if t.Reference == schema.LeadingDN {
		return ent.AsField(target) + rest
	}
	return target
}

// referent returns the entry that a DN names, or nil if there is none in sight.
func (t *transaction) referent(name string) *store.Record {
	if r := t.v.Find(name); r != nil && t.viewer.sight(t.v, r) != nil {
		return r
	}
	return nil
}

func errNoReferent(e *edit, index int) error {
	return result.Errorf(result.ConstraintViolation, "value %d of %s names no entry", index+1, e.name)
}

// spellReferences gives each DN of an edit the spelling of the entry it names.
// A name outside the tree, as seeAlso may hold, stays as it is. self is the
// entry being written, which may name itself before it exists.
func (t *transaction) spellReferences(e *edit, self string) error {
	if e.Type.Reference == schema.NoReference {
		return nil
	}
	for i, value := range e.values {
		target, rest := cutReference(e.Type, value)
		switch r := t.referent(target); {
		case r != nil:
			e.values[i] = joinReference(e.Type, string(r.DN), rest)
		case t.d.sameDN(target, self):
			e.values[i] = joinReference(e.Type, self, rest)
		case !t.d.isInTree(t.v, target), e.op == entry.ModDelete && t.viewer.role == roleAdministrator:
		case e.op == entry.ModDelete:
			return e.errValue(i) // even if it is there, out of sight
		default:
			return errNoReferent(e, i)
		}
	}
	return nil
}

func (d *edition) sameDN(a, b string) bool {
	normalA, errA := d.schema.NormalizeDN(a)
	normalB, errB := d.schema.NormalizeDN(b)
	return errA == nil && errB == nil && normalA == normalB
}

func (d *edition) isInTree(v *store.View, name string) bool {
	return v.Resolve([]byte(name)) != 0 || v.Dangles([]byte(name))
}

// moves gives the new DN of each entry that is renamed, and "" for each that is
// deleted, by every spelling that references have.
type moves map[string]string

func (m moves) add(from, to string) { m[from], m[ent.AsField(from)] = to, to }

// apply returns an entry whose references follow the moves, within composite
// values too.
func (m moves) apply(s *schema.Schema, e *entry.Entry) *entry.Entry {
	updated := e.Clone()
	for _, attribute := range e.Attributes {
		t := s.Attribute(attribute.Name)
		if t == nil || t.Reference == schema.NoReference {
			continue
		}
		var values []string
		for _, value := range attribute.Values {
			target, rest := cutReference(t, value)
			if to, moved := m[target]; !moved {
				values = append(values, value)
			} else if to != "" {
				values = append(values, joinReference(t, to, rest))
			}
		}
		if values = keptClosed(t, values); !slices.Equal(values, attribute.Values) {
			updated.Set(attribute.Name, values...)
		}
	}
	return updated
}

// follow emits the changes that make some entries follow the moves.
func (m moves) follow(s *schema.Schema, v *store.View, referrers *roaring.Bitmap, emit func(change.Op) error) error {
	for r := range v.Each(referrers) {
		before := r.Entry()
		if values := change.Diff(before, m.apply(s, before)); len(values) > 0 {
			if err := emit(change.Op{Kind: change.Modify, DN: before.DN, Values: values}); err != nil {
				return err
			}
		}
	}
	return nil
}

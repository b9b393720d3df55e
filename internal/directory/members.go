package directory

import (
	"maps"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// membership is the member attribute of a revision, as IDs: changing one member
// of a million reads no other member's entry.
type membership struct {
	// group is nil for a new entry.
	group         *store.Record
	before, after *roaring.Bitmap
}

func membershipOf(v *store.View, r *store.Record) *membership {
	if r == nil || r.MemberCount() == 0 {
		return &membership{r, roaring.New(), roaring.New()}
	}
	return &membership{r, v.Members(r.ID), v.Members(r.ID)}
}

func (m *membership) hasAny() bool { return !m.after.IsEmpty() }

// touched returns the entries that join or leave.
func (m *membership) touched() *roaring.Bitmap { return roaring.Xor(m.before, m.after) }

func (m *membership) changes(v *store.View) change.Values {
	return change.Values{
		Attribute: "member",
		Removed:   namesOf(v, roaring.AndNot(m.before, m.after)),
		Added:     namesOf(v, roaring.AndNot(m.after, m.before)),
	}
}

func namesOf(v *store.View, ids *roaring.Bitmap) (names []string) {
	for r := range v.Each(ids) {
		names = append(names, string(r.DN))
	}
	return names
}

// memberships gives, by group, the names of some of its direct members.
type memberships map[store.ID][]string

func (m memberships) add(v *store.View, member *store.Record) {
	for group := range roaring.Values(v.Groups(member.ID)) {
		m[group] = append(m[group], string(member.DN))
	}
}

// leaving returns the operations that take those members out of their groups.
func (m memberships) leaving(v *store.View) (ops []change.Op) {
	for _, group := range slices.Sorted(maps.Keys(m)) {
		values := []change.Values{{Attribute: "member", Removed: m[group]}}
		ops = append(ops, change.Op{Kind: change.Modify, DN: string(v.Record(group).DN), Values: values})
	}
	return ops
}

// isPlaceholder recognises the values that clients put in an empty group, where
// other servers require a member: the empty DN, and Keycloak's own.
func isPlaceholder(value string) bool {
	return value == "" || strings.EqualFold(value, "cn=empty-membership-placeholder")
}

func (t *transaction) editMembers(m *membership, e *edit) error {
	if e.op == entry.ModReplace || len(e.values) == 0 {
		kept := t.viewer.untouchableMembers(t.v, m)
		if e.op == entry.ModDelete && m.after.Equals(kept) && !t.options.Permissive {
			return result.Errorf(result.NoSuchAttribute, "the entry has no member")
		}
		m.after = kept
	}
	removed := roaring.New()
	for i, value := range e.values {
		if isPlaceholder(value) {
			continue
		}
		var changed bool
		member := t.referent(value)
		switch {
		case e.op == entry.ModDelete:
			if changed = member != nil && m.after.Contains(member.ID); changed {
				removed.Add(member.ID)
			}
		case member == nil:
			return errNoReferent(e, i)
		case t.d.standingOf(member).departed:
			return result.Errorf(result.ConstraintViolation, "value %d of member names someone who has left", i+1)
		default:
			changed = m.after.CheckedAdd(member.ID)
		}
		if !changed && !t.options.Permissive {
			return e.errValue(i)
		}
	}
	m.after.AndNot(removed)
	return nil
}

// untouchableMembers returns the members that stay when a writer replaces the
// list, because the writer does not see them. Heads and narrowed applications
// are refused instead, by mayPlace.
func (w *viewer) untouchableMembers(v *store.View, m *membership) *roaring.Bitmap {
	kept := roaring.New()
	if w.groupRules == nil || m.group == nil {
		return kept
	}
	isDelegate := !w.isNarrowed() && w.isNamedIn(v, m.group, w.d.access.groupAdmins)
	for member := range v.Each(m.after) {
		if isDelegate && w.sight(v, member) == nil || w.isWithheld(v, member) {
			kept.Add(member.ID)
		}
	}
	return kept
}

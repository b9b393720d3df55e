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
	// listed is set for a computed group. It holds all its members, and before and
	// after then only those given by hand.
	listed *roaring.Bitmap
	// isRepeated says that the write also names ENTGroupeMembreManuel.
	isRepeated bool
}

func membershipOf(v *store.View, r *store.Record) *membership {
	if r == nil || r.MemberCount() == 0 {
		return &membership{group: r, before: roaring.New(), after: roaring.New()}
	}
	return &membership{group: r, before: v.Members(r.ID), after: v.Members(r.ID)}
}

func (m *membership) hasAny() bool { return !m.after.IsEmpty() }

// touched returns the entries that join or leave.
func (m *membership) touched() *roaring.Bitmap { return roaring.Xor(m.before, m.after) }

func (m *membership) changes(v *store.View) change.Values {
	leaving, joining := roaring.AndNot(m.before, m.after), roaring.AndNot(m.after, m.before)
	if m.listed != nil {
		leaving.And(m.listed)
		joining.AndNot(m.listed)
	}
	return change.Values{Attribute: "member", Removed: namesOf(v, leaving), Added: namesOf(v, joining)}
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
	// An export and an undo give the members by hand twice: as members, and as such.
	isRepeated := e.Type == t.d.rights.manual
	isPermissive := t.options.Permissive || isRepeated || m.isRepeated
	m.isRepeated = m.isRepeated || isRepeated
	if e.op == entry.ModReplace || len(e.values) == 0 {
		kept := t.viewer.untouchableMembers(t.v, m)
		if m.listed != nil {
			kept.Or(roaring.AndNot(m.after, m.listed)) // they have left, and may return
		}
		if e.op == entry.ModDelete && m.after.Equals(kept) && !isPermissive {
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
		isWorkedOut := member != nil && m.listed != nil && m.listed.Contains(member.ID) && !m.before.Contains(member.ID) && !isRepeated
		switch {
		case isWorkedOut && e.op == entry.ModDelete && !m.after.Contains(member.ID):
			return result.Errorf(result.UnwillingToPerform, "value %d of member comes from a rule, a profile or a loan: change that", i+1)
		case isWorkedOut && e.op == entry.ModReplace:
			continue // a tool sends back the list that it has read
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
		if !changed && !isPermissive {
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

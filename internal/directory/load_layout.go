package directory

import (
	"slices"

	"annuaire/internal/change"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// mergeIntoLayout lays a record over an entry that init made. That entry keeps
// its structural class, which rights follow, and the administrator their password.
func (a *additions) mergeIntoLayout(before *entry.Entry, r *readRequest) *entry.Entry {
	s, after := a.d.schema, before.Clone()
	ours := s.Structural(before.Get("objectClass"))
	for _, name := range r.content.Get("objectClass") {
		switch class := s.Class(name); {
		case class.Kind == schema.Structural && !ours.Is(class):
			finding := loadWarning(ruleLeftOut, "objectClass", "left out: init made this entry, as "+ours.Name)
			finding.Value = name
			r.note(r.Line, finding)
		case !slices.Contains(after.Get("objectClass"), name):
			after.Set("objectClass", append(slices.Clone(after.Get("objectClass")), name)...)
		}
	}
	isAdministrator := before.DN == a.d.layout.AdminDN()
	for _, attribute := range r.content.Attributes {
		description, _ := s.Describe(attribute.Name)
		switch t := description.Type; {
		case t == a.d.types.objectClass, t.Name == "entryUUID" && !a.isMovingIn:
		case isAdministrator && (t == a.d.types.passwordChanged || t == a.d.types.reset):
		case isAdministrator && t == a.d.types.password:
			r.note(r.Line, loadWarning(ruleLeftOut, t.Name, "left out: the administrator keeps their password; annuaire passwd changes it"))
		case !a.allows(after, t):
			r.note(r.Line, loadWarning(ruleLeftOut, attribute.Name, "left out: init made this entry, and its classes do not allow it"))
		default:
			after.Set(attribute.Name, attribute.Values...)
		}
	}
	if !a.isMovingIn {
		r.history = entry.Entry{}
	}
	a.layoutHistory[before.DN] = change.Diff(new(entry.Entry), &r.history)
	for _, name := range r.members {
		a.claimedMembers = append(a.claimedMembers, claimedMember{group: before.DN, member: name, line: r.Line})
	}
	r.members, r.lockedBy = nil, ""
	return after
}

// claimedMember is one that the file lists in a group that init made.
type claimedMember struct {
	group, member string
	line          int
}

// checkClaimedMembers reports those whom ENTPersonProfils does not put there.
func (a *additions) checkClaimedMembers(v *store.View) {
	for _, claim := range a.claimedMembers {
		if !v.IsMember(v.Resolve([]byte(claim.group)), v.Resolve([]byte(claim.member))) {
			finding := loadWarning(ruleDangling, "member", "the members of a national profile are those whose ENTPersonProfils names it")
			finding.Value = claim.member
			a.report.add(claim.line, claim.group, a.strictly(finding))
		}
	}
}

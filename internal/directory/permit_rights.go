package directory

import (
	"slices"

	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// mayRestRuleOn judges the attributes of a rule that the viewer writes or
// previews for some schools, or with none for everyone. A group's members give
// those attributes away, so the viewer must read them on all whom it could choose.
func (w *viewer) mayRestRuleOn(schools schoolSet, types []*schema.AttributeType) error {
	d := w.d
	if w.role == roleAdministrator {
		return nil
	}
	everyone := slices.DeleteFunc(slices.Clone(w.powers), func(p *power) bool {
		return p.group != 0 || !slices.Contains(p.kinds, KindPerson) || !d.showsRedList(p) || w.grants.gar ||
			!p.everywhere && (len(schools) == 0 || !schools.isWithin(p.schools))
	})
	if len(everyone) == 0 {
		return errDenied("a rule needs the right to read all the people that it could choose, the red-listed included: keep it to schools where you have that")
	}
	for _, t := range types {
		// A filter on a type also tests its subtypes.
		for _, each := range append([]*schema.AttributeType{t}, t.Subtypes...) {
			if !slices.ContainsFunc(everyone, func(p *power) bool { return w.readsOnEveryone(p, each) }) {
				return errDenied("a rule on " + each.Name + " would tell you what you may not read of some people")
			}
		}
	}
	return nil
}

func (w *viewer) readsOnEveryone(p *power, t *schema.AttributeType) bool {
	if w.role == roleApplication {
		// It reads the memberOf of the red-listed, and little else of them.
		return w.person.Attributes.Has(t) && (w.grants.redList || w.redListed.Attributes.Has(t))
	}
	return w.d.readsOf(p, KindPerson).Has(t)
}

// mayPopulate reports whether the viewer may put a member in a group by hand.
func (w *viewer) mayPopulate(v *store.View, group, member *store.Record) bool {
	d := w.d
	if w.sight(v, group) == nil || w.sight(v, member) == nil || d.fixed[string(group.DN)] {
		return false
	}
	r := &revision{record: group, before: group.Entry(), after: group.Entry(), members: membershipOf(v, nil)}
	r.members.group = group
	r.members.after.Add(member.ID)
	edits := []edit{{Description: schema.Description{Type: d.types.member}, name: d.types.member.Name}}
	return w.mayModify(v, group, edits) == nil && w.mayLeave(v, r) == nil
}

// mayAudit reports whether the viewer may read the logs about an entry.
func (w *viewer) mayAudit(v *store.View, r *store.Record) bool {
	return w.role == roleAdministrator || r != nil && w.sight(v, r) != nil && len(w.powersOver(v, r, RightAudit)) > 0
}

// auditsAny reports whether the viewer may read any of the logs.
func (w *viewer) auditsAny() bool {
	return w.role == roleAdministrator || slices.ContainsFunc(w.powers, func(p *power) bool { return p.allows(RightAudit) })
}

package directory

import (
	"slices"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// GroupLatitude is what someone could do to a group or an application, so that
// pages offer only that. Each write is still judged on its values.
type GroupLatitude struct {
	// Writes holds those of the attributes asked about that the actor may change.
	Writes map[string]bool
	// Manages is for renaming and deleting.
	Manages, ReadsMembers bool
	// IsFed is for a national profile or a group of a feed, and TakesRule for a group that could have one.
	IsFed, TakesRule bool
	// Schools is empty for what is shared.
	Schools []Summary
}

// LatitudeOnGroup looks at a group of any kind, or at an application.
func (d *Directory) LatitudeOnGroup(actor *Actor, reference string, attributes ...string) (GroupLatitude, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (GroupLatitude, error) {
		r, err := w.lookUp(v, KindEntry, reference)
		if err != nil {
			return GroupLatitude{}, err
		}
		schools, isFed := w.d.scopeOf(v, r), w.d.isFed(r)
		w.d.addSchool(v, &schools, []byte(r.First(w.d.rights.applicationOwner)))
		latitude := GroupLatitude{
			Writes: map[string]bool{}, Manages: !isFed && w.mayManage(v, r) == nil, ReadsMembers: w.sight(v, r).Attributes.Has(w.d.types.member),
			IsFed: isFed, TakesRule: !isFed && r.Class.Allows(w.d.types.member), Schools: w.schoolSummaries(v, schools),
		}
		for _, name := range attributes {
			if t := w.d.schema.Attribute(name); t != nil && !isFed {
				latitude.Writes[name] = w.mayModify(v, r, []edit{{Description: schema.Description{Type: t}, op: entry.ModReplace, name: t.Name}}) == nil
			}
		}
		return latitude, nil
	})
}

// RemovableMembers returns the IDs of those among some members whom a hand gave
// to a group, and whom the actor may take out.
func (d *Directory) RemovableMembers(actor *Actor, group string, members []Summary) (map[string]bool, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (map[string]bool, error) {
		r, err := w.lookUp(v, KindGroup, group)
		if err != nil || w.d.isFed(r) {
			return nil, err
		}
		byHand, removable := w.d.handMembership(v, r).before, map[string]bool{}
		powers := w.powersToChange(v, r, w.d.types.member)
		for _, each := range members {
			if member := w.d.withUUID(v, each.ID); member != nil && byHand.Contains(member.ID) && w.sight(v, member) != nil {
				removable[each.ID] = !w.isConfined() || w.administers(v, r) ||
					slices.ContainsFunc(powers, func(p *power) bool { return w.mayEnlist(v, p, r, member, false) })
			}
		}
		return removable, nil
	})
}

// RuleValueQuery asks for the values in use of an attribute, for someone who writes a rule.
type RuleValueQuery struct {
	Attribute string
	// Schools, if any, keep to their people.
	Schools []Summary
	// Key tells values apart. Those that it gives "" are left out.
	Key   func(value string) string
	Limit int
}

// RuleValues returns, by key, one value that the actor reads on some entry.
func (d *Directory) RuleValues(actor *Actor, query RuleValueQuery) (map[string]string, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (map[string]string, error) {
		t, found := w.d.schema.Attribute(query.Attribute), map[string]string{}
		if t == nil {
			return nil, errUnknownAttribute(query.Attribute)
		}
		var scope schoolSet
		for _, school := range query.Schools {
			scope.add([]byte(school.DN))
		}
		candidates := w.d.candidatesOf(v, &rule{filter: filter.Has(t.Name)}, scope)
		w.narrow(v, candidates)
		for r := range v.Each(candidates) {
			for value := range entry.Values(r.Values(t)) {
				key := query.Key(string(value))
				if _, isKnown := found[key]; isKnown || key == "" {
					continue
				}
				if sight := w.sight(v, r); sight == nil || !sight.Attributes.Has(t) || w.d.hasLeft(r) {
					break
				}
				if t.Reference != schema.NoReference && w.summary(v, v.Record(v.Resolve(store.Target(t, value)))) == nil {
					continue
				}
				if found[key] = string(value); len(found) == query.Limit {
					return found, nil
				}
			}
		}
		return found, nil
	})
}

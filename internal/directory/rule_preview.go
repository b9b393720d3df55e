package directory

import (
	"cmp"
	"slices"

	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// PreviewRequest asks whom a rule would take, before it is saved.
type PreviewRequest struct {
	Rule string `json:"rule" doc:"An LDAP filter."`
	// Group, if set, is the one that would get the rule, and gives the schools.
	Group string `json:"group,omitempty" doc:"The group that would get the rule."`
	// Schools are those of a new local group.
	Schools    []string `json:"schools,omitempty" doc:"The schools of a new local group."`
	Structures bool     `json:"structures,omitempty" doc:"Choose structures, as a new group of schools would."`
}

// Preview is what a rule would do. It takes no account of exclusive profiles.
type Preview struct {
	Matches int `json:"matches"`
	// Joining and Leaving compare with the members that the group has by its present rule.
	Joining int `json:"joining"`
	Leaving int `json:"leaving"`
	// Sample holds the first few.
	Sample []Summary `json:"sample"`
	// Joiners and Leavers hold the first few of those, for the pages.
	Joiners []Summary `json:"-"`
	Leavers []Summary `json:"-"`
}

const previewSample = 20

// RuleAttributes lists those on which a rule or an authorisation may rest.
func (d *Directory) RuleAttributes() (names []string) {
	current := d.edition()
	for _, t := range current.schema.Attributes() {
		if current.rights.ruleAttributes.Has(t) && !current.readable.secrets.Has(t) {
			names = append(names, t.Name)
		}
	}
	slices.Sort(names)
	return names
}

// PreviewRule judges a rule as a write of it would, and changes nothing.
func (d *Directory) PreviewRule(actor *Actor, request PreviewRequest) (Preview, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (Preview, error) {
		g, err := w.previewedGroup(v, request)
		if err != nil {
			return Preview{}, err
		}
		compiled, err := w.acceptRule(v, request.Rule, g.scope)
		if err != nil {
			return Preview{}, err
		} else if g.id != 0 && w.d.citesFollower(v, compiled, v.Record(g.id)) {
			return Preview{}, errSelfDependence
		}
		return w.preview(v, compiled, g), nil
	})
}

// previewedGroup returns a group of the rulebook, or one that stands for a group that is not in it.
func (w *viewer) previewedGroup(v *store.View, request PreviewRequest) (*keptGroup, error) {
	d, g := w.d, &keptGroup{choosesStructures: request.Structures}
	if request.Group != "" && len(request.Schools) > 0 {
		return nil, result.Errorf(result.ProtocolError, "give a group or schools, not both")
	}
	for _, reference := range request.Schools {
		school, err := w.lookUp(v, KindStructure, reference)
		if err != nil {
			return nil, err
		}
		g.scope.add(school.DN)
	}
	if request.Group == "" {
		return g, nil
	}
	group, err := w.lookUp(v, KindGroup, request.Group)
	switch {
	case err != nil:
		return nil, err
	case !w.sight(v, group).Attributes.Has(d.types.member):
		return nil, errDenied("you may not read this group's members: preview the rule for its schools")
	case d.isFed(group):
		return nil, errTakesNoRule
	}
	return cmp.Or(d.rulebookOf(v).groups[group.ID], &keptGroup{id: group.ID, scope: d.scopeOf(v, group), choosesStructures: group.Class.Is(d.rights.schoolGroup)}), nil
}

func (w *viewer) preview(v *store.View, compiled *rule, g *keptGroup) Preview {
	d, preview := w.d, Preview{Sample: []Summary{}}
	wanted := KindPerson
	if g.choosesStructures {
		wanted = KindStructure
	}
	members := v.Members(g.id)
	of := &candidate{v: v, sight: &store.Sight{Attributes: d.readable.all}}
	of.hasProfile = func(form string) bool {
		return slices.ContainsFunc(entry.Unpack(of.record.Values(d.types.profiles)), func(name string) bool { return matchForm(d.types.profiles, name) == form })
	}
	candidates := d.candidatesOf(v, compiled, g.scope)
	candidates.Or(members)
	sample := func(some *[]Summary) {
		if len(*some) < previewSample {
			*some = append(*some, *w.summary(v, of.record))
		}
	}
	for of.record = range v.Each(candidates) {
		r := of.record
		if d.kindOf(r) != wanted || d.hasLeft(r) || w.sight(v, r) == nil {
			continue
		}
		switch isMember := members.Contains(r.ID); {
		case (g.scope == nil || d.isIn(v, r, g.scope)) && compiled.root.holds(of):
			if preview.Matches++; !isMember {
				preview.Joining++
				sample(&preview.Joiners)
			}
			sample(&preview.Sample)
		case isMember && g.isComputed && !g.manual.Contains(r.ID) && !g.lent.Contains(r.ID):
			preview.Leaving++
			sample(&preview.Leavers)
		}
	}
	return preview
}

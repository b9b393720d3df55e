package feed_test

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
)

// oracle works every membership out from nothing, as docs/rights.md words it. It
// shares no code with the directory, and reads nothing that the directory derives.
type oracle struct {
	entries map[string]*entry.Entry
	// groups holds the DNs of all groups, in order.
	groups []string
	// parents lists, by member, the groups that hold it directly and by no rule.
	parents map[string][]string
}

func isA(e *entry.Entry, classes ...string) bool {
	return e != nil && slices.ContainsFunc(classes, func(class string) bool { return slices.Contains(e.Get("objectClass"), class) })
}

func isWorkedOut(e *entry.Entry) bool {
	return isA(e, "ENTRoleAppli") || e.Get("ENTProfilPeuplement") != nil || e.Get("ENTProfilHerite") != nil || e.Get("ENTGroupeMembreManuel") != nil
}

func hasLeft(e *entry.Entry) bool {
	return e.Get("ENTPersonDateDepart") != nil || e.Get("ENTStructureDateDepart") != nil
}

func newOracle(all []*entry.Entry) *oracle {
	o := &oracle{entries: map[string]*entry.Entry{}, parents: map[string][]string{}}
	for _, e := range all {
		if o.entries[e.DN] = e; isA(e, "groupOfNames", "ENTProfil", "ENTRoleAppli", "ENTClasse", "ENTGroupe", "ENTGroupeAdhoc", "ENTGroupementEtabs") {
			o.groups = append(o.groups, e.DN)
		}
	}
	for _, dn := range o.groups {
		g := o.entries[dn]
		members := g.Get("member")
		if isWorkedOut(g) {
			members = slices.Concat(g.Get("ENTGroupeMembreManuel"), g.Get("ENTProfilHerite"))
		}
		for _, profile := range o.groups {
			inherited := reach(profile, func(heir string) []string { return o.entries[heir].Get("ENTProfilHerite") })
			if slices.ContainsFunc(inherited, func(from string) bool { return slices.Contains(g.Get("ENTRoleAppliProfils"), from) }) {
				members = append(members, profile)
			}
		}
		for _, member := range members {
			if !isWorkedOut(g) || !hasLeft(o.entries[member]) {
				o.parents[member] = append(o.parents[member], dn)
			}
		}
	}
	return o
}

// reach returns a start and all that steps lead to.
func reach(start string, step func(string) []string) []string {
	found := []string{start}
	for i := 0; i < len(found); i++ {
		for _, next := range step(found[i]) {
			if !slices.Contains(found, next) {
				found = append(found, next)
			}
		}
	}
	return found
}

func (o *oracle) profilesAbove(dn string) []string {
	return slices.DeleteFunc(reach(dn, func(member string) []string { return o.parents[member] }), func(above string) bool { return !isA(o.entries[above], "ENTProfil") })
}

func (o *oracle) scope(g *entry.Entry) (schools []string) {
	for _, owner := range g.Get("owner") {
		if isA(g, "ENTRoleAppli") {
			if owner = o.entries[owner].First("ENTApplicationProprietaire"); owner == "" {
				return nil
			}
		}
		if isA(o.entries[owner], "ENTEtablissement") {
			schools = append(schools, owner)
		}
	}
	return schools
}

func (o *oracle) schools(e *entry.Entry) []string {
	schools := []string{e.DN}
	for _, attribute := range strings.Fields("ENTPersonStructRattach ENTPersonAutresStructRattach ENTPersonFonctions ENTEleveClasses ENTEleveGroupes ENTAuxEnsClasses ENTAuxEnsGroupes") {
		for _, value := range e.Get(attribute) {
			schools = append(schools, ent.Field(value, 0))
		}
	}
	for _, child := range e.Get("ENTAuxPersRelEleveEleve") {
		if !hasLeft(o.entries[child]) {
			schools = append(schools, o.schools(o.entries[child])...)
		}
	}
	return schools
}

func (o *oracle) excludes(one, other string) bool {
	a, b := o.entries[one], o.entries[other]
	isOwn := o.scope(a) == nil || slices.Equal(o.scope(a), o.scope(b))
	declared := slices.Contains(a.Get("ENTProfilIncompatible"), other) || a.First("ENTProfilExclusif") == "TRUE" && !ent.IsNationalProfile(b.First("cn")) && isOwn
	return declared && !slices.Contains(o.profilesAbove(one), other) && !slices.Contains(o.profilesAbove(other), one)
}

func ruleOf(g *entry.Entry) filter.Filter {
	parsed, _ := filter.Parse(g.First("ENTProfilPeuplement"))
	return parsed
}

func citedBy(f filter.Filter) (names []string) {
	if f.Attribute == "ENTPersonProfils" {
		return []string{f.Value}
	}
	for _, child := range f.Children {
		names = append(names, citedBy(child)...)
	}
	return names
}

const endless = 100

func (o *oracle) level(dn string, path ...string) (level int) {
	if slices.Contains(path, dn) {
		return endless
	}
	for _, other := range o.groups {
		fills := slices.ContainsFunc(o.profilesAbove(other), func(profile string) bool {
			return slices.Contains(citedBy(ruleOf(o.entries[dn])), o.entries[profile].First("cn"))
		})
		if fills && o.entries[other].Get("ENTProfilPeuplement") != nil {
			level = max(level, 1+o.level(other, append(path, dn)...))
		}
	}
	return level
}

func (o *oracle) rulesInOrder() []string {
	ruled := slices.DeleteFunc(slices.Clone(o.groups), func(dn string) bool { return o.entries[dn].Get("ENTProfilPeuplement") == nil || o.level(dn) >= endless })
	lateness := func(dn string) int {
		if g := o.entries[dn]; g.First("ENTProfilExclusif") == "TRUE" || g.Get("ENTProfilIncompatible") != nil {
			return 2 * o.level(dn)
		}
		return 2*o.level(dn) + 1
	}
	locality := func(dn string) int { return min(len(o.scope(o.entries[dn])), 1) }
	slices.SortFunc(ruled, func(a, b string) int {
		return cmp.Or(cmp.Compare(lateness(a), lateness(b)), cmp.Compare(locality(a), locality(b)),
			cmp.Compare(strings.ToLower(o.entries[a].First("cn")), strings.ToLower(o.entries[b].First("cn"))))
	})
	return ruled
}

func (o *oracle) meets(e *entry.Entry, profiles []string, f filter.Filter) bool {
	meets := func(child filter.Filter) bool { return o.meets(e, profiles, child) }
	switch {
	case f.Kind == filter.And:
		return !slices.ContainsFunc(f.Children, func(child filter.Filter) bool { return !meets(child) })
	case f.Kind == filter.Or:
		return slices.ContainsFunc(f.Children, meets)
	case f.Kind == filter.Not:
		return !meets(f.Children[0])
	case f.Kind == filter.Present:
		return e.Get(f.Attribute) != nil
	case f.Attribute == "ENTPersonProfils":
		return slices.ContainsFunc(profiles, func(dn string) bool { return o.entries[dn].First("cn") == f.Value })
	}
	return ent.ContainsFold(e.Get(f.Attribute), f.Value)
}

// expected returns, by DN, the members of each group and the other profiles of each person.
func (o *oracle) expected() (want map[string][]string, blocked int) {
	want = map[string][]string{}
	for member, groups := range o.parents {
		for _, g := range groups {
			want[g] = append(want[g], member)
		}
	}
	rules := o.rulesInOrder()
	for dn, e := range o.entries {
		isPerson := isA(e, "ENTPerson", "ENTEleve")
		if hasLeft(e) || !isPerson && e.Get("ENTStructureUAI") == nil {
			continue
		}
		profiles := o.profilesAbove(dn)
		for _, name := range rules {
			g, gained := o.entries[name], o.profilesAbove(name)
			isInScope := o.scope(g) == nil || slices.ContainsFunc(o.schools(e), func(school string) bool { return slices.Contains(o.scope(g), school) })
			if isA(g, "ENTGroupementEtabs") == isPerson || !isInScope || !o.meets(e, profiles, ruleOf(g)) {
				continue
			}
			clashes := slices.ContainsFunc(gained, func(one string) bool {
				return !slices.Contains(profiles, one) &&
					slices.ContainsFunc(slices.Concat(profiles, gained), func(other string) bool {
						return (o.excludes(one, other) || o.excludes(other, one))
					})
			})
			if clashes {
				blocked++
				continue
			}
			want[name], profiles = append(want[name], dn), append(profiles, gained...)
		}
		for _, profile := range profiles {
			if name := o.entries[profile].First("cn"); isPerson && !ent.IsNationalProfile(name) {
				want[dn] = append(want[dn], name)
			}
		}
	}
	return tidy(want), blocked
}

// stored is what the directory has, in the same form.
func (o *oracle) stored() map[string][]string {
	got := map[string][]string{}
	for dn, e := range o.entries {
		got[dn] = slices.Concat(e.Get("member"), slices.DeleteFunc(slices.Clone(e.Get("ENTPersonProfils")), ent.IsNationalProfile))
	}
	return tidy(got)
}

func tidy(lists map[string][]string) map[string][]string {
	maps.DeleteFunc(lists, func(_ string, list []string) bool { return len(list) == 0 })
	for key, list := range lists {
		lists[key] = slices.Compact(slices.Sorted(slices.Values(list)))
	}
	return lists
}

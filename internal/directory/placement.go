package directory

import (
	"cmp"
	"slices"

	"annuaire/internal/entry"
	"annuaire/internal/store"
)

// placer works out where entries belong. The outcome for one follows from its
// own entry, its hand-filled groups and the rulebook, and from nothing earlier.
type placer struct {
	d    *edition
	v    *store.View
	book *rulebook
	// former is the rulebook under which the stored ENTPersonProfils were written.
	former *rulebook

	whole   store.Sight
	through map[store.ID][]*keptGroup
}

func (d *edition) newPlacer(v *store.View, book, former *rulebook) *placer {
	return &placer{d: d, v: v, book: book, former: former, whole: store.Sight{Attributes: d.readable.all}, through: map[store.ID][]*keptGroup{}}
}

// placement is where one entry belongs.
type placement struct {
	// listed holds the computed groups that list it now, and wanted those that should.
	listed, wanted []*keptGroup
	// chosen holds the groups whose rules take it.
	chosen []*keptGroup
	// profiles are all that it holds; the first firm of them owe nothing to a rule.
	profiles []*keptGroup
	firm     int
	// blocked holds what kept a rule from taking it.
	blocked []clash
	// labels are the stored values of ENTPersonProfils that mirror no profile of
	// the rulebook, and mirrored the match forms of the others.
	labels, mirrored []string
}

func (p *placement) join(g *keptGroup, profiles []*keptGroup) {
	if g != nil && !slices.Contains(p.wanted, g) {
		p.wanted = append(p.wanted, g)
	}
	for _, profile := range profiles {
		if !slices.Contains(p.profiles, profile) {
			p.profiles = append(p.profiles, profile)
		}
	}
}

// place takes any entry but a group, whose own place the rulebook gives.
func (p *placer) place(r *store.Record) *placement {
	d, placed := p.d, new(placement)
	for _, value := range entry.Unpack(r.Values(d.types.profiles)) {
		if form := matchForm(d.types.profiles, value); p.book.profiles[form] != nil || p.former.profiles[form] != nil {
			placed.mirrored = append(placed.mirrored, form)
		} else {
			placed.labels = append(placed.labels, value)
		}
	}
	hasLeft := d.hasLeft(r)
	for _, id := range p.v.Groups(r.ID).ToArray() {
		if g := p.book.groups[id]; g != nil && g.isComputed {
			placed.listed = append(placed.listed, g)
		} else if !hasLeft {
			placed.join(nil, p.profilesThrough(id))
		}
	}
	if hasLeft {
		return placed
	}
	for _, g := range p.book.given[r.ID] {
		placed.join(g, g.profiles)
	}
	placed.firm = len(placed.profiles)
	if category := d.categories[r.Class]; category == categoryPerson && d.roleOf(r) == rolePerson || category == categoryStructure {
		p.applyRules(r, placed)
	}
	return placed
}

func (d *edition) hasLeft(r *store.Record) bool {
	return d.standingOf(r).departed || r.Values(d.types.structureDeparted) != nil
}

func (p *placer) profilesThrough(group store.ID) []*keptGroup {
	profiles, isKnown := p.through[group]
	if !isKnown {
		profiles = p.book.profilesThrough(p.v, group)
		p.through[group] = profiles
	}
	return profiles
}

func (p *placer) applyRules(r *store.Record, placed *placement) {
	of := &candidate{v: p.v, record: r, sight: &p.whole, hasProfile: func(form string) bool {
		return slices.ContainsFunc(placed.profiles, func(g *keptGroup) bool { return g.form == form }) ||
			slices.ContainsFunc(placed.labels, func(label string) bool { return matchForm(p.d.types.profiles, label) == form })
	}}
	isStructure := p.d.categories[r.Class] == categoryStructure
	for _, g := range p.rulesFor(r) {
		if g.choosesStructures != isStructure || !g.rule.root.holds(of) {
			continue
		}
		if p.book.hasExclusions {
			if found := clashes(g.profiles, placed.profiles); found != nil {
				placed.blocked = append(placed.blocked, found...)
				continue
			}
		}
		placed.chosen = append(placed.chosen, g)
		placed.join(g, g.profiles)
	}
}

// rulesFor returns, in order, the groups whose rules an entry could meet.
func (p *placer) rulesFor(r *store.Record) []*keptGroup {
	b := p.book
	groups := slices.Clone(b.untied)
	for t, values := range r.Among(b.triggering) {
		for value := range entry.Values(values) {
			groups = append(groups, b.byTrigger[trigger{t, matchForm(t, string(value))}]...)
		}
	}
	if len(b.bySchool) > 0 {
		groups = append(groups, b.bySchool[string(r.DN)]...)
		var last string
		p.d.eachSchool(p.v, r, allPupils, func(school []byte) bool {
			if string(school) != last {
				last, groups = string(school), append(groups, b.bySchool[string(school)]...)
			}
			return false
		})
	}
	slices.SortFunc(groups, func(x, y *keptGroup) int { return cmp.Compare(x.rank, y.rank) })
	return slices.Compact(groups)
}

// names returns what ENTPersonProfils should hold (SDET 4.2.3.2). Values that
// stay keep their place, so that a change records only what comes and goes.
func (p *placement) names(stored []string) []string {
	wanted := slices.Clone(p.labels)
	var forms []string
	for _, g := range p.profiles {
		if !g.isNational && !slices.Contains(forms, g.form) && !slices.Contains(p.labels, g.name) {
			forms, wanted = append(forms, g.form), append(wanted, g.name)
		}
	}
	kept := slices.DeleteFunc(slices.Clone(stored), func(value string) bool { return !slices.Contains(wanted, value) })
	return append(kept, absentFrom(kept, wanted)...)
}

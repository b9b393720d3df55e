package directory

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/store"
	"annuaire/internal/varbin"
)

var errCircularRule = errors.New("it depends on its own members, through the profiles that rules name")

// arrange completes a rulebook, on a view in which groups are nested as it says.
func (b *rulebook) arrange(v *store.View) {
	b.given = map[store.ID][]*keptGroup{}
	// fillers lists, by the name of a profile, the groups whose rules bring people into it.
	fillers := map[string][]*keptGroup{}
	for _, g := range b.inOrder() {
		g.profiles = b.profilesThrough(v, g.id)
		b.hasExclusions = b.hasExclusions || g.hasExclusion()
		for _, members := range []*roaring.Bitmap{g.manual, g.lent} {
			for _, id := range members.ToArray() {
				b.given[id] = append(b.given[id], g)
			}
		}
		for _, profile := range g.profiles {
			if g.rule != nil {
				fillers[profile.form] = append(fillers[profile.form], g)
			}
		}
	}
	b.tie(b.rankRules(fillers))
	for _, g := range b.groups {
		g.sign()
	}
}

func (b *rulebook) inOrder() []*keptGroup {
	return slices.SortedFunc(maps.Values(b.groups), func(x, y *keptGroup) int { return cmp.Compare(x.id, y.id) })
}

func (g *keptGroup) hasExclusion() bool { return g.isExclusive || !g.incompatible.IsEmpty() }

// rankRules orders the rules so that the outcome depends on no history: after
// those that fill the profiles that they name, then exclusive ones first, then
// shared ones, which a school must not overrule, then by name.
func (b *rulebook) rankRules(fillers map[string][]*keptGroup) (ranked []*keptGroup) {
	const circular = -1
	levels := map[*keptGroup]int{}
	var levelOf func(*keptGroup) int
	levelOf = func(g *keptGroup) int {
		if level, isKnown := levels[g]; isKnown {
			return level
		}
		levels[g] = circular // until it is known not to be
		level := 0
		for _, name := range g.rule.cited {
			for _, filler := range fillers[name] {
				if levelOf(filler) == circular {
					return circular
				}
				level = max(level, levels[filler]+1)
			}
		}
		levels[g] = level
		return level
	}
	for _, g := range b.groups {
		if g.rule != nil {
			g.level = levelOf(g)
		}
	}
	for _, g := range b.groups {
		if g.level == circular {
			g.rule, g.fault = nil, errCircularRule
		} else if g.rule != nil {
			ranked = append(ranked, g)
		}
	}
	first := func(x, y bool) int {
		if x == y {
			return 0
		} else if x {
			return -1
		}
		return 1
	}
	slices.SortFunc(ranked, func(x, y *keptGroup) int {
		return cmp.Or(cmp.Compare(x.level, y.level), first(x.hasExclusion(), y.hasExclusion()), first(x.scope == nil, y.scope == nil),
			cmp.Compare(x.form, y.form), cmp.Compare(x.id, y.id))
	})
	return ranked
}

// tie files each rule under what an entry must have to meet it.
func (b *rulebook) tie(ranked []*keptGroup) {
	b.bySchool, b.byTrigger = map[string][]*keptGroup{}, map[trigger][]*keptGroup{}
	for rank, g := range ranked {
		g.rank = rank
		for school := range g.scope {
			b.bySchool[school] = append(b.bySchool[school], g)
		}
		if g.scope != nil {
			continue
		}
		triggers := g.rule.root.triggers()
		for _, value := range triggers {
			if b.byTrigger[value] = append(b.byTrigger[value], g); !b.triggering.Has(value.t) {
				b.triggering.Add(value.t)
			}
		}
		if triggers == nil {
			b.untied = append(b.untied, g)
		}
	}
}

func (g *keptGroup) sign() {
	flags := func(dst []byte, set ...bool) []byte {
		for _, isSet := range set {
			if dst = append(dst, 0); isSet {
				dst[len(dst)-1] = 1
			}
		}
		return dst
	}
	signature := varbin.AppendString(varbin.AppendString(nil, g.name), g.ruleText)
	signature = varbin.AppendStrings(signature, slices.Sorted(maps.Keys(g.scope)))
	signature = flags(varbin.AppendUint(signature, g.level+1), g.isComputed, g.rule != nil, g.hasExclusion())
	for _, profile := range g.profiles {
		signature = flags(varbin.AppendString(varbin.AppendUint(signature, profile.id), profile.name), profile.isExclusive)
		signature = varbin.AppendStrings(signature, slices.Sorted(maps.Keys(profile.scope)))
		signature = varbin.AppendString(signature, profile.incompatible.String())
		signature = varbin.AppendUint(signature, len(profile.profiles))
		for _, above := range profile.profiles {
			signature = varbin.AppendUint(signature, above.id)
		}
	}
	g.signature = string(signature)
}

// excludes reports whether a profile rules another out (SDET SRV-9). Everyone has
// a national profile, and a school has no say over the profiles of others.
func (g *keptGroup) excludes(other *keptGroup) bool {
	isExcluded := g.incompatible.Contains(other.id) ||
		g.isExclusive && !other.isNational && (g.scope == nil || other.scope != nil && other.scope.isWithin(g.scope))
	// Whoever has a nested profile has the one around it.
	return isExcluded && !slices.Contains(g.profiles, other) && !slices.Contains(other.profiles, g)
}

// clash is two profiles that nobody should hold together.
type clash struct{ one, other *keptGroup }

// clashes lists those that holding some profiles beside others would bring.
func clashes(gained, held []*keptGroup) (found []clash) {
	for i, one := range gained {
		if slices.Contains(held, one) {
			continue
		}
		for _, other := range slices.Concat(held, gained[:i]) {
			if one.excludes(other) || other.excludes(one) {
				found = append(found, clash{one, other})
			}
		}
	}
	return found
}

package directory

import (
	"errors"
	"slices"

	"annuaire/internal/result"
	"annuaire/internal/store"
)

var errSelfDependence = result.Errorf(result.ConstraintViolation, "a rule would depend on its own members, through the profiles that rules name")

// checkRedefinition refuses a write by hand that would leave a rule meaning
// something else than it says.
func (f *derivation) checkRedefinition(former *rulebook) error {
	for _, g := range f.book.inOrder() {
		if was := former.groups[g.id]; errors.Is(g.fault, errCircularRule) && (was == nil || was.fault == nil) {
			return errSelfDependence
		}
		if g.rule == nil {
			continue
		}
		for _, form := range g.rule.cited {
			// Its negation would then take in everyone.
			if gone := former.profiles[form]; gone != nil && f.book.profiles[form] == nil {
				return result.Errorf(result.ConstraintViolation, "a rule names the profile %s: first change the groups that (ENTProfilPeuplement=*%[1]s*) finds", gone[0].name)
			}
		}
	}
	return nil
}

// checkExclusions refuses a write by hand that gives someone two profiles that
// exclude each other, or that takes them out of an exclusive profile that way.
func (f *derivation) checkExclusions(v *store.View, r *store.Record, placed *placement) error {
	had := func(g *keptGroup) bool {
		was := f.first.groups[g.id]
		return g.isNational || was != nil && slices.Contains(placed.mirrored, was.form)
	}
	wasTolerated := func(c clash) bool {
		one, other := f.first.groups[c.one.id], f.first.groups[c.other.id]
		return one != nil && other != nil && had(c.one) && had(c.other) && (one.excludes(other) || other.excludes(one))
	}
	firm := placed.profiles[:placed.firm]
	refused := slices.DeleteFunc(clashes(firm, nil), wasTolerated)
	for _, c := range placed.blocked {
		if had(c.one) && c.one.excludes(c.other) && slices.Contains(firm, c.other) && !had(c.other) {
			refused = append(refused, c)
		}
	}
	if len(refused) == 0 {
		return nil
	}
	who := "someone"
	if f.writer.sight(v, r) != nil {
		who = string(r.DN)
	}
	name := func(g *keptGroup) string {
		if g.isNational || f.writer.sight(v, v.Record(g.id)) != nil {
			return g.name
		}
		return "one that you do not see"
	}
	return result.Errorf(result.ConstraintViolation, "two profiles, %s and %s, exclude each other, and %s would hold both (SDET SRV-9)",
		name(refused[0].one), name(refused[0].other), who)
}

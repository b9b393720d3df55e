package directory

import (
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Cause is why one entry is in another.
type Cause string

// The causes.
const (
	ByFeed        Cause = "feed"        // a national profile, a class or a group of the feed
	ByHand        Cause = "hand"        // someone put it there
	ByRule        Cause = "rule"        // the group's rule takes the person
	ByInheritance Cause = "inheritance" // one profile inherits from the other
	ByProfile     Cause = "profile"     // the role or the application names the profile
	ByRole        Cause = "role"        // the role is the application's
	ByLoan        Cause = "loan"
)

// Step leads from the entry of the step before, or from the person, into another.
type Step struct {
	Into Summary `json:"into"`
	By   Cause   `json:"by" enum:"feed,hand,rule,inheritance,profile,role,loan"`
	Rule string  `json:"rule,omitempty"`
	Loan *Loan   `json:"loan,omitempty"`
}

// Explanation says why a person has a profile, a role, a group or an application.
type Explanation struct {
	Person Summary `json:"person"`
	Right  Summary `json:"right"`
	Active bool    `json:"active"`
	// Chains is empty if the person lacks the right.
	Chains [][]Step `json:"chains"`
	// ExcludedBy names the profiles that keep a rule from giving it.
	ExcludedBy []string `json:"excluded_by,omitempty"`
}

// Bounds on an explanation, since nesting can make endless chains.
const (
	maxChains      = 20
	maxChainVisits = 10_000
)

// Explain returns every chain from a person to a right, shortest first.
func (d *Directory) Explain(actor *Actor, person, right string) (Explanation, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (Explanation, error) {
		h, err := w.holdingOf(v, person)
		if err != nil {
			return Explanation{}, err
		}
		target, err := h.find(KindGroup, right)
		if result.CodeOf(err) == result.NoSuchObject {
			target, err = h.find(KindApplication, right)
		}
		if result.CodeOf(err) == result.NoSuchObject {
			err = result.Errorf(result.NoSuchObject, "no such profile, role, group or application: %.140q", right)
		}
		if err != nil {
			return Explanation{}, err
		}
		book := w.d.rulebookOf(v)
		e := &explainer{holding: h, book: book, placed: w.d.newPlacer(v, book, book).place(h.person), target: target}
		return Explanation{
			Person: w.d.summarize(h.person, h.sight), Right: e.name(target), Active: w.d.isActive(h.person), Chains: e.chains(), ExcludedBy: e.exclusions(),
		}, nil
	})
}

type explainer struct {
	*holding
	book   *rulebook
	placed *placement
	target *store.Record
}

func (e *explainer) name(r *store.Record) Summary {
	return e.w.d.summarize(r, &store.Sight{Attributes: e.w.d.readable.all})
}

func (e *explainer) chains() [][]Step {
	type path struct {
		through []store.ID
		steps   []Step
	}
	chains := [][]Step{}
	queue := []path{{through: []store.ID{e.person.ID}}}
	for visits := 0; len(queue) > 0 && len(chains) < maxChains && visits < maxChainVisits; queue, visits = queue[1:], visits+1 {
		from := queue[0]
		last := from.through[len(from.through)-1]
		if last == e.target.ID {
			chains = append(chains, from.steps)
			continue
		}
		next := roaring.And(e.v.Groups(last), e.groups)
		next.Add(e.target.ID)
		for into := range e.v.Each(next) {
			if !slices.Contains(from.through, into.ID) {
				for _, step := range e.steps(last, into) {
					queue = append(queue, path{append(slices.Clip(from.through), into.ID), append(slices.Clip(from.steps), step)})
				}
			}
		}
	}
	return chains
}

// steps returns each way in which an entry is directly in a group, or opens an application.
func (e *explainer) steps(member store.ID, into *store.Record) (steps []Step) {
	d, g := e.w.d, e.book.groups[into.ID]
	add := func(holds bool, step Step) {
		if holds {
			step.Into = e.name(into)
			steps = append(steps, step)
		}
	}
	switch {
	case d.categories[into.Class] != categoryGroup:
		named := idsNamed(e.v, into.Values(d.rights.applicationProfiles))
		add(e.rolesIn(into).Contains(member), Step{By: ByRole})
		add(e.isServedBy(into) && named.Contains(member), Step{By: ByProfile})
		add(e.isServedBy(into) && !named.Contains(member) && e.book.withInherited(roaring.BitmapOf(member)).Intersects(named), Step{By: ByInheritance})
	case !e.groups.Contains(into.ID) || !e.v.IsMember(into.ID, member):
	case g == nil || !g.isComputed:
		add(d.isFed(into), Step{By: ByFeed})
		add(!d.isFed(into), Step{By: ByHand})
	default:
		isNamed := idsNamed(e.v, into.Values(d.rights.roleProfiles)).Contains(member)
		add(g.manual.Contains(member), Step{By: ByHand})
		add(isNamed, Step{By: ByProfile})
		add(!isNamed && g.implied.Contains(member), Step{By: ByInheritance})
		add(member == e.person.ID && slices.Contains(e.placed.chosen, g), Step{By: ByRule, Rule: e.ruleOf(into)})
		for _, loan := range e.book.loans {
			if loan.InForce && loan.role == into.ID && loan.borrower == member {
				add(true, Step{By: ByLoan, Loan: new(e.w.describeLoan(e.v, loan))})
			}
		}
	}
	return steps
}

func (e *explainer) ruleOf(group *store.Record) string {
	if sight := e.w.sight(e.v, group); sight != nil && sight.Attributes.Has(e.w.d.rights.rule) {
		return group.First(e.w.d.rights.rule)
	}
	return ""
}

// exclusions would tell that the person meets a rule, so it is for those who read their whole entry.
func (e *explainer) exclusions() (names []string) {
	for _, c := range e.placed.blocked {
		if e.sight == &e.w.whole && c.one.id == e.target.ID && e.groups.Contains(c.other.id) && !slices.Contains(names, c.other.name) {
			names = append(names, c.other.name)
		}
	}
	return names
}

package directory

import (
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/filter"
	"annuaire/internal/store"
)

// causes is what some operations did that memberships may follow from.
type causes struct {
	// redefines says that the rulebook may have changed.
	redefines bool
	// entries holds the names of those that were added, changed or moved.
	entries []string
	links   []linkChange
	// shrunk holds the names of the groups that lost a member.
	shrunk []string
}

// linkChange is members joining or leaving a group.
type linkChange struct {
	group   string
	members []string
}

func (c *causes) isEmpty() bool {
	return !c.redefines && len(c.entries)+len(c.links)+len(c.shrunk) == 0
}

// note takes in one operation of the change set.
func (f *derivation) note(op *change.Op) {
	c, t := &f.causes, &f.d.rights
	if op.Kind == change.Put {
		c.redefines = c.redefines || op.Table == loansTable
		return
	}
	// With no rulebook, an entry matters only if one comes, and all of that is new.
	isWatched, changesEntry := !f.book.isEmpty(), op.Kind != change.Modify
	for _, values := range op.Values {
		switch values.Attribute {
		case "member":
			if len(values.Removed) > 0 && f.hasAdhocGroups {
				c.shrunk = append(c.shrunk, op.DN)
			}
			if isWatched {
				c.links = append(c.links, linkChange{op.DN, slices.Concat(values.Removed, values.Added)})
			}
			continue
		case t.rule.Name, t.manual.Name:
			c.redefines = true
		case "objectClass":
			if class := f.d.schema.Structural(values.Added); op.Kind == change.Add && class != nil && (class.Is(t.profile) || class.Is(t.role)) {
				c.redefines = true
			}
		}
		changesEntry = true
	}
	if !isWatched || !changesEntry {
		return
	}
	c.redefines = c.redefines || f.book.byDN[op.DN] != nil
	if op.Kind == change.Rename {
		c.entries = append(c.entries, op.NewDN)
	} else if op.Kind != change.Delete {
		c.entries = append(c.entries, op.DN)
	}
}

// trace finds the entries that some causes reach, and whether the rulebook must be read again.
func (f *derivation) trace(v *store.View, c *causes) {
	d := f.d
	var r store.Record
	for _, name := range c.entries {
		if !v.Load(v.Resolve([]byte(name)), &r) {
			continue
		}
		f.affected.Add(r.ID)
		// An application's owner decides where its roles are local.
		c.redefines = c.redefines || d.isKept(&r) || d.categories[r.Class] == categoryApplication
		if d.isPupil(&r) && !f.isWhole {
			f.affected.Or(v.Referrers(r.DN)) // relatives belong to the pupil's schools
		}
	}
	for _, link := range c.links {
		// A role may take in a national profile, and that changes nobody's profiles.
		g, group := f.book.byDN[link.group], v.Find(link.group)
		isLast := (g == nil || g.isRole && len(g.profiles) == 0) &&
			(group == nil && g != nil || group != nil && group.Class.Is(d.rights.role) && v.Groups(group.ID).IsEmpty())
		for _, name := range link.members {
			if !v.Load(v.Resolve([]byte(name)), &r) {
				continue
			}
			if f.affected.Add(r.ID); d.categories[r.Class] == categoryGroup {
				if c.redefines = true; !isLast {
					f.affected.Or(v.AllMembers(r.ID))
				}
			}
		}
	}
}

// traceRedefinition finds the entries that a new rulebook may place otherwise.
func (f *derivation) traceRedefinition(v *store.View, former, book *rulebook) {
	bearers := func(g *keptGroup) {
		if g.isProfile && !g.isNational {
			f.affected.Or(f.d.Find(v, filter.Eq(f.d.types.profiles.Name, g.name)))
		}
	}
	for id, g := range former.groups {
		if now := book.groups[id]; now == nil || now.signature != g.signature {
			bearers(g)
		}
	}
	for id, g := range book.groups {
		was := former.groups[id]
		switch {
		case was != nil && was.signature == g.signature:
			if !was.manual.Equals(g.manual) || !was.lent.Equals(g.lent) {
				f.affected.Or(roaring.Or(roaring.Xor(was.manual, g.manual), roaring.Xor(was.lent, g.lent)))
			}
			continue
		case was == nil && g.isNational && len(g.profiles) == 1 && !g.hasExclusion():
			continue // it was there before the rulebook was
		case len(g.profiles) > 0:
			f.affected.Or(v.AllMembers(id))
		default:
			f.affected.Or(v.Members(id))
		}
		bearers(g)
		f.affected.Or(roaring.Or(g.manual, g.lent))
		if g.rule != nil {
			f.affected.Or(f.d.candidatesOf(v, g.rule, g.scope))
		}
	}
}

// candidatesOf returns entries among which are all that a rule takes in some
// schools, going by their stored profiles.
func (d *edition) candidatesOf(v *store.View, r *rule, scope schoolSet) *roaring.Bitmap {
	candidates := d.Find(v, r.filter)
	if scope == nil {
		return candidates
	}
	near := roaring.New()
	for school := range scope {
		near.Or(v.Referrers([]byte(school)))
		near.Add(v.Resolve([]byte(school)))
	}
	if !candidates.Intersects(d.Find(v, filter.Has(d.types.children.Name))) {
		return roaring.And(candidates, near)
	}
	for member := range v.Each(near.Clone()) {
		if d.isPupil(member) {
			near.Or(v.Referrers(member.DN))
		}
	}
	return roaring.And(candidates, near)
}

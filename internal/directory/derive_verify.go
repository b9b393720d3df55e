package directory

import (
	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/store"
)

const runRecompute = "run annuaire rights recompute"

// verifyMemberships compares what is stored with what a fresh reading of the rules gives.
func (d *edition) verifyMemberships(v *store.View, report *store.CheckReport) {
	book := d.readRulebook(v, emptyRulebook)
	if book.isEmpty() {
		return
	}
	book.arrange(v)
	groups := d.ofCategory(v, categoryGroup)
	for _, g := range book.inOrder() {
		if listed, wanted := g.nesting(v, groups); g.isComputed && !listed.Equals(wanted) {
			report.Problem("%s: it does not hold the groups that it should: %s", g.dn, runRecompute)
		}
	}
	p := d.newPlacer(v, book, book)
	for r := range v.Records(1) {
		if groups.Contains(r.ID) {
			continue
		}
		placed := p.place(r)
		if _, differs := d.mirror(r, placed); differs || !isSubset(placed.listed, placed.wanted) || !isSubset(placed.wanted, placed.listed) {
			report.Problem("%s: its groups or profiles are not those that the rules give: %s", r.DN, runRecompute)
		}
	}
}

// nesting returns, among some groups, those that a computed one holds and those that it should.
func (g *keptGroup) nesting(v *store.View, groups *roaring.Bitmap) (listed, wanted *roaring.Bitmap) {
	return roaring.And(v.Members(g.id), groups), roaring.And(roaring.FastOr(g.manual, g.lent, g.implied), groups)
}

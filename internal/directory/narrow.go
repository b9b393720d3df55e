package directory

import (
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/filter"
	"annuaire/internal/store"
)

// manyCandidates is the size from which narrowing costs less than testing.
const manyCandidates = 5000

// narrow takes out of a search's candidates the people who cannot belong to the
// viewer's schools. It only saves time: sight still decides on those left.
func (w *viewer) narrow(v *store.View, candidates *roaring.Bitmap) {
	seesEveryone := w.role == roleAdministrator || w.role == roleApplication && !w.isNarrowed() || w.role == rolePerson && w.d.isUniversity()
	if !seesEveryone && candidates.GetCardinality() >= manyCandidates && !slices.ContainsFunc(w.powers, func(p *power) bool { return p.everywhere }) {
		candidates.AndNot(w.strangers(v))
	}
}

// strangers returns people who have no link to the viewer or to their schools.
func (w *viewer) strangers(v *store.View) *roaring.Bitmap {
	near := roaring.BitmapOf(append(slices.Clone(w.children), w.self)...)
	for school := range w.schools {
		near.Or(v.Referrers([]byte(school)))
	}
	for _, p := range w.powers {
		for school := range p.schools {
			near.Or(v.Referrers([]byte(school)))
		}
	}
	for r := range v.Each(near.Clone()) {
		if w.d.categories[r.Class] == categoryPerson {
			near.Or(v.Referrers(r.DN)) // their relatives
		}
	}
	return roaring.AndNot(w.d.Find(v, filter.Eq("objectClass", "person")), near)
}

// Find returns the entries that the indexes propose for a filter: all that
// match it, and no other if it only asks for a class or a presence.
func (d *lasting) Find(v *store.View, f filter.Filter) *roaring.Bitmap {
	return v.Candidates(v.Compile(f), v.Resolve([]byte(d.layout.Suffix)), store.ScopeSubtree)
}

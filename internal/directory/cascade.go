package directory

import (
	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/entry"
	"annuaire/internal/store"
)

// withDependants adds to some entries those that go with them: the roles of no
// other application (SDET 8.2.4.2), and what is local to a school. Left with no
// owner, a local profile or application would count as shared, and its rule
// would choose from every school.
func (d *edition) withDependants(v *store.View, ids *roaring.Bitmap) *roaring.Bitmap {
	all := ids.Clone()
	for fresh := ids; !fresh.IsEmpty(); {
		referrers := roaring.New()
		for r := range v.Each(fresh) {
			if d.categories[r.Class] == categoryStructure || d.roleOf(r) == roleApplication {
				referrers.Or(v.Referrers(r.DN))
			}
		}
		fresh = roaring.New()
		for r := range v.Each(roaring.AndNot(referrers, all)) {
			if d.losesEveryOwner(v, r, all) && !v.HasChildren(r.ID) {
				fresh.Add(r.ID)
			}
		}
		all.Or(fresh)
	}
	return all
}

func (d *edition) losesEveryOwner(v *store.View, r *store.Record, removed *roaring.Bitmap) bool {
	owners, isRole := r.Values(d.types.owner), r.Class.Is(d.rights.role)
	if d.categories[r.Class] == categoryApplication {
		owners = r.Values(d.rights.applicationOwner)
	} else if d.fixed[string(r.DN)] || !d.isKept(r) && !r.Class.Is(d.rights.adhoc) {
		return false
	}
	loses := false
	for name := range entry.Values(owners) {
		owner := v.Record(v.Resolve(name))
		if owner == nil || d.categories[owner.Class] != categoryStructure && (!isRole || d.roleOf(owner) != roleApplication) {
			continue
		}
		if loses = removed.Contains(owner.ID); !loses {
			return false
		}
	}
	return loses
}

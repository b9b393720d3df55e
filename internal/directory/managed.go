package directory

import (
	"cmp"
	"slices"
	"strings"

	"annuaire/internal/filter"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// MaxManaged bounds the entries that Managed gathers and sorts.
const MaxManaged = 10_000

// Managed lists by name the ids of the entries of a kind that a filter matches and
// that the actor administers; or only those of the people of one school. isCut says
// that there are more than MaxManaged, and that only the oldest are listed.
func (d *Directory) Managed(actor *Actor, kind Kind, f filter.Filter, school string) (ids []string, isCut bool, err error) {
	f = filter.All(d.FilterOfKind(actor, kind), f)
	found, err := reading(d, actor, func(w *viewer, v *store.View) (found [][2]string, err error) {
		candidates, err := w.peopleAmong(v, f, school)
		if err != nil {
			return nil, err
		}
		query := v.Compile(f)
		for r := range v.Each(candidates) {
			sight := w.sight(v, r)
			if sight == nil || v.Match(query, r, sight) != store.True || w.role != roleAdministrator && len(w.powersOver(v, r, RightRead)) == 0 {
				continue
			}
			summary := w.d.summarize(r, sight)
			if kind == KindPerson && sight.Attributes.Has(w.d.types.cn) {
				summary.Name = r.First(w.d.types.cn) // the surname comes first
			}
			key := string(schema.AppendUnaccented(nil, []byte(strings.ToLower(summary.Name))))
			if found = append(found, [2]string{key, summary.ID}); len(found) > MaxManaged {
				break
			}
		}
		return found, nil
	})
	found, isCut = found[:min(len(found), MaxManaged)], len(found) > MaxManaged
	slices.SortFunc(found, func(a, b [2]string) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) })
	for _, each := range found {
		ids = append(ids, each[1])
	}
	return ids, isCut, err
}

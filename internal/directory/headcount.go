package directory

import (
	"annuaire/internal/filter"
	"annuaire/internal/store"
)

// HeadCount counts the entries that the actor sees match a filter, less those that
// have left. It has no size limit, so it is for those who read the logs.
func (d *Directory) HeadCount(actor *Actor, f filter.Filter) (int, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (count int, err error) {
		if !w.auditsAny() {
			return 0, errNoAudit
		}
		query, t := v.Compile(f), &w.d.types
		for r := range v.Each(v.Candidates(query, v.Resolve([]byte(w.d.layout.Suffix)), store.ScopeSubtree)) {
			sight := w.sight(v, r)
			if sight != nil && r.Values(t.departed) == nil && r.Values(t.structureDeparted) == nil && v.Match(query, r, sight) == store.True {
				count++
			}
		}
		return count, nil
	})
}

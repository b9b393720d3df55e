package directory

import (
	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/store"
)

// MemberPage is some of a group's direct members.
type MemberPage struct {
	Members []Summary
	// Next is where the next page starts, and 0 at the end.
	Next store.ID
}

// PageOfMembers lists the values of member that the actor sees, from a position
// on, without reading the names of the others.
func (d *Directory) PageOfMembers(actor *Actor, group string, from store.ID, limit int) (MemberPage, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (page MemberPage, err error) {
		r, err := w.lookUp(v, KindGroup, group)
		if err != nil {
			return page, err
		}
		sight, rest := w.sight(v, r), roaring.New()
		if sight.Attributes.Has(w.d.types.member) {
			rest = v.Members(r.ID)
		}
		rest.RemoveRange(0, uint64(from))
		for member := range v.Each(rest) {
			seen := w.summary(v, member)
			if seen == nil || sight.Conceals != nil && sight.Conceals(v, member) {
				continue
			}
			if len(page.Members) == limit {
				page.Next = member.ID
				break
			}
			page.Members = append(page.Members, *seen)
		}
		return page, nil
	})
}

package feed

import (
	"fmt"
	"slices"

	"annuaire/internal/feed/aaf"
)

// guard raises the alerts that tell a bad night from a real change.
func (r *run) guard() {
	for _, s := range r.streams {
		var leaving [len(traits)]int
		for _, released := range s.released {
			if h := released.holding; h.name.space().isPerson() && r.isLeaving(h) {
				leaving[released.category]++
			}
		}
		for category, count := range leaving {
			if total := s.before.Live[category]; count > r.policy.MaxLeavingCount && count*100 > total*r.policy.MaxLeavingPercent {
				r.alerts.note(AlertMassDeparture, fmt.Sprintf("stream %s: %d of %d %s", s.Name, count, total, aaf.Category(category)))
			}
		}
	}
	for _, s := range r.touchedSchools() {
		r.guardSchool(s)
	}
}

// isLeaving reports whether no key holds the entry of a holding any more.
func (r *run) isLeaving(h *holding) bool {
	record := r.view.Find(h.dn)
	return !h.isLive() && record != nil && !slices.ContainsFunc(r.holdingsOfRecord(record, h.name.space()), (*holding).isLive)
}

// guardSchool sees what a share of the whole académie cannot: one school is well
// under a tenth of it. A school that closes goes together with its pupils.
func (r *run) guardSchool(s *school) {
	before, after := 0, 0
	for _, h := range r.holdingsOfSchool(s) {
		list := r.readCiters(h.name)
		before, after = before+countPupils(decodeCiters(list.stored)), after+countPupils(list.names)
	}
	switch limit, isOpen := r.policy.MaxLeavingCount, r.isOpen(s); {
	case isOpen && before > limit && s.roster.pupils == 0:
		r.alerts.note(AlertSchoolEmptied, fmt.Sprintf("%s would lose its %d pupils", s.code(), before))
	case !isOpen && after > limit && s.stored != nil && s.stored.Get(structureDeparture) == nil:
		r.alerts.note(AlertSchoolEmptied, fmt.Sprintf("%s would leave while %d pupils are in it", s.code(), after))
	}
}

func countPupils(citers []string) (count int) {
	for _, citer := range citers {
		if name(citer).space() == spacePupil {
			count++
		}
	}
	return count
}

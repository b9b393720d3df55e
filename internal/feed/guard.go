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
// under a tenth of it. A school left out of one night's export looks just like
// one that closes, unless its pupils have gone to others.
func (r *run) guardSchool(s *school) {
	var before, after []string
	for _, h := range r.holdingsOfSchool(s) {
		list := r.readCiters(h.name)
		before, after = append(before, pupilsAmong(decodeCiters(list.stored))...), append(after, pupilsAmong(list.names)...)
	}
	limit := r.policy.MaxLeavingCount
	if r.isOpen(s) {
		if len(before) > limit && s.roster.pupils == 0 {
			r.alerts.note(AlertSchoolEmptied, fmt.Sprintf("%s would lose its %d pupils", s.title(), len(before)))
		}
		return
	}
	if s.stored == nil || s.stored.Get(structureDeparture) != nil {
		return
	}
	leaving := slices.DeleteFunc(before, func(pupil string) bool { return !r.isLeaving(r.peek(name(pupil))) })
	if len(after) > limit {
		r.alerts.note(AlertSchoolEmptied, fmt.Sprintf("%s would leave while %d pupils are in it", s.title(), len(after)))
	} else if len(leaving) > limit {
		r.alerts.note(AlertSchoolEmptied, fmt.Sprintf("%s would leave with %d of its pupils", s.title(), len(leaving)))
	}
}

func pupilsAmong(citers []string) []string {
	return slices.DeleteFunc(slices.Clone(citers), func(citer string) bool { return name(citer).space() != spacePupil })
}

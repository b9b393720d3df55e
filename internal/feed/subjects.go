package feed

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/store"
)

const (
	personDeparture    = "ENTPersonDateDepart"
	structureDeparture = "ENTStructureDateDepart"
)

func (s space) departureAttribute() string {
	if s == spaceStructure {
		return structureDeparture
	}
	return personDeparture
}

// writeSubjects derives the entry of each open holding, once.
func (r *run) writeSubjects() error {
	written := make(map[string]bool, len(r.opened))
	write := func(dn string, s space) error {
		if dn == "" || written[dn] {
			return nil
		}
		written[dn] = true
		return r.writeSubject(r.subjectAt(dn, s))
	}
	for i, h := range r.opened {
		if h.dn == "" {
			h.records = nil // it came and went within the delivery
		}
		if err := write(h.dn, h.name.space()); err != nil {
			return err
		}
		if r.options.Progress != nil && (i%1024 == 0 || i+1 == len(r.opened)) {
			r.options.Progress(int64(i+1), int64(len(r.opened)))
		}
	}
	// A school may have lost its only key to another UAI.
	for _, s := range r.touchedSchools() {
		if s.stored != nil && s.stored.Get(ent.SourceAttribute) != nil {
			if err := write(s.dn, spaceStructure); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *run) writeSubject(s *subject) error {
	record, before := r.view.Find(s.dn), cmp.Or(s.seed, new(entry.Entry))
	if record != nil {
		before = r.reconciled.Entry(record)
	}
	before.DN = s.dn
	holdings := r.holdingsOf(s.dn, s.space, before.Get(s.space.joinAttribute()))
	for _, h := range holdings {
		r.keep(h)
		h.warned = false
	}
	if !slices.ContainsFunc(holdings, (*holding).isLive) {
		return r.depart(s, record, before, holdings)
	}
	d := r.derive(s, before, holdings, slices.DeleteFunc(slices.Clone(holdings), func(h *holding) bool { return !h.isLive() }))
	after := r.merge(before, d.Entry, r.ownedOn(holdings))
	after.Set(s.space.departureAttribute())
	if s.space == spaceStructure {
		school := r.schoolAt(s.dn)
		r.setHead(school, r.rosterOf(school).head, before, after)
	}
	for _, breach := range r.directory.Rules().Breaches(after, r.report.Time) {
		// Between two degrees, a pupil has the same parents under two keys each.
		if breach.Constraint != "CI-1" || d.records == 1 {
			d.warn(AlertKind(breach.Constraint), "")
		}
	}
	for _, h := range holdings {
		r.rejoin(s.dn, h.groups)
		h.groups = nil
	}
	r.followProfiles(record != nil, before, after)

	if record == nil {
		r.countSubject(s, holdings, after, d.home(), created)
		if after.Get("entryUUID") == nil {
			after.Set("entryUUID", uuid.NewString())
		}
		return r.batch.Add(after, nil)
	}
	isChanged, err := r.batch.Modify(record.ID, before, after)
	if before.Get(s.space.departureAttribute()) != nil {
		r.countSubject(s, holdings, after, d.home(), returned)
	} else if isChanged {
		r.countSubject(s, holdings, after, d.home(), changed)
	}
	return err
}

// derive makes the feed's part of an entry from those of its holdings that count as live.
func (r *run) derive(s *subject, before *entry.Entry, holdings, live []*holding) *draft {
	d := r.newDraft(s.dn)
	switch {
	case s.space.isPerson():
		d.derivePerson(before, live, r.carriedBy(s.dn, holdings))
	case s.space == spaceStructure:
		d.deriveStructure(before, live)
	default:
		d.deriveNomenclature(live[0])
	}
	d.addName()
	d.dropDisallowed()
	d.checkLists()
	// Keys stay once they are gone, since they lead to their holdings.
	attribute := s.space.joinAttribute()
	for _, h := range holdings {
		if d.add(attribute, h.name.joinKey()); len(holdings) > 1 && !slices.Contains(d.Get(attribute), h.name.joinKey()) {
			r.setCiter(h.name.variants(), h.name, true)
		}
		d.add(ent.SourceAttribute, h.name.source())
	}
	for _, joinKey := range before.Get(attribute) {
		if h := r.peek(name(string(s.space) + "$" + joinKey)); h.dn == "" {
			d.add(attribute, joinKey)
		}
	}
	return d
}

// ownedOn lists what the sources of some holdings own, or owned before the run.
func (r *run) ownedOn(holdings []*holding) (owned []string) {
	for _, h := range holdings {
		for _, held := range slices.Concat(h.records, h.previous().records) {
			if more := r.ownedBy(h.name.source(), traits[held.category].kind); owned == nil {
				owned = more
			} else if &more[0] != &owned[0] {
				owned = slices.Concat(owned, more)
			}
		}
	}
	return owned
}

// depart dates an entry that no stream holds, and takes it out of its groups.
// The rest of it stays, for the administrator and for its return.
func (r *run) depart(s *subject, record *store.Record, before *entry.Entry, holdings []*holding) error {
	if record == nil || before.Get(s.space.departureAttribute()) != nil {
		return nil
	}
	r.countSubject(s, holdings, before, before.First("ENTPersonStructRattach"), left)
	if s.space.isNomenclature() {
		return nil // doomed
	}
	after := before.Clone()
	if r.setsApart && s.space.isPerson() && len(holdings) > 0 {
		after = r.asLastFed(s, before, holdings)
	}
	after.Set(s.space.departureAttribute(), store.FormatTime(r.report.Time))
	after.Set("ENTPersonProfils", slices.DeleteFunc(slices.Clone(before.Get("ENTPersonProfils")), ent.IsNationalProfile)...)
	r.followProfiles(true, before, after)
	if s.space == spaceStructure {
		// By its return, nothing would show that the feed had named the head.
		r.setHead(r.schoolAt(s.dn), "", before, after)
	}
	parents := r.handMadeGroups(record.ID)
	for _, parent := range parents {
		r.leaving[parent.DN] = append(r.leaving[parent.DN], s.dn)
	}
	if len(holdings) > 0 {
		holdings[0].groups = identifiersOf(parents)
	}
	_, err := r.batch.Modify(record.ID, before, after)
	return err
}

// followProfiles keeps the group of each national profile in step.
func (r *run) followProfiles(exists bool, before, after *entry.Entry) {
	had, has := before.Get("ENTPersonProfils"), after.Get("ENTPersonProfils")
	if !exists {
		had = nil
	}
	for _, profile := range ent.NationalProfiles {
		switch was, is := ent.ContainsFold(had, profile), ent.ContainsFold(has, profile); {
		case is && !was:
			group := r.layout.ProfileDN(profile)
			r.joining[group] = append(r.joining[group], after.DN)
		case was && !is:
			group := r.layout.ProfileDN(profile)
			r.leaving[group] = append(r.leaving[group], after.DN)
		}
	}
}

// countSubject notes any fate but unchanged, which is that of the entries still listed.
func (r *run) countSubject(s *subject, holdings []*holding, e *entry.Entry, school string, f fate) {
	delete(r.listed, s.dn)
	category := aaf.Etab // only a school can lose all its keys, to other UAIs
	if len(holdings) > 0 {
		category = holdings[0].records[0].category
	}
	r.count(category.String(), school, f)
	if r.options.Watch != nil && !s.space.isNomenclature() {
		move := Move{Entry: e, Category: category.String(), School: school}
		move.add(f, 1)
		r.options.Watch(move)
	}
}

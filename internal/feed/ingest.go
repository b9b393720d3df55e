package feed

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/feed/aaf"
)

// mappingVersion goes up when the same records would give other entries. The
// next complete export of each stream then derives all its entries again.
const mappingVersion = 1

// ingest brings the records up to date with a delivery, and opens the holdings
// that change.
func (r *run) ingest(d *Delivery) error {
	if len(d.parts) == 0 {
		return errors.New("there is nothing to import")
	}
	known, err := readStreams(r.view)
	if err != nil {
		return err
	}
	if r.source, err = r.chooseSource(d, known); err != nil {
		return err
	}
	r.report.Source = r.source
	for _, n := range d.notes {
		r.alerts.raise(n.kind, n.count, func() string { return n.example })
	}
	for _, p := range d.parts {
		s, err := r.chooseStream(p, known)
		if err != nil {
			return err
		}
		if slices.Contains(r.streams, s) {
			return fmt.Errorf("several series in it seem to be the stream %s: name it with --stream", s.Name)
		}
		s.Claimed = cmp.Or(d.claimed, s.Claimed)
		r.streams = append(r.streams, s)
		r.report.Streams, r.report.Delta, r.report.Date = append(r.report.Streams, s.Name), p.delta, max(r.report.Date, p.date)
		r.ingestPart(p, s, d.format == "aaf")
	}
	r.schools.noteDegrees(slices.Concat(known, r.streams))
	for _, h := range r.opened {
		if h.isLive() {
			h.records = slices.DeleteFunc(h.records, func(held record) bool { return held.gone })
		}
	}
	return nil
}

func (r *run) ingestPart(p *part, s *stream, isAAF bool) {
	if p.ends {
		for category := range p.categories {
			r.releaseUnseen(s, aaf.Category(category), nil, true)
		}
		return
	}
	if p.date != "" && p.date < s.Date {
		r.alerts.note(AlertOlderFeed, fmt.Sprintf("stream %s: %s, after %s", s.Name, p.date, s.Date))
	}
	if p.date != "" {
		s.Date = p.date
	}
	mapping := fmt.Sprint(mappingVersion, " ", r.policy.SurnameCase, " ", r.policy.GivenNameCase, r.directory.Rules())
	if p.delta && s.Mapping == "" && !p.upsert {
		r.alerts.note(AlertDeltaFirst, "stream "+s.Name)
	}
	for i := range p.categories {
		category, section := aaf.Category(i), &p.categories[i]
		r.own(category, section)
		r.checkFirstFile(s, category, section, p.delta)
		if p.delta {
			r.ingestDelta(s, category, section, p.upsert)
			continue
		}
		seen := r.ingestComplete(s, category, section, s.Mapping != mapping)
		isList := traits[category].space.isNomenclature()
		switch {
		case section.files == 0 || isList && len(seen) == 0:
			if isAAF && (!isList || s.Degree == "2D") {
				r.alerts.note(AlertMissingCategory, fmt.Sprintf("stream %s: %s", s.Name, category))
			}
		case !section.hasGap && s.Live[category] > len(seen):
			r.releaseUnseen(s, category, seen, isAAF)
		}
	}
	if !p.delta {
		s.Mapping = mapping
	}
}

// checkFirstFile finds a gap at the start. Real series can begin at 0001, and a
// file that has never come holds nobody who could be made to leave.
func (r *run) checkFirstFile(s *stream, category aaf.Category, section *section, isDelta bool) {
	if section.first > s.First[category] {
		r.alerts.note(AlertFileGap, fmt.Sprintf("stream %s: the files of %s start at %04d", s.Name, category, section.first))
		section.hasGap = true
	}
	if !isDelta && section.files > 0 && (section.first < s.First[category] || s.Live[category] == 0) {
		s.First[category] = section.first
	}
}

// ingestComplete returns the keys that a section holds.
func (r *run) ingestComplete(s *stream, category aaf.Category, section *section, remap bool) map[string]*request {
	seen := make(map[string]*request, len(section.requests))
	for i := range section.requests {
		request := &section.requests[i]
		if earlier := seen[request.key]; earlier != nil && earlier.body != request.body {
			r.noteRequest(AlertRepeatedKey, category, request)
		}
		if seen[request.key] = request; request.action == aaf.Delete {
			delete(seen, request.key)
		}
	}
	for i := range section.requests {
		if request := &section.requests[i]; seen[request.key] == request {
			h := r.peek(nameOf(traits[category].space, r.source, request.key))
			// Schools are few, and the faults of their classes show only when they are derived.
			if r.hold(h, s, category, request, request.body); remap || h.warned || category == aaf.Etab {
				r.keep(h)
			}
		}
	}
	return seen
}

func (r *run) ingestDelta(s *stream, category aaf.Category, section *section, upsert bool) {
	for i := range section.requests {
		request := &section.requests[i]
		h := r.peek(nameOf(traits[category].space, r.source, request.key))
		held := h.find(s.Name, category)
		switch isKnown := held != nil && !held.gone; {
		case upsert:
		case isKnown && request.action == aaf.Add:
			r.noteRequest(AlertKnownKey, category, request)
		case !isKnown && request.action != aaf.Add:
			r.noteRequest(AlertUnknownKey, category, request)
		}
		switch {
		case request.action == aaf.Delete:
			h.place = request.place
			r.release(h, s, category)
			delete(r.listed, h.dn)
		case request.action == aaf.Modify && held != nil:
			r.hold(h, s, category, request, held.body.modified(request.body, request.listed))
		default:
			r.hold(h, s, category, request, request.body)
		}
	}
}

func (r *run) noteRequest(kind AlertKind, category aaf.Category, request *request) {
	r.alerts.raise(kind, 1, func() string { return request.describe(category) })
}

// hold makes a body the stream's record of a key.
func (r *run) hold(h *holding, s *stream, category aaf.Category, request *request, content body) {
	if h.place = request.place; h.dn != "" {
		r.listed[strings.Clone(h.dn)] = category // a copy, so that the row can be freed
	}
	held := h.find(s.Name, category)
	if held == nil || held.gone {
		s.Live[category]++
	} else if held.body == content {
		return
	}
	r.checkHolder(h, s, category, request, content)
	h.set(s.Name, category, content)
	r.hasNews = true
	r.keep(h)
}

// release ends the stream's record of a key.
func (r *run) release(h *holding, s *stream, category aaf.Category) {
	if held := h.find(s.Name, category); held != nil && !held.gone {
		held.gone, r.hasNews = true, true
		s.Live[category]--
		s.released = append(s.released, release{h, category})
		r.keep(h)
	}
}

var kindField = fieldsNamed(fieldKind)

// releaseUnseen ends the records that a complete export omits. Outside the AAF
// one category has several kinds, and a list of teachers says nothing of guests.
func (r *run) releaseUnseen(s *stream, category aaf.Category, seen map[string]*request, ofEveryKind bool) {
	kindOf := func(content body) string { return content.readOnly(kindField).First(fieldKind) }
	kinds := map[string]bool{}
	if !ofEveryKind {
		for _, request := range seen {
			kinds[kindOf(request.body)] = true
		}
	}
	prefix := nameOf(traits[category].space, r.source, "")
	for n := range r.view.Rows(holdingsTable, string(prefix)) {
		if seen[string(n[len(prefix):])] != nil {
			continue
		}
		h := r.peek(name(n))
		if held := h.find(s.Name, category); held != nil && (ofEveryKind || kinds[kindOf(held.body)]) {
			r.release(h, s, category)
		}
	}
}

package feed

import (
	"cmp"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/feed/aaf"
)

var likenessFields = fieldsNamed("sn", "givenName", "ENTPersonDateNaissance", "ENTStructureUAI")

// areStrangers reports whether two records cannot be of one person or of one
// school. One difference between people is a marriage or a correction, and what
// a record does not say proves nothing.
func areStrangers(a, b *entry.Entry) bool {
	if mine, theirs := uaiOf(a), uaiOf(b); mine != "" && theirs != "" {
		return mine != theirs
	}
	differs := func(mine, theirs string) int {
		mine, theirs = a.First(mine), b.First(theirs)
		return int(bit(mine != theirs && mine != "" && theirs != "" && ent.CommonName(mine, "") != ent.CommonName(theirs, "")))
	}
	asGiven := differs("sn", "sn") + differs("givenName", "givenName")
	swapped := differs("sn", "givenName") + differs("givenName", "sn")
	return min(asGiven, swapped)+differs("ENTPersonDateNaissance", "ENTPersonDateNaissance") >= 2
}

// checkHolder looks at a record that is about to become a holding's. Two series
// that number their people apart would otherwise merge strangers, with their
// children and their schools, for good.
func (r *run) checkHolder(h *holding, s *stream, category aaf.Category, request *request, content body) {
	if len(h.records) == 0 || h.name.space().isNomenclature() {
		return
	}
	mine := content.readOnly(likenessFields)
	isStranger := func(held record) bool { return areStrangers(mine, held.body.readOnly(likenessFields)) }
	if own := h.find(s.Name, category); own != nil {
		// A school whose UAI changes gets an entry of its own.
		if category != aaf.Etab && isStranger(*own) {
			r.noteRequest(AlertReusedKey, category, request)
		}
		return
	}
	for _, held := range h.records {
		if (category != aaf.Etab || !held.gone) && isStranger(held) {
			r.alerts.raise(AlertKeyClash, 1, func() string {
				return request.describe(category) + " is another " + held.category.String() + " in stream " + held.stream
			})
			return
		}
	}
}

// isSameChild judges two records with one INE. A mistyped INE must not hand one
// child's account to another, so the birth date or the name must agree too.
func isSameChild(a, b *entry.Entry) bool {
	born := a.First("ENTPersonDateNaissance")
	return born != "" && born == b.First("ENTPersonDateNaissance") ||
		a.First("givenName") != "" && strings.EqualFold(commonNameOf(a), commonNameOf(b))
}

func commonNameOf(person *entry.Entry) string {
	return ent.CommonName(person.First("sn"), person.First("givenName"))
}

// checkNamesakes reports a newcomer with the name of someone born the same day
// or, since feeds give relatives no birth date, living at the same address.
func (d *draft) checkNamesakes() {
	likeness := func(e *entry.Entry) string {
		mark := cmp.Or(e.First("ENTPersonDateNaissance"), e.First("ENTPersonAdresse"))
		if mark == "" {
			return ""
		}
		return strings.ToUpper(e.First("cn") + "$" + mark + "$" + e.First("ENTPersonCodePostal"))
	}
	r, mine := d.r, likeness(d.Entry)
	if mine == "" {
		return
	}
	var other string
	if earlier := r.namesakes[mine]; earlier != nil {
		other = earlier.name.joinKey()
	}
	for _, record := range r.holders(d.from.name.space(), "cn", d.First("cn")) {
		if e := record.Entry(); likeness(e) == mine && e.Get(directory.ReconciledAttribute) == nil {
			other = cmp.Or(e.First("ENTPersonJointure"), "an entry made by hand")
		}
	}
	if r.namesakes[mine] = d.from; other != "" {
		r.alerts.raise(AlertLikelyDuplicate, 1, func() string { return d.from.describe() + " looks like " + other })
	}
}

package feed

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/varbin"
)

// The state tables of feeds, which docs/storage.md describes.
const (
	holdingsTable = "feed.holdings"
	citersTable   = "feed.citers"
	groupsTable   = "feed.groups"
	streamsTable  = "feed.streams"
	runsTable     = "feed.runs"
	undoneTable   = "feed.undone"
)

// space is a set of keys within a source. Relatives and staff share one, since
// an adult can be both; a pupil can be nothing else (SDET 4.2.1.1).
type space string

const (
	spaceStructure space = "s"
	spaceMEF       space = "m"
	spaceSubject   space = "t"
	spacePupil     space = "e"
	spaceAdult     space = "a"
	// spaceUAI names a school by its UAI, whichever source holds it.
	spaceUAI      space = "u"
	spaceVariants space = "v"
)

// traits says what the records of each category make.
var traits = [...]struct {
	space space
	kind  ent.Kind
}{
	aaf.Etab:         {spaceStructure, ent.KindStructure},
	aaf.Mef:          {spaceMEF, ent.KindNomenclature},
	aaf.Matiere:      {spaceSubject, ent.KindNomenclature},
	aaf.Eleve:        {spacePupil, ent.KindPupil},
	aaf.PersRelEleve: {spaceAdult, ent.KindRelative},
	aaf.PersEducNat:  {spaceAdult, ent.KindStaff},
}

// joinAttribute holds the join keys of a space's entries (SDET 4.4.7).
func (s space) joinAttribute() string {
	switch s {
	case spaceStructure:
		return "ENTStructureJointure"
	case spaceMEF:
		return "ENTMefJointure"
	case spaceSubject:
		return "ENTMatJointure"
	}
	return "ENTPersonJointure"
}

func (s space) isPerson() bool       { return s == spacePupil || s == spaceAdult }
func (s space) isNomenclature() bool { return s == spaceMEF || s == spaceSubject }

// name identifies a key: "<space>$<source>$<key>".
type name string

func nameOf(s space, source, key string) name { return name(string(s) + "$" + source + "$" + key) }

func (n name) space() space    { return space(n[:1]) }
func (n name) joinKey() string { return string(n[2:]) }
func (n name) source() string  { return ent.Field(n.joinKey(), 0) }

func (n name) key() string {
	_, key, _ := strings.Cut(n.joinKey(), "$")
	return key
}

// variants names the list of the keys that an entry cannot show, because LDAP
// takes them for a key that it has, as "X" for "x".
func (n name) variants() name {
	folded, _ := foldCode(n.key())
	return nameOf(spaceVariants, n.source(), folded)
}

// record is what one stream last said of a key.
type record struct {
	stream   string
	category aaf.Category
	// gone keeps the last record of whoever left, for a delta that brings them back.
	gone bool
	body body
}

// holding is all that is known of one key. Its entry is derived from it, and
// from any other holding with the same DN.
type holding struct {
	name name
	// dn is the entry that it feeds. If its own was reconciled with that one, home is
	// its own. Rows hold the home, so none changes with a reconciliation or its end.
	dn, home string
	records  []record
	// groups holds the entryUUID of the hand-made groups that a departure left.
	groups []string
	// warned has the entry derived again by each complete export, so that every
	// report lists the same faults.
	warned bool

	// stored is the row as it was before this run.
	stored string
	// place is where this run read the key, if it did.
	place place
}

func (h *holding) encode() string {
	if len(h.records) == 0 {
		return ""
	}
	row := varbin.AppendStrings(varbin.AppendString(make([]byte, 0, 128+len(h.records[0].body)), h.ownDN()), h.groups)
	row = append(row, bit(h.warned))
	for _, r := range h.records {
		row = append(varbin.AppendString(row, r.stream), byte(r.category), bit(r.gone))
		row = varbin.AppendString(row, string(r.body))
	}
	return string(row)
}

func bit(set bool) byte {
	if set {
		return 1
	}
	return 0
}

func decodeHolding(n name, row string) *holding {
	h := &holding{name: n, stored: row}
	if row == "" {
		return h
	}
	reader := varbin.NewReader(row)
	h.dn, h.groups, h.warned = reader.Text(), reader.Texts(), reader.Uint() == 1
	for reader.More() {
		h.records = append(h.records, record{reader.Text(), aaf.Category(reader.Uint()), reader.Uint() == 1, body(reader.Text())})
	}
	if err := reader.Err(); err != nil {
		panic(fmt.Errorf("table %s: %w", holdingsTable, err))
	}
	return h
}

// previous returns the holding as it was before this run.
func (h *holding) previous() *holding {
	before := decodeHolding(h.name, h.stored)
	if before.dn == h.ownDN() {
		before.dn, before.home = h.dn, h.home
	}
	return before
}

func (h *holding) ownDN() string { return cmp.Or(h.home, h.dn) }

func (h *holding) isLive() bool {
	return slices.ContainsFunc(h.records, func(r record) bool { return !r.gone })
}

// isRelative reports whether pupils can name the key. Being staff is not enough:
// a key that dangles must not make a teacher someone's parent.
func (h *holding) isRelative() bool {
	return slices.ContainsFunc(h.records, func(r record) bool { return !r.gone && r.category == aaf.PersRelEleve })
}

// find returns the record of a stream and a category, or nil.
func (h *holding) find(stream string, category aaf.Category) *record {
	for i := range h.records {
		if r := &h.records[i]; r.stream == stream && r.category == category {
			return r
		}
	}
	return nil
}

// set makes a body the live record of a stream and a category.
func (h *holding) set(stream string, category aaf.Category, content body) {
	if r := h.find(stream, category); r != nil {
		r.gone, r.body = false, content
		return
	}
	h.records = append(h.records, record{stream: stream, category: category, body: content})
	slices.SortFunc(h.records, precedence)
}

// precedence says which record gives an attribute that takes one value: the
// ministry's before others, 2D before 1D, and staff before relatives.
func precedence(a, b record) int {
	rank := func(r record) string {
		return fmt.Sprint(slices.Index([]string{"2D", "1D", ""}, degreeOf(r.stream)), 9-r.category, r.stream)
	}
	return strings.Compare(rank(a), rank(b))
}

// degreeOf reads the degree that the name of a stream starts with, if any.
func degreeOf(stream string) string {
	if degree := stream[:min(2, len(stream))]; degree == "1D" || degree == "2D" {
		return degree
	}
	return ""
}

// describe names the key in a report, by its place in the feed if it has one.
func (h *holding) describe() string {
	text := h.records[0].category.String() + " " + h.name.key()
	if h.place.file != "" {
		text += fmt.Sprintf(" (%s:%d)", h.place.file, h.place.line)
	}
	return text
}

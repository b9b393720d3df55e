package feed

import (
	"cmp"
	"slices"
	"strings"

	"annuaire/internal/dn"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
)

// schools is what a run has learnt of the structures.
type schools struct {
	byDN, byUAI map[string]*school
	byName      map[name]*school
	// touched holds the keys of structures whose people changed.
	touched map[name]bool
	// degrees gives the degree of each stream.
	degrees map[string]string
}

func newSchools() schools {
	return schools{map[string]*school{}, map[string]*school{}, map[name]*school{}, map[name]bool{}, map[string]string{}}
}

func (all *schools) noteDegrees(streams []*stream) {
	for _, s := range streams {
		all.degrees[s.key()] = s.Degree
	}
}

// school is a structure, in the directory or about to be.
type school struct {
	dn, uai string
	// id is its entryUUID.
	id string
	// stored is its entry before the run, or nil.
	stored *entry.Entry
	label  string
	// isTouched has its entry and its groups derived again.
	isTouched bool
	roster    *roster
	// rows holds the identity of its groups, once it is touched.
	rows map[string]*groupRow
	// unfed holds its groups that no feed fills, by groupKey, once one is looked for.
	unfed map[string]*entry.Entry
}

func (s *school) nameByUAI() name { return nameOf(spaceUAI, "", s.uai) }

// code starts the names of its groups.
func (s *school) code() string {
	if s.uai != "" {
		return s.uai
	}
	parsed, _ := dn.Parse(s.dn)
	return parsed[0][0].Value
}

func (s *school) title() string { return strings.TrimSpace(s.code() + " " + s.label) }

// schoolAt returns the structure at a DN, or nil.
func (r *run) schoolAt(dn string) *school {
	s, isKnown := r.schools.byDN[dn]
	if isKnown || dn == "" {
		return s
	}
	if record := r.view.Find(dn); record != nil {
		e := record.Entry()
		s = &school{dn: dn, uai: uaiOf(e), id: e.First("entryUUID"), stored: e, label: e.First("ENTStructureNomCourant")}
	}
	r.schools.byDN[dn] = s
	return s
}

func (r *run) schoolWithUAI(code string) *school {
	if s := r.schools.byUAI[code]; s != nil || code == "" {
		return s
	}
	for _, record := range r.holders(spaceStructure, "ENTStructureUAI", code) {
		return r.schoolAt(string(record.DN))
	}
	return nil
}

func (r *run) holdingsOfSchool(s *school) []*holding {
	return r.holdingsOf(s.dn, spaceStructure, cmp.Or(s.stored, new(entry.Entry)).Get("ENTStructureJointure"))
}

// isOpen reports whether a school is held by a feed, or was made by hand.
func (r *run) isOpen(s *school) bool {
	return slices.ContainsFunc(r.holdingsOfSchool(s), (*holding).isLive) || s.stored != nil && s.stored.Get(ent.SourceAttribute) == nil
}

// schoolNamed resolves a reference, once every holding has its DN. It returns
// nil for a structure that is unknown or has left.
func (r *run) schoolNamed(n name) *school {
	s, isKnown := r.schools.byName[n]
	if isKnown {
		return s
	}
	if n.space() == spaceUAI {
		if s = r.schoolWithUAI(n.key()); s != nil && !r.isOpen(s) {
			s = nil
		}
	} else if h := r.peek(n); h.isLive() {
		s = r.schoolAt(h.dn)
	}
	r.schools.byName[n] = s
	return s
}

// touchedSchools returns them in a stable order.
func (r *run) touchedSchools() (touched []*school) {
	for _, s := range r.schools.byDN {
		if s != nil && s.isTouched {
			touched = append(touched, s)
		}
	}
	slices.SortFunc(touched, func(a, b *school) int { return strings.Compare(a.dn, b.dn) })
	return touched
}

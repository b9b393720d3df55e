package directory

import (
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/store"
)

// schoolSet holds DNs of structures, in both spellings that references use.
type schoolSet map[string]bool

func (s *schoolSet) add(name []byte) {
	if *s == nil {
		*s = schoolSet{}
	}
	(*s)[string(name)], (*s)[ent.AsField(string(name))] = true, true
}

func (s schoolSet) has(name []byte) bool { return s[string(name)] }

func (s schoolSet) isWithin(other schoolSet) bool {
	for name := range s {
		if !other[name] {
			return false
		}
	}
	return true
}

// eachSchool calls visit, until it returns true, with the schools that a
// person's entry names, then with those of the pupils that they are related to.
func (d *Directory) eachSchool(v *store.View, person *store.Record, visit func(name []byte) bool) bool {
	named := func(r *store.Record) bool {
		for t, values := range r.Among(d.types.schoolLinks) {
			for value := range entry.Values(values) {
				if visit(store.Target(t, value)) {
					return true
				}
			}
		}
		return false
	}
	if named(person) {
		return true
	}
	for name := range entry.Values(person.Values(d.types.children)) {
		if pupil := v.Record(v.Resolve(name)); pupil != nil && !d.standingOf(pupil).departed && named(pupil) {
			return true
		}
	}
	return false
}

// isIn reports whether a person, a group or a structure belongs to one of some schools.
func (d *Directory) isIn(v *store.View, r *store.Record, schools schoolSet) bool {
	if len(schools) == 0 {
		return false
	}
	switch d.categories[r.Class] {
	case categoryPerson:
		return d.eachSchool(v, r, schools.has)
	case categoryStructure:
		return schools.has(r.DN)
	case categoryGroup:
		for owner := range entry.Values(r.Values(d.types.owner)) {
			if schools.has(owner) {
				return true
			}
		}
	}
	return false
}

// isLocalGroup reports whether a structure owns a group (SDET 4.2.5.5).
func (d *Directory) isLocalGroup(v *store.View, group *store.Record) bool {
	for name := range entry.Values(group.Values(d.types.owner)) {
		if owner := v.Record(v.Resolve(name)); owner != nil && d.categories[owner.Class] == categoryStructure {
			return true
		}
	}
	return false
}

func (d *Directory) schoolsOf(v *store.View, person *store.Record) (schools schoolSet) {
	d.eachSchool(v, person, func(name []byte) bool {
		if !schools.has(name) {
			d.addSchool(v, &schools, name)
		}
		return false
	})
	return schools
}

func (d *Directory) addSchool(v *store.View, schools *schoolSet, name []byte) {
	if r := v.Record(v.Resolve(name)); r != nil && d.categories[r.Class] == categoryStructure {
		schools.add(r.DN)
	}
}

// headedBy returns the schools in which a person has a function of management,
// or that name them as head.
func (d *Directory) headedBy(v *store.View, person *store.Record) (schools schoolSet) {
	for function := range entry.Values(person.Values(d.types.functions)) {
		if ent.IsHeadship(string(function)) {
			d.addSchool(v, &schools, store.Target(d.types.functions, function))
		}
	}
	for name := range entry.Values(person.Values(d.types.headOf)) {
		d.addSchool(v, &schools, name)
	}
	for r := range v.Each(v.Referrers(person.DN)) {
		if d.categories[r.Class] == categoryStructure && r.First(d.types.head) == string(person.DN) {
			schools.add(r.DN)
		}
	}
	return schools
}

// childrenOf leaves out the pupils whose own entry makes the person a mere contact.
func (d *Directory) childrenOf(v *store.View, person *store.Record) (children []store.ID) {
	self := ent.AsField(string(person.DN))
	for name := range entry.Values(person.Values(d.types.children)) {
		pupil := v.Record(v.Resolve(name))
		if pupil == nil || !d.isPupil(pupil) {
			continue
		}
		listed, responsible := false, false
		for _, value := range entry.Unpack(pupil.Values(d.types.relatives)) {
			if relation := ent.Relation(value); relation.Relative() == self {
				listed, responsible = true, responsible || relation.IsResponsible()
			}
		}
		if responsible || !listed {
			children = append(children, pupil.ID)
		}
	}
	return children
}

func (d *Directory) isPupil(r *store.Record) bool { return r.Class.Is(d.schema.Class("ENTEleve")) }

func (d *Directory) isStaff(r *store.Record) bool {
	for name := range entry.Values(r.Values(d.schema.MustAttribute("objectClass"))) {
		if slices.Contains(ent.StaffClasses, d.schema.Class(string(name)).Name) {
			return true
		}
	}
	return false
}

// manyCandidates is the size from which narrowing costs less than testing.
const manyCandidates = 5000

// narrow takes out of a search's candidates the people who cannot belong to the
// viewer's schools. It only saves time: sight still decides on those left.
func (w *viewer) narrow(v *store.View, candidates *roaring.Bitmap) {
	seesEveryone := w.role == roleAdministrator || w.role == roleApplication && !w.isNarrowed()
	if seesEveryone || candidates.GetCardinality() < manyCandidates {
		return
	}
	near := roaring.BitmapOf(append(slices.Clone(w.children), w.self)...)
	for _, schools := range []schoolSet{w.schools, w.headed} {
		for school := range schools {
			near.Or(v.Referrers([]byte(school)))
		}
	}
	for r := range v.Each(near.Clone()) {
		if w.d.categories[r.Class] == categoryPerson {
			near.Or(v.Referrers(r.DN)) // their relatives
		}
	}
	candidates.AndNot(roaring.AndNot(w.d.Find(v, filter.Eq("objectClass", "person")), near))
}

// Find returns the entries that the indexes propose for a filter: all that
// match it, and no other if it only asks for a class or a presence.
func (d *Directory) Find(v *store.View, f filter.Filter) *roaring.Bitmap {
	return v.Candidates(d.store.Compile(f), v.Resolve([]byte(d.layout.Suffix)), store.ScopeSubtree)
}

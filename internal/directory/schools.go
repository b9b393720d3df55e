package directory

import (
	"slices"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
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

func (s schoolSet) meets(other schoolSet) bool {
	for name := range s {
		if other[name] {
			return true
		}
	}
	return false
}

// pupilChoice says which pupils bring their relatives into their schools.
type pupilChoice func(pupil *store.Record, s standing) bool

func allPupils(*store.Record, standing) bool { return true }

// eachSchool calls visit, until it returns true, with the schools that a
// person's entry names, then with those of the pupils that they are related to.
func (d *edition) eachSchool(v *store.View, person *store.Record, through pupilChoice, visit func(name []byte) bool) bool {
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
		pupil := v.Record(v.Resolve(name))
		if pupil == nil || !d.isPupil(pupil) {
			continue
		}
		if s := d.standingOf(pupil); !s.departed && through(pupil, s) && named(pupil) {
			return true
		}
	}
	return false
}

// isIn reports whether an entry belongs to one of some schools.
func (d *edition) isIn(v *store.View, r *store.Record, schools schoolSet) bool {
	if len(schools) == 0 {
		return false
	}
	switch d.categories[r.Class] {
	case categoryPerson:
		return d.eachSchool(v, r, allPupils, schools.has)
	case categoryStructure:
		return schools.has(r.DN)
	case categoryApplication:
		return schools[r.First(d.rights.applicationOwner)]
	case categoryGroup:
		if r.Class.Is(d.rights.role) {
			return d.scopeOf(v, r).meets(schools)
		}
		for owner := range entry.Values(r.Values(d.types.owner)) {
			if schools.has(owner) {
				return true
			}
		}
	}
	return false
}

func (d *edition) isLocalGroup(v *store.View, group *store.Record) bool {
	return len(d.scopeOf(v, group)) > 0
}

func (d *edition) schoolsOf(v *store.View, person *store.Record, through pupilChoice) (schools schoolSet) {
	d.eachSchool(v, person, through, func(name []byte) bool {
		if !schools.has(name) {
			d.addSchool(v, &schools, name)
		}
		return false
	})
	return schools
}

func (d *edition) addSchool(v *store.View, schools *schoolSet, name []byte) {
	if r := v.Record(v.Resolve(name)); r != nil && d.categories[r.Class] == categoryStructure {
		schools.add(r.DN)
	}
}

// headedBy returns the schools in which a person has a function of management,
// or that name them as head.
func (d *edition) headedBy(v *store.View, person *store.Record) (schools schoolSet) {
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

// childrenOf returns the pupils that a person answers for. The pupil's entry has
// the last word, unless it names nobody yet.
func (d *edition) childrenOf(v *store.View, person *store.Record) (children []store.ID) {
	makesResponsible := func(value string) bool {
		return ent.Relation(value).Relative() == ent.AsField(string(person.DN)) && ent.Relation(value).IsResponsible()
	}
	for name := range entry.Values(person.Values(d.types.children)) {
		pupil := v.Record(v.Resolve(name))
		if pupil == nil || !d.isPupil(pupil) {
			continue
		}
		relations := entry.Unpack(pupil.Values(d.types.relatives))
		if len(relations) == 0 || slices.ContainsFunc(relations, makesResponsible) {
			children = append(children, pupil.ID)
		}
	}
	return children
}

func (d *edition) isPupil(r *store.Record) bool { return r.Class.Is(d.types.pupil) }

func (d *edition) isStaff(r *store.Record) bool { return d.hasAuxiliary(r, ent.StaffClasses) }

func (d *edition) hasAuxiliary(r *store.Record, classes []string) bool {
	for name := range entry.Values(r.Values(d.types.objectClass)) {
		if slices.Contains(classes, d.schema.Class(string(name)).Name) {
			return true
		}
	}
	return false
}

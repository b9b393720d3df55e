package generate

import (
	"iter"

	"annuaire/internal/feed/aaf"
	"annuaire/internal/feed/generate/model"
)

// record is what a feed says of one key. The records of one category and degree
// all list the same attributes, in the same order.
type record struct {
	category   aaf.Category
	key        string
	attributes []attribute
}

type attribute struct {
	name   string
	values []string
}

func newRecord(category aaf.Category, key string, describe func(*record)) *record {
	const usualAttributes = 28
	r := &record{category, key, make([]attribute, 0, usualAttributes)}
	r.attribute(envelopes[category].keyAttribute, key)
	describe(r)
	return r
}

// attribute takes a lone empty string for no value.
func (r *record) attribute(name string, values ...string) {
	if len(values) == 1 && values[0] == "" {
		values = nil
	}
	r.attributes = append(r.attributes, attribute{name, values})
}

// dialect is how the feed of one degree describes schools and people.
type dialect struct {
	categories []aaf.Category
	school     func(*record, *model.School, *model.Bassin)
	pupil      func(*record, *model.Pupil)
	relative   func(*record, *model.Relative)
	staff      func(*record, *model.Staff)
}

var dialects = map[model.Degree]dialect{
	model.First: {
		[]aaf.Category{aaf.Etab, aaf.Eleve, aaf.PersRelEleve, aaf.PersEducNat},
		describeEcole, describeEcolePupil, describeEcoleRelative, describeEcoleStaff,
	},
	model.Second: {
		[]aaf.Category{aaf.Etab, aaf.Mef, aaf.Matiere, aaf.Eleve, aaf.PersRelEleve, aaf.PersEducNat},
		describeSchool, describePupil, describeRelative, describeStaff,
	},
}

func (d dialect) records(bassin *model.Bassin) iter.Seq[*record] {
	return func(yield func(*record) bool) {
		for _, school := range bassin.Schools {
			if !yield(newRecord(aaf.Etab, school.Key, func(r *record) { d.school(r, school, bassin) })) {
				return
			}
		}
		for _, pupil := range bassin.Pupils {
			if !yield(newRecord(aaf.Eleve, pupil.Key, func(r *record) { d.pupil(r, pupil) })) {
				return
			}
		}
		for _, relative := range bassin.Relatives {
			if !yield(newRecord(aaf.PersRelEleve, relative.Key, func(r *record) { d.relative(r, relative) })) {
				return
			}
		}
		for _, staff := range bassin.Staff {
			if !yield(newRecord(aaf.PersEducNat, staff.Key, func(r *record) { d.staff(r, staff) })) {
				return
			}
		}
	}
}

// nomenclatures returns the MEF and subjects, which never change.
func nomenclatures() (records []*record) {
	for _, level := range model.Levels() {
		records = append(records, newRecord(aaf.Mef, level.Code, func(r *record) { describeLevel(r, level) }))
	}
	for _, subject := range model.Subjects() {
		records = append(records, newRecord(aaf.Matiere, subject.Code, func(r *record) { describeSubject(r, subject) }))
	}
	return records
}

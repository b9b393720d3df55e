package mapping

import (
	"iter"
	"slices"

	"annuaire/internal/entry"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// personLinks resolves one person's references, and notes those that lead nowhere.
type personLinks struct {
	*mapper
	entry *entry.Entry

	// What the references have led to so far.
	exportedSchool, otherSchool, secondDegreeSchool, unknownSchool, unknownGroup bool
}

// note remembers what a reference has led to.
func (l *personLinks) note(cited school) {
	l.exportedSchool = l.exportedSchool || cited.uai != ""
	l.otherSchool = l.otherSchool || cited.uai == "" && cited.degree != ""
	l.secondDegreeSchool = l.secondDegreeSchool || cited.degree == archive.SecondDegree
	l.unknownSchool = l.unknownSchool || !cited.known
}

// schools returns the UAIs of the exported schools that an attribute names.
func (l *personLinks) schools(attribute string) []string {
	return textSet(l.entry.Get(attribute), func(dn string) string {
		cited, _ := l.schoolNamed(dn)
		l.note(cited)
		return cited.uai
	})
}

// homes returns the UAIs of the exported home schools, the main one first.
func (l *personLinks) homes() []string {
	return append(l.schools("ENTPersonStructRattach"), l.schools("ENTPersonAutresStructRattach")...)
}

// bySchool yields the UAI and the rest of each "<school DN>$rest".
func (l *personLinks) bySchool(attribute string) iter.Seq2[string, string] {
	return func(yield func(uai, rest string) bool) {
		for _, value := range l.entry.Get(attribute) {
			cited, rest := l.schoolIn(value)
			l.note(cited)
			if cited.uai != "" && !yield(cited.uai, rest) {
				return
			}
		}
	}
}

func (l *personLinks) group(uai, rawCode string, exportedCodes map[model.GroupeRef]string) (model.GroupeRef, bool) {
	code, ok := exportedCodes[model.GroupeRef{UAI: uai, Code: l.code(rawCode)}]
	l.unknownGroup = l.unknownGroup || !ok
	return model.GroupeRef{UAI: uai, Code: code}, ok
}

// groups resolves values of the form "<school DN>$code".
func (l *personLinks) groups(attribute string, exportedCodes map[model.GroupeRef]string) []model.GroupeRef {
	var refs []model.GroupeRef
	for uai, code := range l.bySchool(attribute) {
		if ref, ok := l.group(uai, code, exportedCodes); ok {
			refs = append(refs, ref)
		}
	}
	return setOf(refs, compareRefs)
}

// services joins "<school DN>$code$subject" values with those that give no subject.
func (l *personLinks) services(withSubjects, plain string, exportedCodes map[model.GroupeRef]string) []model.Service {
	var services []model.Service
	for uai, rest := range l.bySchool(withSubjects) {
		if ref, ok := l.group(uai, field(rest, 0), exportedCodes); ok {
			service := model.Service{GroupeRef: ref}
			if !l.firstDegree { // which has no subjects (contract 8.4.1)
				service.Matiere = l.code(field(rest, 1))
			}
			services = append(services, service)
		}
	}
	for _, ref := range l.groups(plain, exportedCodes) {
		if !slices.ContainsFunc(services, func(service model.Service) bool { return service.GroupeRef == ref }) {
			services = append(services, model.Service{GroupeRef: ref})
		}
	}
	return setOf(services, compareServices)
}

// settle reports the person's problems, once per kind, and returns placed.
// Belonging to the other degree, or to none of the chosen schools, is not a problem.
func (l *personLinks) settle(placed bool) bool {
	if !placed {
		elsewhere := l.otherSchool || l.options.selects() && !l.exportedSchool
		if !elsewhere || l.unknownGroup {
			l.warnings.Add(warning.PersonNoSchool, l.entry.DN)
		}
		return false
	}
	if l.unknownSchool {
		l.warnings.Add(warning.SchoolUnknown, l.entry.DN)
	}
	if l.unknownGroup {
		l.warnings.Add(warning.GroupUnknown, l.entry.DN)
	}
	return true
}

package mapping

import (
	"iter"
	"slices"

	"annuaire/internal/entry"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// personLinks resolves one person's references, and notes those that lead nowhere.
type personLinks struct {
	*mapper
	entry *entry.Entry

	otherDegree, unknownSchool, unknownGroup bool
}

func (l *personLinks) exported(cited school) bool {
	l.otherDegree = l.otherDegree || cited.otherDegree
	l.unknownSchool = l.unknownSchool || cited == school{}
	return cited.uai != ""
}

// homes returns the UAIs of the exported home schools, the main one first.
func (l *personLinks) homes() []string {
	var uais []string
	others := slices.Sorted(slices.Values(l.entry.Get("ENTPersonAutresStructRattach")))
	for _, dn := range slices.Concat(l.entry.Get("ENTPersonStructRattach"), others) {
		if home, _ := l.schoolNamed(dn); l.exported(home) {
			uais = append(uais, home.uai)
		}
	}
	return uais
}

// bySchool yields the UAI and the rest of each "<school DN>$rest".
func (l *personLinks) bySchool(attribute string) iter.Seq2[string, string] {
	return func(yield func(uai, rest string) bool) {
		for _, value := range l.entry.Get(attribute) {
			if cited, rest := l.schoolIn(value); l.exported(cited) && !yield(cited.uai, rest) {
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
	return refs
}

// services joins "<school DN>$code$subject" values with those that give no subject.
func (l *personLinks) services(withSubjects, plain string, exportedCodes map[model.GroupeRef]string) []model.Service {
	var services []model.Service
	for uai, rest := range l.bySchool(withSubjects) {
		if ref, ok := l.group(uai, field(rest, 0), exportedCodes); ok {
			services = append(services, model.Service{GroupeRef: ref, Matiere: l.code(field(rest, 1))})
		}
	}
	for _, ref := range l.groups(plain, exportedCodes) {
		if !slices.ContainsFunc(services, func(service model.Service) bool { return service.GroupeRef == ref }) {
			services = append(services, model.Service{GroupeRef: ref})
		}
	}
	return services
}

// settle reports the person's problems, once per kind, and returns placed.
// Belonging to the other degree is not a problem.
func (l *personLinks) settle(placed bool) bool {
	if !placed {
		if !l.otherDegree {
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

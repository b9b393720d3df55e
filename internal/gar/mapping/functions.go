package mapping

import (
	"slices"

	"annuaire/internal/entry"
	"annuaire/internal/gar/model"
	"annuaire/nomenclatures"
)

// functions returns all that a staff member is in the exported schools. Whoever
// has functions works where they say: the home may be merely administrative.
func (l *personLinks) functions(homes []string) []model.Fonction {
	var functions []model.Fonction
	for uai, rest := range l.bySchool("ENTPersonFonctions") {
		code := l.code(field(rest, 0))
		functions = append(functions, model.Fonction{UAI: uai, Code: l.overrides.standIn(code), Discipline: l.postCode(field(rest, 2))})
	}
	if hasNoFunction(l.entry) {
		functions = standInFunctions(l.entry, homes)
	}
	// The head of an école is a teacher by function.
	for _, uai := range l.schools("ENTEnsFonctionDir") {
		if !slices.ContainsFunc(functions, func(held model.Fonction) bool {
			return held.UAI == uai && nomenclatures.ProfileOf(held.Code) == nomenclatures.ProfileDirection
		}) {
			functions = append(functions, model.Fonction{UAI: uai, Code: headFunction})
		}
	}
	return setOf(append(functions, l.specialities(functions)...), compareFunctions)
}

// postCode reads the code of a discipline or of a speciality.
func (m *mapper) postCode(raw string) string {
	if raw == "-" { // the AAF's "sans objet"
		return ""
	}
	return m.code(raw)
}

// specialities repeats each function with each speciality, which a delta can
// carry nowhere else (contract 7.2.3).
func (l *personLinks) specialities(functions []model.Fonction) []model.Fonction {
	var specialised []model.Fonction
	for _, value := range l.entry.Get("ENTEnsSpecialites") {
		speciality := l.postCode(field(value, 0))
		if speciality == "" {
			continue
		}
		for _, function := range functions {
			function.Discipline = speciality
			specialised = append(specialised, function)
		}
	}
	return specialised
}

func hasNoFunction(e *entry.Entry) bool { return len(e.Get("ENTPersonFonctions")) == 0 }

func standInFunctions(e *entry.Entry, homes []string) []model.Fonction {
	// A head who names their schools does not head the other ones.
	namesHeadships := len(e.Get("ENTEnsFonctionDir")) > 0
	var codes []string
	for _, standIn := range standIns {
		if has(e, "ENTPersonProfils", standIn.profile) && (standIn.function != headFunction || !namesHeadships) {
			codes = append(codes, standIn.function)
		}
	}
	if len(codes) == 0 {
		codes = []string{functionOfClass(e)}
	}
	var functions []model.Fonction
	for _, uai := range homes {
		for _, code := range codes {
			functions = append(functions, model.Fonction{UAI: uai, Code: code})
		}
	}
	return functions
}

func functionOfClass(e *entry.Entry) string {
	switch {
	case has(e, "objectClass", "ENTAuxEnseignant"):
		return "ENS"
	case has(e, "objectClass", "ENTAuxNonEnsCollLoc"):
		return "COL"
	}
	return "ADM"
}

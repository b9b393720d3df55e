package mapping

import (
	"slices"
	"strings"

	"annuaire/internal/entry"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
	"annuaire/nomenclatures"
)

// standIns gives a function for each national profile. A delta has no profiles,
// so one that no function explains has to travel as a function.
var standIns = []struct{ profile, function string }{
	{nomenclatures.ProfileEnseignant, "ENS"},
	{nomenclatures.ProfileDocumentation, "DOC"},
	{nomenclatures.ProfileDirection, "DIR"},
	{nomenclatures.ProfileVieScolaire, "EDU"},
	{nomenclatures.ProfileEtablissement, "ADM"},
	{nomenclatures.ProfileAcademie, "INS"},
	{nomenclatures.ProfileCollectivite, "COL"},
}

func (m *mapper) addStaffMember(e *entry.Entry) {
	links := personLinks{mapper: m, entry: e}
	member := model.Personnel{
		Classes: links.services("ENTAuxEnsClassesMatieres", "ENTAuxEnsClasses", m.classCodes),
		Groupes: links.services("ENTAuxEnsGroupesMatieres", "ENTAuxEnsGroupes", m.groupCodes),
	}
	for uai, rest := range links.bySchool("ENTPersonFonctions") {
		function := model.Fonction{UAI: uai, Code: m.code(field(rest, 0))}
		if discipline := field(rest, 2); discipline != "-" { // the AAF's "sans objet"
			function.Discipline = m.code(discipline)
		}
		member.Fonctions = append(member.Fonctions, function)
	}
	for uai, rest := range links.bySchool("ENTAuxEnsMEF") {
		code := m.code(field(rest, 0))
		member.MEFs = append(member.MEFs, model.MEFRef{UAI: uai, Code: code})
		m.citeMEF(code, field(rest, 1))
	}
	// Whoever has functions works where they say: the home may be merely administrative.
	homes := links.homes()
	noFunction := len(e.Get("ENTPersonFonctions")) == 0
	if noFunction {
		member.Fonctions = standInFunctions(e, homes)
	}
	if !links.settle(len(member.Fonctions)+len(member.Classes)+len(member.Groupes)+len(member.MEFs) > 0) {
		return
	}
	if noFunction {
		m.warnings.Add(warning.PersonNoFunction, e.DN)
	}
	member.Person = m.person(e, homes)
	for _, mail := range e.Get("mail") {
		member.Mails = append(member.Mails, strings.TrimSpace(mail))
	}
	m.records.Personnels = append(m.records.Personnels, member)
}

func standInFunctions(e *entry.Entry, homes []string) []model.Fonction {
	var codes []string
	for _, standIn := range standIns {
		if has(e, "ENTPersonProfils", standIn.profile) {
			codes = append(codes, standIn.function)
		}
	}
	if len(codes) == 0 {
		codes = []string{functionOfClass(e)}
	}
	var functions []model.Fonction
	for _, uai := range slices.Compact(slices.Sorted(slices.Values(homes))) {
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

func standInFor(profile string) (function string, ok bool) {
	for _, standIn := range standIns {
		if strings.EqualFold(standIn.profile, strings.TrimSpace(profile)) {
			return standIn.function, true
		}
	}
	return "", false
}

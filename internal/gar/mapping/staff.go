package mapping

import (
	"slices"
	"strings"

	"annuaire/internal/entry"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

var (
	anyStaff = ofClass("ENTAuxEnseignant", "ENTAuxNonEnsEtab", "ENTAuxNonEnsServAc", "ENTAuxNonEnsCollLoc")

	staffAttributes = []string{
		"objectClass", "ENTPersonProfils", "ENTPersonFonctions", "ENTEnsFonctionDir",
		"ENTAuxEnsClasses", "ENTAuxEnsGroupes", "ENTAuxEnsClassesMatieres", "ENTAuxEnsGroupesMatieres",
	}
)

func (m *mapper) readStaff(directory Directory) error {
	ofDegree := []string{"ENTAuxEnsMEF"}
	if m.firstDegree {
		ofDegree = []string{"ENTEnsSpecialites"}
	}
	if !m.firstDegree || len(m.respAffs) > 0 {
		ofDegree = append(ofDegree, "mail")
	}
	return directory.Search(anyStaff, slices.Concat(personAttributes, staffAttributes, ofDegree), func(e *entry.Entry) {
		if present(e) && !has(e, "objectClass", "ENTEleve") {
			m.addStaffMember(e)
		}
	})
}

func (m *mapper) addStaffMember(e *entry.Entry) {
	links := personLinks{mapper: m, entry: e}
	homes := links.homes()
	member := model.Personnel{
		Fonctions: links.functions(homes),
		MEFs:      links.taughtMEFs(),
		Classes:   links.services("ENTAuxEnsClassesMatieres", "ENTAuxEnsClasses", m.classCodes),
		Groupes:   links.services("ENTAuxEnsGroupesMatieres", "ENTAuxEnsGroupes", m.groupCodes),
	}
	if !links.settle(len(member.Fonctions)+len(member.Classes)+len(member.Groupes)+len(member.MEFs) > 0) {
		return
	}
	if hasNoFunction(e) {
		m.warnings.Add(warning.PersonNoFunction, e.DN)
	}
	member.Person = m.person(e, homes)
	mails := textSet(e.Get("mail"), strings.TrimSpace)
	if !m.firstDegree {
		member.Mails = mails
	}
	m.records.Personnels = append(m.records.Personnels, member)
	if len(m.respAffs) > 0 && m.respAffs[normalDN(e.DN)] {
		m.records.RespAffs = append(m.records.RespAffs, model.RespAff{Origin: e.DN, Identifiant: member.Identifiant, Mails: mails})
	}
}

func (l *personLinks) taughtMEFs() []model.MEFRef {
	var mefs []model.MEFRef
	for uai, rest := range l.bySchool("ENTAuxEnsMEF") {
		if code := l.code(field(rest, 0)); code != "" {
			mefs = append(mefs, model.MEFRef{UAI: uai, Code: code})
			l.citeMEF(code, field(rest, 1))
		}
	}
	return setOf(mefs, func(a, b model.MEFRef) int { return compareRefs(model.GroupeRef(a), model.GroupeRef(b)) })
}

package mapping

import (
	"slices"
	"strings"
	"time"

	"annuaire/internal/entry"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

var (
	staffClasses = []string{"ENTAuxEnseignant", "ENTAuxNonEnsEtab", "ENTAuxNonEnsServAc", "ENTAuxNonEnsCollLoc"}

	personAttributes = []string{
		"GARPersonIdentifiant", "ENTPersonSuspendu", "ENTPersonDateDepart",
		"sn", "givenName", "ENTPersonNomPatro", "ENTPersonAutresPrenoms", "personalTitle", "ENTPersonDateNaissance",
		"ENTPersonStructRattach", "ENTPersonAutresStructRattach",
	}
	pupilAttributes = []string{
		"ENTEleveClasses", "ENTEleveGroupes", "ENTEleveMEF", "ENTEleveLibelleMEF", "ENTEleveCodeEnseignements",
	}
	staffAttributes = []string{
		"objectClass", "mail", "ENTPersonProfils", "ENTPersonFonctions", "ENTAuxEnsMEF",
		"ENTAuxEnsClasses", "ENTAuxEnsGroupes", "ENTAuxEnsClassesMatieres", "ENTAuxEnsGroupesMatieres",
	}

	// The GAR documents only M. and Mme.
	civilities = map[string]string{"m": "M.", "m.": "M.", "mme": "Mme", "mlle": "Mme"}
)

// readPeople asks for pupils and staff apart, so that no pupil's e-mail is read.
func (m *mapper) readPeople(directory Directory) error {
	err := directory.Search([]string{"ENTEleve"}, slices.Concat(personAttributes, pupilAttributes), func(e *entry.Entry) {
		if present(e) {
			m.addPupil(e)
		}
	})
	if err != nil {
		return err
	}
	return directory.Search(staffClasses, slices.Concat(personAttributes, staffAttributes), func(e *entry.Entry) {
		if present(e) && !has(e, "objectClass", "ENTEleve") {
			m.addStaffMember(e)
		}
	})
}

// present does not look at the red list: those people need their textbooks too.
func present(e *entry.Entry) bool {
	return !has(e, "ENTPersonSuspendu", "TRUE") && len(e.Get("ENTPersonDateDepart")) == 0
}

func (m *mapper) addPupil(e *entry.Entry) {
	links := personLinks{mapper: m, entry: e}
	pupil := model.Eleve{
		Classes: links.groups("ENTEleveClasses", m.classCodes),
		Groupes: links.groups("ENTEleveGroupes", m.groupCodes),
	}
	homes := links.homes()
	if !links.settle(len(homes)+len(pupil.Classes)+len(pupil.Groupes) > 0) {
		return
	}
	pupil.Person = m.person(e, homes)
	pupil.MEFs = m.codesOf(e.Get("ENTEleveMEF"))
	pupil.Enseignements = m.codesOf(e.Get("ENTEleveCodeEnseignements"))
	if len(pupil.MEFs) == 1 {
		m.citeMEF(pupil.MEFs[0], first(e, "ENTEleveLibelleMEF"))
	}
	m.records.Eleves = append(m.records.Eleves, pupil)
}

func (m *mapper) person(e *entry.Entry, homes []string) model.Person {
	identifiant := first(e, "GARPersonIdentifiant")
	person := model.Person{
		Origin: e.DN,
		// A join key changes with the académie and may be absent, and the uid would
		// tell the GAR what other applications know the person by. This identifier
		// is unique, lasts for life, and discloses nothing more.
		ID:            identifiant,
		Identifiant:   identifiant,
		Nom:           e.First("sn"),
		NomPatro:      e.First("ENTPersonNomPatro"),
		Prenom:        e.First("givenName"),
		AutresPrenoms: e.Get("ENTPersonAutresPrenoms"),
		Civilite:      civilities[strings.ToLower(first(e, "personalTitle"))],
		DateNaissance: m.birthDate(e),
	}
	if len(homes) > 0 {
		person.StructRattach = homes[0]
	}
	return person
}

func (m *mapper) birthDate(e *entry.Entry) time.Time {
	raw := first(e, "ENTPersonDateNaissance")
	if raw == "" {
		return time.Time{}
	}
	for _, layout := range []string{"2/1/2006", time.DateOnly} {
		// Earlier years are placeholders, and xs:date has no year 0000.
		if date, err := time.Parse(layout, raw); err == nil && date.Year() >= 1900 {
			return date
		}
	}
	m.warnings.Add(warning.BirthDate, e.DN)
	return time.Time{}
}

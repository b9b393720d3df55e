package mapping

import (
	"regexp"
	"slices"

	"annuaire/internal/entry"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

var mefstat4Pattern = regexp.MustCompile(`^[0-9][0-9A-Za-z]{3}$`)

// readPupils is apart from readStaff, so that no pupil's e-mail is read.
func (m *mapper) readPupils(directory Directory) error {
	ofDegree := []string{"ENTEleveMEF", "ENTEleveLibelleMEF", "ENTEleveCodeEnseignements"}
	if m.firstDegree {
		ofDegree = []string{"ENTEleveNiveau"}
	}
	attributes := slices.Concat(personAttributes, []string{"ENTEleveClasses", "ENTEleveGroupes"}, ofDegree)
	return directory.Search(ofClass("ENTEleve"), attributes, func(e *entry.Entry) {
		if present(e) {
			m.addPupil(e)
		}
	})
}

func (m *mapper) addPupil(e *entry.Entry) {
	links := personLinks{mapper: m, entry: e}
	pupil := model.Eleve{
		Classes: links.groups("ENTEleveClasses", m.classCodes),
		Groupes: links.groups("ENTEleveGroupes", m.groupCodes),
	}
	homes := links.homes()
	// No pupil is in both degrees (contract 8.4.1), and it is the second that they move to.
	if m.firstDegree && links.secondDegreeSchool {
		if links.exportedSchool {
			m.warnings.Add(warning.PupilBothDegrees, e.DN)
		}
		return
	}
	if !links.settle(len(homes)+len(pupil.Classes)+len(pupil.Groupes) > 0) {
		return
	}
	pupil.Person = m.person(e, homes)
	if m.firstDegree {
		pupil.Niveau = m.level(e)
	} else {
		pupil.MEFs = m.codesOf(e.Get("ENTEleveMEF"))
		pupil.Enseignements = m.codesOf(e.Get("ENTEleveCodeEnseignements"))
	}
	if len(pupil.MEFs) == 1 {
		m.citeMEF(pupil.MEFs[0], first(e, "ENTEleveLibelleMEF"))
	}
	m.records.Eleves = append(m.records.Eleves, pupil)
}

// level reads "<MEFSTAT4>$label". The code keeps its case (contract 8.3).
func (m *mapper) level(e *entry.Entry) string {
	code := field(first(e, "ENTEleveNiveau"), 0)
	if !mefstat4Pattern.MatchString(code) {
		m.warnings.Add(warning.PupilLevel, e.DN)
		return ""
	}
	return code
}

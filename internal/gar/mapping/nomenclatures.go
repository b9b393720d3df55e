package mapping

import (
	"cmp"
	"strings"

	"annuaire/internal/entry"
	"annuaire/internal/gar/model"
)

var nomenclatureAttributes = []string{
	"ENTMefJointure", "ENTLibelleMef", "ENTMEFRattach", "ENTMEFSTAT11", "ENTMatJointure", "ENTLibelleMatiere", "ENTMatiereRattach",
}

func (m *mapper) readNomenclatures(directory Directory) error {
	if m.firstDegree {
		return nil // contract 8.4.1
	}
	listed := map[string]bool{}
	err := directory.Search(ofClass("ENTMef", "ENTMatiere"), nomenclatureAttributes, func(e *entry.Entry) {
		for _, key := range e.Get("ENTMefJointure") {
			source, code := splitJoinKey(key)
			listed[code] = true
			m.records.MEFs = append(m.records.MEFs, model.MEF{
				Source:  source,
				Code:    code,
				Libelle: cmp.Or(first(e, "ENTLibelleMef"), m.citedMEFs[code]),
				Rattach: model.Code(first(e, "ENTMEFRattach")),
				Stat11:  model.Code(first(e, "ENTMEFSTAT11")),
			})
		}
		for _, key := range e.Get("ENTMatJointure") {
			source, code := splitJoinKey(key)
			m.records.Matieres = append(m.records.Matieres, model.Matiere{
				Source:  source,
				Code:    code,
				Libelle: first(e, "ENTLibelleMatiere"),
				Rattach: model.Code(first(e, "ENTMatiereRattach")),
			})
		}
	})
	// A MEF that the nomenclature lacks keeps the label that people's entries give it.
	for code, label := range m.citedMEFs {
		if !listed[code] {
			m.records.MEFs = append(m.records.MEFs, model.MEF{Code: code, Libelle: label})
		}
	}
	return err
}

func splitJoinKey(key string) (source, code string) {
	source, code, found := strings.Cut(key, "$")
	if !found {
		return "", model.Code(key)
	}
	return model.Code(source), model.Code(code)
}

// citeMEF keeps the least of a MEF's labels, whatever the order of entries.
func (m *mapper) citeMEF(code, label string) {
	if kept := m.citedMEFs[code]; label != "" && (kept == "" || label < kept) {
		m.citedMEFs[code] = label
	}
}

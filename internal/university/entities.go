package university

import (
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/invented"
)

// Codes of SupAnn's nomenclature of entities.
const (
	typeUniversity = "{SUPANN}S102"
	typeFaculty    = "{SUPANN}S201"
	typeLaboratory = "{SUPANN}S203"
	typeService    = "{SUPANN}S230"
)

const rootCode = "UNIV"

// faculty is an UFR and its laboratory, with their SISE sector and CNU section.
type faculty struct{ code, subject, sector, section string }

func (f faculty) laboratory() string { return "LAB-" + f.code }

var faculties = [...]faculty{
	{"INFO", "Informatique", "14", "2700"},
	{"DROIT", "Droit", "36", "0100"},
	{"ECO", "Sciences économiques", "38", "0500"},
	{"LANG", "Langues", "23", "1100"},
	{"HIST", "Histoire", "27", "2200"},
	{"BIO", "Biologie", "06", "6400"},
	{"MATH", "Mathématiques", "01", "2500"},
	{"CHIM", "Chimie", "03", "3200"},
}

var services = [...]struct{ code, name string }{
	{"DSI", "Direction du système d'information"},
	{"DRH", "Direction des ressources humaines"},
	{"SCOL", "Scolarité centrale"},
}

func (m *maker) entityDN(code string) string {
	return ent.Under(m.Layout.StructuresDN(), "supannCodeEntite", code)
}

func (m *maker) writeEntities() {
	// SupAnn 4.1 lets the establishment stand among its own entities.
	root := &entry.Entry{DN: m.entityDN(rootCode)}
	root.Set("objectClass", "top", "organization", "eduOrg", "supannOrg", "supannEntite")
	root.Set("o", m.Layout.Name)
	root.Set("supannEtablissement", m.Layout.Etablissement)
	m.writeEntity(root, rootCode, typeUniversity)
	for _, f := range faculties {
		m.writeUnit(f.code, "UFR "+f.subject, typeFaculty, rootCode)
		m.writeUnit(f.laboratory(), "Laboratoire "+f.subject, typeLaboratory, f.code)
	}
	for _, service := range services {
		m.writeUnit(service.code, service.name, typeService, rootCode)
	}
}

func (m *maker) writeUnit(code, name, kind, parent string) {
	e := &entry.Entry{DN: m.entityDN(code)}
	e.Set("objectClass", "top", "organizationalUnit", "supannEntite")
	e.Set("ou", name)
	e.Set("supannCodeEntiteParent", parent)
	m.writeEntity(e, code, kind)
}

func (m *maker) writeEntity(e *entry.Entry, code, kind string) {
	e.Set("supannCodeEntite", code)
	e.Set("supannTypeEntite", kind)
	e.Set("telephoneNumber", invented.Landline(m.random))
	m.summary.Entities++
	m.write(e)
}

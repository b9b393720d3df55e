package mapping

import (
	"cmp"
	"slices"
	"strings"

	"annuaire/internal/entry"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
	"annuaire/internal/schema"
)

var schoolAttributes = []string{
	"ENTStructureUAI", "ENTStructureJointure", "ENTStructureDegre", "ENTStructureDateDepart",
	"ENTStructureNomCourant", "ENTEtablissementContrat", "ENTEtablissementStructRattachFctl",
	"telephoneNumber", "ENTStructureEmailSI", "ENTStructureEmail",
}

// school is what a DN names. The zero value is a school that is unknown or unusable.
type school struct {
	uai         string // empty unless the school is exported
	otherDegree bool
	departed    bool
}

func (m *mapper) readSchools(directory Directory) error {
	var exported []*entry.Entry
	err := directory.Search([]string{"ENTEtablissement"}, schoolAttributes, func(e *entry.Entry) {
		var found school
		// The check letter is not verified: real feeds carry wrong ones.
		switch uai := model.Code(e.First("ENTStructureUAI")); {
		case e.First("ENTStructureDegre") != "" && !has(e, "ENTStructureDegre", "2D"):
			found.otherDegree = true
		case len(e.Get("ENTStructureDateDepart")) > 0:
			found.departed = true
		case !model.Fits(uai, model.MaxUAI):
			m.warnings.Add(warning.SchoolUAI, e.DN)
		default:
			found.uai = uai
			exported = append(exported, e)
		}
		m.schools[normalDN(e.DN)] = found
	})
	for _, e := range exported {
		m.records.Etabs = append(m.records.Etabs, m.schoolRecord(e))
	}
	return err
}

func (m *mapper) schoolRecord(e *entry.Entry) model.Etab {
	self, _ := m.schoolNamed(e.DN)
	record := model.Etab{
		Origin: e.DN,
		UAI:    self.uai,
		// Since 2018 the AAF writes CLG$LES TILLEULS$LYON, and the GAR shows this name.
		NomCourant: strings.Join(strings.FieldsFunc(e.First("ENTStructureNomCourant"), func(r rune) bool { return r == '$' }), "-"),
		Secteur:    first(e, "ENTEtablissementContrat"),
		Telephone:  first(e, "telephoneNumber"),
		Email:      cmp.Or(first(e, "ENTStructureEmailSI"), first(e, "ENTStructureEmail")),
	}
	if keys := e.Get("ENTStructureJointure"); len(keys) > 0 {
		record.Source = model.Code(field(slices.Min(keys), 0))
	}
	for _, dn := range e.Get("ENTEtablissementStructRattachFctl") {
		lead, _ := m.schoolNamed(dn)
		if lead.uai != "" && lead.uai != record.UAI && (record.RattachFctl == "" || lead.uai < record.RattachFctl) {
			record.RattachFctl = lead.uai
		}
	}
	return record
}

func (m *mapper) schoolNamed(dn string) (school, bool) {
	normal, seen := m.normalForms[dn]
	if !seen {
		normal = normalDN(dn)
		m.normalForms[strings.Clone(dn)] = normal
	}
	found, ok := m.schools[normal]
	return found, ok
}

// normalDN lets any spelling of a name match (RFC 4517 4.2.15): no server
// tidies the DN inside a composite value. Another server's names may use
// attributes that our schema lacks; those compare without case.
func normalDN(dn string) string {
	if normal, err := schema.Builtin().NormalizeDN(dn); err == nil {
		return normal
	}
	return strings.ToLower(dn)
}

// schoolIn splits "<school DN>$rest". It tries each $, as a DN may hold one.
func (m *mapper) schoolIn(value string) (found school, rest string) {
	for i := range len(value) {
		if value[i] != '$' {
			continue
		}
		if found, ok := m.schoolNamed(value[:i]); ok {
			return found, value[i+1:]
		}
	}
	return school{}, ""
}

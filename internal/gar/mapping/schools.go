package mapping

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/entry"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
	"annuaire/internal/schema"
)

var (
	anySchool = ofClass("ENTEtablissement")

	schoolAttributes = []string{
		"ENTStructureUAI", "ENTStructureJointure", "ENTStructureDegre", "ENTStructureDateDepart",
		"ENTStructureNomCourant", "ENTStructureCodeTypeStruct", "ENTEtablissementContrat", "ENTEtablissementStructRattachFctl",
		"telephoneNumber", "ENTStructureEmailSI", "ENTStructureEmail",
	}
)

// school is what a DN names. The zero value is a school that is unknown or unusable.
type school struct {
	known  bool
	degree archive.Degree // empty once it has departed
	uai    string         // empty unless the school is exported
}

func (m *mapper) readSchools(directory Directory) error {
	var current []*entry.Entry
	err := directory.Search(anySchool, schoolAttributes, func(e *entry.Entry) {
		if len(e.Get("ENTStructureDateDepart")) > 0 {
			m.schools[normalDN(e.DN)] = school{known: true}
		} else {
			current = append(current, e)
		}
	})
	if err != nil {
		return err
	}
	chosen, err := m.choose(directory, current)
	if err != nil {
		return err
	}
	secondDegreeUAIs := map[string]bool{}
	for _, e := range current {
		if uai := uaiOf(e); uai != "" && degreeOf(e) == archive.SecondDegree {
			secondDegreeUAIs[uai] = true
		}
	}
	var exported []*entry.Entry
	for _, e := range current {
		degree := degreeOf(e)
		if secondDegreeUAIs[uaiOf(e)] { // another server may hold a UAI twice
			degree = archive.SecondDegree
		}
		found := m.admit(e, degree, chosen[e])
		m.schools[normalDN(e.DN)] = found
		if found.uai != "" {
			exported = append(exported, e)
		}
	}
	if len(exported) == 0 && m.options.selects() {
		return fmt.Errorf("none of the chosen schools is a %s school of the directory; check the list or the filter", m.options.Degree)
	}
	for _, e := range exported {
		m.records.Etabs = append(m.records.Etabs, m.schoolRecord(e))
	}
	return nil
}

// admit does not verify the check letter: real feeds carry wrong ones.
func (m *mapper) admit(e *entry.Entry, degree archive.Degree, chosen bool) school {
	if chosen && has(e, "ENTStructureDegre", "1D") && has(e, "ENTStructureDegre", "2D") {
		m.warnings.Add(warning.SchoolBothDegrees, e.DN)
	}
	uai := uaiOf(e)
	usable := model.Fits(uai, model.MaxUAI)
	switch wanted := chosen && degree == m.options.Degree; {
	case wanted && usable:
		return school{known: true, degree: degree, uai: uai}
	case wanted:
		m.warnings.Add(warning.SchoolUAI, e.DN)
		return school{}
	}
	return school{known: true, degree: degree}
}

func uaiOf(e *entry.Entry) string { return model.Code(first(e, "ENTStructureUAI")) }

// degreeOf gives a school one degree, as a project may declare a UAI only once
// (contract 8.4.1, table 7). A feed also lists the schools of the other degree
// where its staff work, so when the feeds do not settle it the school's nature
// does: the codes of écoles are 1xx.
func degreeOf(e *entry.Entry) archive.Degree {
	isEcole := has(e, "ENTStructureDegre", "1D")
	if isEcole == has(e, "ENTStructureDegre", "2D") {
		nature := first(e, "ENTStructureCodeTypeStruct")
		isEcole = len(nature) == 3 && nature[0] == '1'
	}
	if isEcole {
		return archive.FirstDegree
	}
	return archive.SecondDegree
}

func (m *mapper) schoolRecord(e *entry.Entry) model.Etab {
	self, _ := m.schoolNamed(e.DN)
	record := model.Etab{
		Origin: e.DN,
		UAI:    self.uai,
		// Since 2018 the AAF writes CLG$LES TILLEULS$LYON, and the GAR shows this name.
		NomCourant:     strings.Join(strings.FieldsFunc(first(e, "ENTStructureNomCourant"), func(r rune) bool { return r == '$' }), "-"),
		CodeTypeStruct: first(e, "ENTStructureCodeTypeStruct"),
		Secteur:        first(e, "ENTEtablissementContrat"),
		Telephone:      first(e, "telephoneNumber"),
		Email:          cmp.Or(first(e, "ENTStructureEmailSI"), first(e, "ENTStructureEmail")),
	}
	if keys := e.Get("ENTStructureJointure"); len(keys) > 0 {
		record.Source = model.Code(field(slices.Min(keys), 0))
	}
	if m.firstDegree {
		return record // the rest is for the second degree (contract 8.4.1)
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

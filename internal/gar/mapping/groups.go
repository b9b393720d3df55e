package mapping

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"

	"annuaire/internal/entry"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

var groupAttributes = []string{"objectClass", "owner", "ENTGroupeCode", "description", "ENTGroupeClasses"}

func (m *mapper) readGroups(directory Directory) error {
	err := directory.Search(ofClass("ENTClasse", "ENTGroupe"), groupAttributes, m.addGroup)
	m.suffixClashingGroups()
	return err
}

func (m *mapper) addGroup(e *entry.Entry) {
	owner := m.ownerOf(e)
	code := first(e, "ENTGroupeCode")
	record := model.Groupe{
		Origin:    e.DN,
		GroupeRef: model.GroupeRef{UAI: owner.uai, Code: m.code(code)},
		Libelle:   cmp.Or(first(e, "description"), code),
	}
	switch {
	case owner.uai == "" && (owner.known || m.options.selects()):
	case !model.Fits(record.Code, model.MaxCode):
		m.warnings.Add(warning.GroupCode, e.DN)
	case owner.uai == "":
		m.warnings.Add(warning.SchoolUnknown, e.DN)
	case has(e, "objectClass", "ENTClasse"):
		m.classCodes[record.GroupeRef] = record.Code
		m.records.Classes = append(m.records.Classes, record)
	default:
		record.Divisions = m.codesOf(e.Get("ENTGroupeClasses"))
		m.groupCodes[record.GroupeRef] = record.Code
		m.records.Groupes = append(m.records.Groupes, record)
	}
}

// ownerOf finds the school among a group's owners, who may include people.
func (m *mapper) ownerOf(e *entry.Entry) school {
	for _, dn := range slices.Sorted(slices.Values(e.Get("owner"))) {
		if owner, ok := m.schoolNamed(dn); ok {
			return owner
		}
	}
	return school{}
}

// suffixClashingGroups renames each group that has the code of a class, since
// the key of GARGroupe leaves out the status. The suffix is a checksum of the
// code rather than a counter, so that other groups come and go without moving it.
func (m *mapper) suffixClashingGroups() {
	slices.SortFunc(m.records.Groupes, func(a, b model.Groupe) int { return strings.Compare(a.Code, b.Code) })
	given := map[model.GroupeRef]bool{}
	taken := func(ref model.GroupeRef) bool {
		return given[ref] || m.classCodes[ref] != "" || m.groupCodes[ref] != ""
	}
	for i := range m.records.Groupes {
		group := &m.records.Groupes[i]
		if m.classCodes[group.GroupeRef] == "" {
			continue
		}
		m.warnings.Add(warning.GroupSuffixed, group.Origin)
		// Two entries may spell one code; the first settles it for both.
		if m.groupCodes[group.GroupeRef] == group.Code {
			renamed := group.GroupeRef
			for taken(renamed) {
				renamed.Code = suffixed(renamed.Code)
			}
			given[renamed] = true
			m.groupCodes[group.GroupeRef] = renamed.Code
		}
		group.Code = m.groupCodes[group.GroupeRef]
	}
}

// suffixed shortens a long code to make room; the checksum is of the whole code.
func suffixed(code string) string {
	suffix := fmt.Sprintf("_GRP_%08X", crc32.ChecksumIEEE([]byte(code)))
	return model.Text(code, model.MaxCode-len(suffix)) + suffix
}

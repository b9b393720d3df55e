package university

import (
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
)

// Ends of groups: one is past, and the other out of any demo's reach.
const (
	pastEnd   = "20250831235959Z"
	futureEnd = "20991231235959Z"
)

func (m *maker) group(name, description string, members []string) *entry.Entry {
	name = strings.ToLower(name)
	e := &entry.Entry{DN: ent.Under(m.Layout.GroupsDN(), "cn", name)}
	e.Set("objectClass", "top", "groupOfNames", "supannGroupe")
	e.Set("cn", name)
	e.Set("description", description)
	e.Set("member", members...)
	return e
}

func (m *maker) writeGroup(e *entry.Entry) (name string) {
	m.summary.Groups++
	m.write(e)
	return e.DN
}

func (m *maker) namesOf(prefix rune, numbers []int32) (names []string) {
	for _, number := range numbers {
		names = append(names, m.personDN(prefix, int(number)))
	}
	return names
}

func (m *maker) ofRank(rank int) (names []string) {
	for index := range faculties {
		names = append(names, m.personDN(employeePrefix, employeeNumber(index, rank)))
	}
	return names
}

// writeGroups shows each attribute of SupAnn 6, naming a person and naming a group.
func (m *maker) writeGroups() {
	var classes []string
	directors, secretaries := m.ofRank(rankDirector), m.ofRank(rankSecretary)
	for index, f := range faculties {
		staff := m.group("personnels-"+f.code, "Personnels de l'UFR "+f.subject, m.namesOf(employeePrefix, m.staff[index]))
		staff.Set("supannGroupeAdminDN", directors[index])
		m.writeGroup(staff)
		for level, numbers := range m.classes[index] {
			if len(numbers) > 0 { // groupOfNames needs a member elsewhere
				class := m.group(f.code+"-"+levels[level].code, f.subject+", "+levels[level].code, m.namesOf(studentPrefix, numbers))
				class.Set("supannGroupeAdminDN", secretaries[index])
				class.Set("supannGroupeDateFin", futureEnd)
				classes = append(classes, m.writeGroup(class))
			}
		}
	}
	m.summary.Class = classes[0]
	m.writeGroup(m.group("etudiants", "Tous les étudiants", classes))
	offices := m.writeGroup(m.group("secretariats", "Secrétariats des UFR", secretaries))
	heads := m.writeGroup(m.group("directions", "Directions des UFR", directors))

	closed := m.group("amenagements-examens", "Étudiants dont les examens sont aménagés", m.namesOf(studentPrefix, []int32{0, 2, 3}))
	closed.Set("supannGroupeAdminDN", offices)
	closed.Set("supannGroupeLecteurDN", heads)
	m.summary.Closed = m.writeGroup(closed)

	ended := m.group("ecole-ete-2025", "École d'été 2025", append(m.namesOf(studentPrefix, []int32{0, 4}), m.personDN(guestPrefix, 0)))
	ended.Set("supannGroupeAdminDN", secretaries[0])
	ended.Set("supannGroupeDateFin", pastEnd)
	m.summary.Ended = m.writeGroup(ended)
}

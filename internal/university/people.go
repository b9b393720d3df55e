package university

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/invented"
	"annuaire/internal/schema"
)

// academicYear is the year in which the enrolments start.
const academicYear = 2025

// The first letter of a uid.
const (
	studentPrefix  = 'e'
	employeePrefix = 'p'
	guestPrefix    = 'x'
)

func uidOf(prefix rune, number int) string { return fmt.Sprintf("%c%07d", prefix, number+1) }

func (m *maker) personDN(prefix rune, number int) string {
	return ent.Under(m.Layout.PeopleDN(), "uid", uidOf(prefix, number))
}

// person draws the common profile (SupAnn 5.2). The first affiliation is the primary one.
func (m *maker) person(prefix rune, number, age int, affiliations ...string) *entry.Entry {
	female := m.chance(52)
	given, surname := invented.GivenNames(m.random, female, age)[0], ent.Capitalized(invented.Surname(m.random))
	login := ent.LoginStem(given, surname)
	if m.logins[login]++; m.logins[login] > 1 {
		login += strconv.Itoa(m.logins[login])
	}
	civility := "M."
	if female {
		civility = "Mme"
	}
	e, uid := &entry.Entry{DN: m.personDN(prefix, number)}, uidOf(prefix, number)
	e.Set("objectClass", "top", "person", "organizationalPerson", "inetOrgPerson", "eduPerson", "supannPerson")
	e.Set("uid", uid)
	e.Set("cn", ent.Capitalized(string(schema.AppendUnaccented(nil, []byte(strings.ToLower(surname+" "+given))))))
	e.Set("sn", surname)
	e.Set("givenName", given)
	e.Set("displayName", given+" "+surname)
	e.Set("supannCivilite", civility)
	e.Set("supannAliasLogin", login)
	e.Set("eduPersonPrincipalName", uid+"@"+m.domain)
	e.Set("mail", login+"@"+m.domain)
	e.Set("eduPersonAffiliation", affiliations...)
	e.Set("eduPersonPrimaryAffiliation", affiliations[0])
	e.Set("supannEtablissement", m.Layout.Etablissement)
	e.Set("supannListeRouge", "FALSE")
	e.Set("supannOIDCDateDeNaissance", time.Date(academicYear-age, time.January, 1+m.random.IntN(365), 0, 0, 0, 0, time.UTC).Format(time.DateOnly))
	if m.chance(60) {
		e.Set("supannMailPerso", login+"@courriel.example")
	}
	return e
}

func addNew(e *entry.Entry, attribute, value string) {
	if !slices.Contains(e.Get(attribute), value) {
		e.Add(attribute, value)
	}
}

// assign makes the first entity the principal one.
func assign(e *entry.Entry, code, kind string) {
	if e.Get("supannEntiteAffectation") == nil {
		e.Set("supannEntiteAffectationPrincipale", code)
	}
	addNew(e, "supannEntiteAffectation", code)
	addNew(e, "supannTypeEntiteAffectation", kind)
}

func giveRole(e *entry.Entry, role, code, kind string) {
	assign(e, code, kind)
	addNew(e, "supannRoleGenerique", role)
	e.Add("supannRoleEntite", "[role="+role+"][type="+kind+"][code="+code+"]")
}

// The first employees of each faculty, by rank.
const (
	rankDirector = iota
	rankSecretary
	rankLaboratoryDirector
	rankCentralService
	ranks
)

func employeeNumber(faculty, rank int) int { return rank*len(faculties) + faculty }

// Codes of SupAnn's nomenclature of roles.
const (
	rolePresident     = "{SUPANN}P00"
	roleDirector      = "{SUPANN}D30"
	roleHeadOfService = "{SUPANN}F10"
	roleSecretary     = "{SUPANN}T57"
)

// employee follows SupAnn 5.4, and annexe 2 for the affiliations.
func (m *maker) employee(number int) (e *entry.Entry) {
	index, rank := number%len(faculties), number/len(faculties)
	f, age := faculties[index], 31+m.random.IntN(33)
	switch {
	case rank == rankSecretary:
		e = m.person(employeePrefix, number, age, "staff", "employee", "member")
		giveRole(e, roleSecretary, f.code, typeFaculty)
		if index == 0 {
			m.summary.Secretary = e.First("supannAliasLogin")
		}
	case rank == rankCentralService || rank >= ranks && m.chance(35):
		e = m.person(employeePrefix, number, age, "staff", "employee", "member")
		service := services[index%len(services)].code
		if assign(e, service, typeService); rank == rankCentralService && index < len(services) {
			giveRole(e, roleHeadOfService, service, typeService)
		}
	default:
		e = m.academic(number, age, f, rank)
	}
	if e.First("supannEntiteAffectationPrincipale") == f.code {
		m.staff[index] = append(m.staff[index], int32(number))
	}
	e.Set("supannEmpId", strconv.Itoa(10_000+number))
	e.Set("telephoneNumber", invented.Landline(m.random))
	return e
}

func (m *maker) academic(number, age int, f faculty, rank int) *entry.Entry {
	const professor, lecturer = "{NCORPS}300", "{NCORPS}301"
	e := m.person(employeePrefix, number, age, "faculty", "teacher", "researcher", "employee", "member")
	assign(e, f.code, typeFaculty)
	assign(e, f.laboratory(), typeLaboratory)
	e.Set("supannActivite", "{CNU}"+f.section)
	e.Set("supannEmpCorps", professor)
	switch {
	case rank == rankDirector:
		giveRole(e, roleDirector, f.code, typeFaculty)
	case number == employeeNumber(0, rankLaboratoryDirector):
		giveRole(e, rolePresident, rootCode, typeUniversity)
	case rank == rankLaboratoryDirector:
		giveRole(e, roleDirector, f.laboratory(), typeLaboratory)
	case m.chance(65):
		e.Set("supannEmpCorps", lecturer)
	}
	return e
}

// levels are the years of study, with the SISE type of their diploma.
var levels = [...]struct{ code, diploma string }{
	{"L1", "XA"}, {"L2", "XA"}, {"L3", "XA"}, {"M1", "XB"}, {"M2", "XB"}, {"D1", "YB"}, {"D2", "YB"}, {"D3", "YB"},
}

// student follows SupAnn 5.3. The first two share a class, and the second is on the red list.
func (m *maker) student(number int) *entry.Entry {
	index, level := m.random.IntN(len(faculties)), m.random.IntN(1+m.random.IntN(len(levels)))
	if number < 2 {
		index, level = 0, 0
	}
	e := m.person(studentPrefix, number, 18+level+m.random.IntN(3), "student", "member")
	m.enrol(e, number, index, level)
	if levels[level].code[0] == 'D' {
		e.Add("eduPersonAffiliation", "researcher")
		assign(e, faculties[index].laboratory(), typeLaboratory)
	} else if m.chance(5) {
		m.enrol(e, number, (index+1)%len(faculties), level)
	}
	const scramble = 387_420_489 // prime to 10^9, so that no two students share a number
	e.Set("supannCodeINE", fmt.Sprintf("%09dZZ", int64(number+1)*scramble%1_000_000_000))
	e.Set("supannEtuId", strconv.Itoa(20_000_000+number))
	if m.chance(70) {
		e.Set("mobile", invented.Mobile(m.random))
	}
	if number == 1 || number > 1 && m.chance(3) {
		e.Set("supannListeRouge", "TRUE")
	}
	switch number {
	case 0:
		m.summary.Student = e.First("supannAliasLogin")
	case 1:
		m.summary.RedListed = e.First("supannAliasLogin")
	}
	return e
}

// enrol writes a composite and the elementary attributes that it repeats (SupAnn 2.4).
func (m *maker) enrol(e *entry.Entry, number, index, level int) {
	f, composite := faculties[index], ""
	assign(e, f.code, typeFaculty)
	for _, field := range [][3]string{
		{"etab", "supannEtablissement", m.Layout.Etablissement},
		{"anneeinsc", "supannEtuAnneeInscription", strconv.Itoa(academicYear)},
		{"regimeinsc", "supannEtuRegimeInscription", "{SISE}10"},
		{"sectdisc", "supannEtuSecteurDisciplinaire", "{SISE}" + f.sector},
		{"typedip", "supannEtuTypeDiplome", "{SISE}" + levels[level].diploma},
		{"cursusann", "supannEtuCursusAnnee", "{SUPANN}" + levels[level].code},
		{"affect", "supannEntiteAffectation", f.code},
		{"etape", "supannEtuEtape", "{UAI:" + uaiCode + "}" + f.code + "-" + levels[level].code},
	} {
		addNew(e, field[1], field[2])
		composite += "[" + field[0] + "=" + field[2] + "]"
	}
	e.Add("supannEtuInscription", composite)
	m.classes[index][level] = append(m.classes[index][level], int32(number))
}

// guest is no member, and so has a sponsor (SupAnn 7, supannParrainDN).
func (m *maker) guest(number int) *entry.Entry {
	e := m.person(guestPrefix, number, 31+m.random.IntN(33), "affiliate")
	e.Set("supannParrainDN", m.personDN(employeePrefix, employeeNumber(number%len(faculties), rankDirector)))
	return e
}

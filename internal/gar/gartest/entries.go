// Package gartest builds directories and reads archives, for the exporter's tests.
//
// It shares no code with the exporter: what it knows of the grammar and of the
// coherence rules comes from the contract, so that it can disagree.
package gartest

import (
	"strings"

	"annuaire/internal/dn"
	"annuaire/internal/entry"
)

// Suffix is the top of every test directory.
const Suffix = "dc=example,dc=org"

// Two schools.
const (
	A = "0290009C"
	B = "0291595B"
)

// newEntry takes "name: value" lines. Those of overrides replace the defaults
// of the same name, and an empty value removes them.
func newEntry(name string, defaults, overrides []string) *entry.Entry {
	e := &entry.Entry{DN: name}
	for _, lines := range [][]string{defaults, overrides} {
		given := map[string]bool{}
		for _, line := range lines {
			attribute, value, _ := strings.Cut(line, ":")
			if !given[attribute] {
				e.Set(attribute)
			}
			given[attribute] = true
			if value != "" {
				e.Add(attribute, strings.TrimPrefix(value, " "))
			}
		}
	}
	return e
}

// SchoolDN returns the name of a school.
func SchoolDN(uai string) string { return "ENTStructureUAI=" + uai + ",ou=structures," + Suffix }

// In returns the composite value "<school DN>$field$field...".
func In(uai string, fields ...string) string { return SchoolDN(uai) + "$" + strings.Join(fields, "$") }

// School returns a second-degree school. Like the other builders, it takes
// "name: value" lines that override its attributes; "name:" removes one.
func School(uai string, lines ...string) *entry.Entry {
	return newEntry(SchoolDN(uai), []string{
		"objectClass: ENTEtablissement", "ou: " + uai, "ENTStructureUAI: " + uai, "ENTStructureDegre: 2D",
		"ENTStructureNomCourant: Collège", "ENTStructureJointure: AC-RENNES$" + uai,
	}, lines)
}

// Class returns a class of a school.
func Class(uai, code string, lines ...string) *entry.Entry {
	return group("ENTClasse", uai+"_"+code, uai, code, lines)
}

// Group returns a group of pupils.
func Group(uai, code string, lines ...string) *entry.Entry {
	return group("ENTGroupe", uai+"_GRP_"+code, uai, code, lines)
}

func group(class, cn, uai, code string, lines []string) *entry.Entry {
	return newEntry("cn="+dn.Escape(cn)+",ou=groupes,"+Suffix, []string{
		"objectClass: " + class, "cn: " + cn, "owner: " + SchoolDN(uai), "ENTGroupeCode: " + code, "member: ",
	}, lines)
}

// Pupil returns a pupil of school A, whose uid and GARPersonIdentifiant are id.
func Pupil(id string, lines ...string) *entry.Entry {
	return person(id, []string{"objectClass: ENTEleve", "sn: Le Gall", "givenName: Léa"}, lines)
}

// Teacher returns someone with a teaching function in school A.
func Teacher(id string, lines ...string) *entry.Entry {
	return person(id, []string{
		"objectClass: ENTPerson", "objectClass: ENTAuxEnseignant", "sn: Morvan", "givenName: Yann",
		"ENTPersonFonctions: " + In(A, "ENS", "ENSEIGNEMENT", "-", "SANS OBJET"),
	}, lines)
}

func person(id string, defaults, lines []string) *entry.Entry {
	return newEntry("uid="+id+",ou=personnes,"+Suffix, append(defaults,
		"uid: "+id, "cn: "+id, "ENTPersonLogin: "+id, "GARPersonIdentifiant: "+id, "ENTPersonStructRattach: "+SchoolDN(A),
	), lines)
}

// MEF returns a MEF, given its join key.
func MEF(key string, lines ...string) *entry.Entry {
	return newEntry("cn=MEF_"+key+",ou=nomenclatures,"+Suffix,
		[]string{"objectClass: ENTMef", "cn: MEF_" + key, "ENTMefJointure: " + key}, lines)
}

// Subject returns a subject, given its join key.
func Subject(key, label string) *entry.Entry {
	return newEntry("cn=MAT_"+key+",ou=nomenclatures,"+Suffix,
		[]string{"objectClass: ENTMatiere", "cn: MAT_" + key, "ENTMatJointure: " + key, "ENTLibelleMatiere: " + label}, nil)
}

// Ecole returns a first-degree school.
func Ecole(uai string, lines ...string) *entry.Entry {
	return School(uai, append([]string{"ENTStructureDegre: 1D", "ENTStructureNomCourant: École"}, lines...)...)
}

// Team returns a hand-made group of people and groups.
func Team(cn string, members ...*entry.Entry) *entry.Entry {
	team := newEntry("cn="+dn.Escape(cn)+",ou=groupes,"+Suffix, []string{"objectClass: groupOfNames", "cn: " + cn}, nil)
	for _, member := range members {
		team.Add("member", member.DN)
	}
	return team
}

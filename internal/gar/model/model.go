// Package model holds the records that every GAR archive is made from.
//
// They carry only what the delta grammar can (contract 7.2.3), so that an export
// and a merge of deltas reach the same complete nodes through one function.
// Records cite schools by UAI, and classes, groups, MEF and subjects by code;
// all of these are in the form that Code returns. A record's Origin says where
// it came from, for warnings, and is never exported.
package model

import (
	"time"

	"annuaire/internal/gar/archive"
)

// Records is everything known for one degree. Its lists may be in any order;
// those that the mapping returns are sorted.
type Records struct {
	Degree     archive.Degree
	Etabs      []Etab
	Classes    []Groupe
	Groupes    []Groupe
	MEFs       []MEF
	Matieres   []Matiere
	Eleves     []Eleve
	Personnels []Personnel
	// RespAffs is for the ent flavour. No delta can carry it.
	RespAffs []RespAff
}

// Etab is a school (EtabEducNat).
type Etab struct {
	Origin string
	// Source is the namespace of its join key. It chooses among the MEF and
	// subjects that share a code.
	Source         string
	UAI            string
	NomCourant     string
	CodeTypeStruct string // in a delta only
	Secteur        string
	Telephone      string
	Email          string
	RattachFctl    string // UAI of the lead school of a cité scolaire
}

// GroupeRef names a class or a group.
type GroupeRef struct {
	UAI  string
	Code string
}

// Groupe is a class or a group of pupils. The two share one space of codes.
type Groupe struct {
	Origin string
	GroupeRef
	Libelle   string
	Divisions []string // for a group, the codes of the classes that it draws on
}

// MEF is a course of study (MefEducNat).
type MEF struct {
	Source  string
	Code    string
	Libelle string
	Rattach string
	Stat11  string
}

// Matiere is a subject (MatEducNat).
type Matiere struct {
	Source  string
	Code    string
	Libelle string
	Rattach string // the national subject; in a delta only
}

// Person is what pupils and staff have in common.
type Person struct {
	Origin string
	// ID is a delta's identifier and a complete archive's GARPersonIdSecondaire.
	ID            string
	Identifiant   string
	Nom           string
	NomPatro      string
	Prenom        string
	AutresPrenoms []string
	Civilite      string
	DateNaissance time.Time // zero when unknown
	StructRattach string    // UAI, or ""
}

// Eleve is a pupil.
type Eleve struct {
	Person
	Niveau        string // 1D: the MEFSTAT4 code of the level
	MEFs          []string
	Enseignements []string
	Classes       []GroupeRef
	Groupes       []GroupeRef
}

// Personnel is a member of staff, teaching or not (PersEducNat).
type Personnel struct {
	Person
	Mails     []string
	Fonctions []Fonction
	MEFs      []MEFRef
	Classes   []Service
	Groupes   []Service
}

// Fonction is an AAF function held in a school. Discipline may be empty; in the
// first degree it is the speciality of the post.
type Fonction struct {
	UAI        string
	Code       string
	Discipline string
}

// MEFRef is a MEF taught in a school.
type MEFRef struct {
	UAI  string
	Code string
}

// Service is a subject taught to a class or a group. Matiere may be empty.
type Service struct {
	GroupeRef
	Matiere string
}

// RespAff makes a member of staff a responsable d'affectation, who assigns
// resources, in each of their schools. It has e-mails of its own, since
// first-degree staff have none.
type RespAff struct {
	Origin      string
	Identifiant string
	Mails       []string
}

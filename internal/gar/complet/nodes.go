// Package complet turns records into the nodes and files of a complete archive,
// in either degree, and reads anybody's files back into nodes.
//
// Whatever the records hold, the nodes built from them fit the grammar, their
// keys are unique without regard to case, and each link names a declared school,
// person, group, MEF or subject (contract 9.1, additions). A degree gets only its
// own nodes and leaves (8.4.1). What cannot be so is left out and reported. The
// result does not depend on the order of the records.
package complet

import (
	"time"

	"annuaire/internal/gar/archive"
)

// Values of GARGroupeStatut.
const (
	StatutDivision = "DIVISION"
	StatutGroupe   = "GROUPE"
)

// Nodes is the content of a complete archive, in the order of its files. In
// the first degree, the links to MEF are GARPersonMEFSTAT4.
type Nodes struct {
	Degree archive.Degree

	Eleves             []Person
	EleveMEFs          []Link
	EleveEnseignements []Link

	Enseignants    []Person
	EnseignantMEFs []Link

	Etabs    []Etab
	MEFs     []MEF
	Matieres []Matiere

	Groupes        []Groupe
	PersonGroupes  []Link
	GroupeMatieres []Teaching
	ClasseMatieres []Teaching

	RespAffs []RespAff
}

// Person is a GAREleve or a GAREnseignant.
type Person struct {
	Identifiant   string
	Profils       []Profil
	IDSecondaire  string
	NomPatro      string
	Nom           string
	Prenom        string
	AutresPrenoms []string
	Civilite      string
	StructRattach string
	Etabs         []string
	DateNaissance time.Time
	// DateAsWritten is an xs:date that DateNaissance would not give back, such as
	// one with a time zone. Only someone else's archive has any.
	DateAsWritten string
	Disciplines   []Disciplines // staff only
	Mails         []string      // second-degree staff only
}

// Profil is a GARPersonProfils.
type Profil struct {
	UAI    string
	Profil string
}

// Disciplines is a GAREnsDisciplinesPostes, or a GAREnsSpecialitesPostes in
// the first degree.
type Disciplines struct {
	UAI   string
	Codes []string
}

// Link ties a person in a school to a MEF, a subject or a group.
type Link struct {
	UAI         string
	Identifiant string
	Code        string
}

// Teaching is a GAREnsGroupeMatiere or a GAREnsClasseMatiere.
type Teaching struct {
	Link
	Matieres []string
}

// Etab is a GAREtab.
type Etab struct {
	UAI         string
	NomCourant  string
	RattachFctl string
	Contrat     string
	Telephone   string
	Email       string
}

// MEF is a GARMEF.
type MEF struct {
	UAI     string
	Code    string
	Libelle string
	Rattach string
	Stat11  string
}

// Matiere is a GARMatiere.
type Matiere struct {
	UAI     string
	Code    string
	Libelle string
}

// Groupe is a GARGroupe.
type Groupe struct {
	Code      string
	UAI       string
	Libelle   string
	Statut    string
	Divisions []string
}

// RespAff is a GARRespAff.
type RespAff struct {
	Identifiant string
	Nom         string
	Prenom      string
	Civilite    string
	Mails       []string
	Etabs       []string
}

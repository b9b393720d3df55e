package mapping_test

// Faults that other GAR exporters had, each in the degree where it happened.

import (
	"bytes"
	"testing"

	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/gar/warning"
)

func TestKnownFault01MEFAndSubjectDeclaredTwice(t *testing.T) {
	got := export(t, gt.School(a), gt.Class(a, "6A"), gt.Subject("AC-RENNES$061300", "MATHS"),
		gt.Pupil("p", "ENTEleveMEF: 100", "ENTEleveLibelleMEF: 6EME", "ENTEleveCodeEnseignements: 061300"),
		gt.Teacher("t", "ENTAuxEnsMEF: "+gt.In(a, "100", "SIXIEME"), "ENTAuxEnsClassesMatieres: "+gt.In(a, "6A", "061300")))
	got.Want(t, "GARMEF", a+"|100|6EME")
	got.Want(t, "GARMatiere", a+"|061300|MATHS")
}

func TestKnownFault02ClassAndGroupShareACode(t *testing.T) {
	got := export(t, gt.School(a), gt.School(b), gt.Class(a, "3A"), gt.Group(a, "3A", "ENTGroupeClasses: 3A"), gt.Group(b, "3A"),
		gt.Subject("AC-RENNES$1", "MATHS"),
		gt.Pupil("p", "ENTEleveClasses: "+gt.In(a, "3A")), gt.Pupil("q", "ENTEleveGroupes: "+gt.In(a, "3A")),
		gt.Teacher("t", "ENTAuxEnsGroupesMatieres: "+gt.In(a, "3A", "1")))
	// The CRC-32 of "3A". The GAR ties resources to this code, so it must never change.
	const suffixed = "3A_GRP_B46906C9"
	got.Want(t, "GARGroupe", "3A|"+a+"|3A|DIVISION", suffixed+"|"+a+"|3A|GROUPE|3A", "3A|"+b+"|3A|GROUPE")
	got.Want(t, "GARPersonGroupe", a+"|p|3A", a+"|q|"+suffixed, a+"|t|"+suffixed)
	got.Want(t, "GAREnsGroupeMatiere", a+"|t|"+suffixed+"|1")
	got.wantWarnings(t, warned{warning.GroupSuffixed: 1})
}

func TestKnownFault03MembershipGivenTwice(t *testing.T) {
	learns, teaches := "ENTEleveClasses: "+gt.In(a, "450012"), "ENTAuxEnsClasses: "+gt.In(a, "450012")
	got := export1D(t, gt.Ecole(a), gt.Class(a, "450012"), gt.Pupil("p", inCP, learns, learns), gt.Teacher("t", teaches, teaches))
	got.Want(t, "GARPersonGroupe", a+"|p|450012", a+"|t|450012")
}

func TestKnownFault04EmptyBirthDate(t *testing.T) {
	got := export(t, gt.School(a), gt.Teacher("t", "ENTPersonDateNaissance: "))
	got.Want(t, "GAREnseignant", "t|"+a+"|National_ens|t|Morvan|Yann|Yann|"+a+"|"+a)
	got.wantWarnings(t, nil)
}

func TestKnownFault05BirthDateComesBeforeDiscipline(t *testing.T) {
	got := export(t, gt.School(a),
		gt.Teacher("t", "ENTPersonDateNaissance: 31/12/1980", "ENTPersonFonctions: "+gt.In(a, "ENS", "", "L1300", "")))
	got.Want(t, "GAREnseignant", "t|"+a+"|National_ens|t|Morvan|Yann|Yann|"+a+"|"+a+"|1980-12-31|"+a+"|L1300")
}

func TestKnownFault06OnlyOneGivenName(t *testing.T) {
	export(t, gt.School(a), gt.Pupil("p")).Want(t, "GAREleve/GARPersonAutresPrenoms", "Léa")
}

func TestKnownFault07NamespaceOfEveryFile(t *testing.T) {
	got := export1D(t, gt.Ecole(a), gt.Pupil("p", inCP))
	for _, kind := range []string{"Eleve", "Enseignant", "Etab", "Groupe", "RespAff"} {
		if !bytes.Contains(got.files[kind+"_0000.xml"], []byte(`xmlns:men="http://data.education.fr/ns/gar/1d"`)) {
			t.Errorf("%s lacks the first-degree namespace", kind)
		}
	}
	got.wantAcceptedByXmllint(t)
}

func TestKnownFault08FirstDegreeTeacherWithAnEmail(t *testing.T) {
	got := export1D(t, gt.Ecole(a), gt.Teacher("t", "mail: t@example.org"))
	got.Want(t, "GAREnseignant", "t|"+a+"|National_ens|t|Morvan|Yann|Yann|"+a+"|"+a)
	got.wantAcceptedByXmllint(t)
}

func TestKnownFault09MEFDeclaredInEachSchoolAttended(t *testing.T) {
	got := export(t, gt.School(a), gt.School(b), gt.Group(b, "LATIN"), gt.MEF("AC-RENNES$100", "ENTLibelleMef: 6EME"),
		gt.Pupil("p", "ENTEleveMEF: 100", "ENTEleveGroupes: "+gt.In(b, "LATIN")))
	got.Want(t, "GARMEF", a+"|100|6EME", b+"|100|6EME")
	got.Want(t, "GARPersonMEF", a+"|p|100", b+"|p|100")
}

func TestKnownFault10ClassThatTheSchoolDoesNotList(t *testing.T) {
	got := export1D(t, gt.Ecole(a), gt.Pupil("p", inCP, "ENTEleveClasses: "+gt.In(a, "450012")))
	got.Want(t, "GAREleve/GARPersonIdentifiant", "p")
	got.Want(t, "GARPersonGroupe")
	got.wantWarnings(t, warned{warning.GroupUnknown: 1})
}

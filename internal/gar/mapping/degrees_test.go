package mapping_test

import (
	"testing"

	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/gar/mapping"
	"annuaire/internal/gar/warning"
)

const (
	ecole = "0751717J"
	inCP  = "ENTEleveNiveau: 1121$CP"
)

func livesIn(uai string) string { return "ENTPersonStructRattach: " + gt.SchoolDN(uai) }

func holds(uai, function string) string {
	return "ENTPersonFonctions: " + gt.In(uai, function, "label", "", "")
}

func TestEveryFirstDegreeNodeAndLeaf(t *testing.T) {
	learns := "ENTEleveClasses: " + gt.In(a, "450012")
	got := export1D(t,
		gt.Ecole(a, "ENTEtablissementContrat: PU", "telephoneNumber: 02", "ENTStructureEmail: ce@example.org",
			"ENTEtablissementStructRattachFctl: "+gt.SchoolDN(b)),
		gt.Ecole(b), gt.Class(a, "450012", "description: CP-CE1"), gt.Class(a, "450013"), gt.Group(b, "9", "description: Breton"),
		gt.Pupil("p", inCP, learns, "ENTPersonDateNaissance: 03/02/2019", "ENTEleveMEF: 100", "ENTEleveCodeEnseignements: 061300"),
		gt.Pupil("q", "ENTEleveNiveau: 1122", learns),
		gt.Pupil("r", "ENTEleveNiveau: 1125$CM2", "ENTEleveClasses: "+gt.In(a, "450013"), "ENTEleveGroupes: "+gt.In(b, "9")),
		gt.Teacher("t", "ENTPersonDateNaissance: 31/12/1980", "ENTEnsFonctionDir: "+gt.SchoolDN(a), "ENTEnsSpecialites: g0000$SANS SPECIALITE",
			"ENTAuxEnsClassesMatieres: "+gt.In(a, "450012", "061300")),
		gt.Teacher("u", "ENTPersonFonctions: "+gt.In(b, "DOC", "", "G0419", ""), "ENTAuxEnsGroupes: "+gt.In(b, "9")),
	)
	got.Want(t, "GAREtab", a+"|École|PU|02|ce@example.org", b+"|École")
	got.Want(t, "GAREleve/GARPersonDateNaissance", "2019-02-03", "", "")
	got.Want(t, "GAREnseignant",
		"t|"+a+"|National_dir|"+a+"|National_ens|t|Morvan|Yann|Yann|"+a+"|"+a+"|1980-12-31|"+a+"|G0000",
		"u|"+b+"|National_ens|u|Morvan|Yann|Yann|"+a+"|"+b+"|"+b+"|G0419")
	got.Want(t, "GARPersonMEFSTAT4", a+"|p|1121", a+"|q|1122", a+"|r|1125", b+"|r|1125", a+"|t|1121", a+"|t|1122", b+"|u|1125")
	got.Want(t, "GARGroupe", "450012|"+a+"|CP-CE1|DIVISION", "450013|"+a+"|450013|DIVISION", "9|"+b+"|Breton|GROUPE")
	got.Want(t, "GARPersonGroupe", a+"|p|450012", a+"|q|450012", a+"|r|450013", b+"|r|9", a+"|t|450012", b+"|u|9")
	got.wantWarnings(t, nil)
	got.wantAcceptedByXmllint(t)
}

func TestABadLevelCostsOnlyItsLink(t *testing.T) {
	got := export1D(t, gt.Ecole(a), gt.Pupil("p"), gt.Pupil("q", "ENTEleveNiveau: CM1"), gt.Pupil("r", "ENTEleveNiveau: 11210$CP"))
	got.Want(t, "GAREleve/GARPersonIdentifiant", "p", "q", "r")
	got.Want(t, "GARPersonMEFSTAT4")
	got.wantWarnings(t, warned{warning.PupilLevel: 3})
}

func TestStaffInBothDegreesKeepTheirIdentifier(t *testing.T) {
	directory := gt.Directory{
		gt.School(a), gt.Ecole(ecole), gt.Class(a, "6A"),
		gt.Teacher("t", holds(a, "DOC"), holds(ecole, "ENS"), "ENTEnsFonctionDir: "+gt.SchoolDN(ecole),
			"ENTPersonAutresStructRattach: "+gt.SchoolDN(ecole), "ENTAuxEnsClasses: "+gt.In(a, "6A")),
	}
	first, second := export1D(t, directory...), export(t, directory...)
	first.Want(t, "GAREnseignant", "t|"+ecole+"|National_dir|"+ecole+"|National_ens|t|Morvan|Yann|Yann|"+ecole+"|"+ecole)
	second.Want(t, "GAREnseignant", "t|"+a+"|National_doc|t|Morvan|Yann|Yann|"+a+"|"+a)
	first.wantWarnings(t, nil)
	second.wantWarnings(t, nil)
}

func TestNoPupilIsInBothDegrees(t *testing.T) {
	const closed = "0000000X"
	directory := gt.Directory{
		gt.School(a), gt.School(b), gt.Ecole(ecole), gt.School(closed, "ENTStructureDateDepart: 2024"), gt.Class(a, "6A"), gt.Class(ecole, "1"),
		gt.Pupil("by-class", inCP, livesIn(ecole), "ENTEleveClasses: "+gt.In(a, "6A")),
		gt.Pupil("by-home", inCP, "ENTEleveClasses: "+gt.In(ecole, "1")),
		gt.Pupil("by-other-home", inCP, livesIn(ecole), "ENTPersonAutresStructRattach: "+gt.SchoolDN(a)),
		gt.Pupil("older"),
		gt.Pupil("young", inCP, livesIn(ecole), "ENTPersonAutresStructRattach: "+gt.SchoolDN(closed)),
	}
	export(t, directory...).Want(t, "GAREleve/GARPersonIdentifiant", "by-class", "by-home", "by-other-home", "older")
	for _, schools := range [][]string{nil, {ecole}, {ecole, b}} {
		got := exportFrom(t, directory, mapping.Options{Degree: firstDegree.Degree, Schools: schools})
		got.Want(t, "GAREleve/GARPersonIdentifiant", "young")
		got.wantWarnings(t, warned{warning.PupilBothDegrees: 3})
	}
}

func TestASchoolIsInOneDegree(t *testing.T) {
	const first, second, nature = "ENTStructureDegre: 1D", "ENTStructureDegre: 2D", "ENTStructureCodeTypeStruct: "
	for _, test := range []struct {
		lines   []string
		isEcole bool
		both    int
	}{
		{[]string{first, second, nature + "151"}, true, 1},
		{[]string{first, second, nature + "340"}, false, 1},
		{[]string{first, second}, false, 1},
		{[]string{"ENTStructureDegre:", nature + "101"}, true, 0},
		{[]string{second, nature + "151"}, false, 0},
	} {
		directory := gt.Directory{gt.School(a, test.lines...), gt.Pupil("p", inCP)}
		with, without := export(t, directory...), export1D(t, directory...)
		if test.isEcole {
			with, without = without, with
		}
		with.Want(t, "GAREleve/GARPersonEtab", a)
		without.Want(t, "GAREtab")
		if got := len(with.warnings); got != test.both {
			t.Errorf("%q: got %+v", test.lines, with.warnings)
		}
	}

	twin := gt.Ecole(a)
	twin.DN = "ou=twin," + gt.Suffix
	export1D(t, gt.School(a), twin).Want(t, "GAREtab")
}

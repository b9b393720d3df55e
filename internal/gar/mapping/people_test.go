package mapping_test

import (
	"strings"
	"testing"

	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/gar/warning"
)

func TestSuspendedAndDepartedPeopleAreLeftOut(t *testing.T) {
	const suspended, departed = "ENTPersonSuspendu: TRUE", "ENTPersonDateDepart: 20240901000000Z"
	learns, teaches := "ENTEleveClasses: "+gt.In(a, "6A"), "ENTAuxEnsClasses: "+gt.In(a, "6A")
	got := export(t, gt.School(a), gt.Class(a, "6A"),
		gt.Pupil("p1", learns, suspended), gt.Pupil("p2", learns, departed),
		gt.Teacher("t1", teaches, suspended), gt.Teacher("t2", teaches, departed),
		gt.Pupil("red-listed", learns, "ENTPersonListeRouge: TRUE", "ENTPersonSuspendu: FALSE"),
		gt.Teacher("relative", "objectClass: ENTPerson", "objectClass: ENTAuxPersRelEleve"))
	got.Want(t, "GAREleve/GARPersonIdentifiant", "red-listed")
	got.Want(t, "GAREnseignant")
	got.Want(t, "GARPersonGroupe", a+"|red-listed|6A")
	got.wantWarnings(t, nil)
}

func TestBadDataCostsOnlyItsOwnNode(t *testing.T) {
	got := export(t, gt.School(a, "telephoneNumber: "+strings.Repeat("0", 21)), gt.School(b, "ENTStructureUAI:"),
		gt.Class(a, "6A"), gt.Class(a, strings.Repeat("X", 256)),
		gt.Pupil("no-id", "GARPersonIdentifiant:", "ENTEleveClasses: "+gt.In(a, "6A")),
		gt.Pupil(strings.Repeat("x", 65)), gt.Pupil("no-name", "givenName:"), gt.Pupil("nowhere", "ENTPersonStructRattach:"),
		gt.Pupil("kept", "sn:", "ENTPersonNomPatro: Kerné", "ENTPersonDateNaissance: 31/02/2012", "ENTEleveClasses: "+gt.In(b, "6A")))
	got.Want(t, "GAREleve", "kept|"+a+"|National_elv|kept|Kerné|Kerné|Léa|Léa|"+a+"|"+a)
	got.Want(t, "GAREtab", a+"|Collège")
	got.wantWarnings(t, warned{
		warning.ValueDropped: 1, warning.SchoolUAI: 1, warning.GroupCode: 1, warning.PersonIdentifier: 2,
		warning.PersonName: 1, warning.PersonNoSchool: 1, warning.BirthDate: 1, warning.SchoolUnknown: 1,
	})
}

func TestPeoplesTextStaysText(t *testing.T) {
	const markup = `O'Néil & "fils" </men:GARPersonNom><!-- ]]> &amp; %s $1 😀`
	got := export(t, gt.School(a), gt.Class(a, "<6&A>", "description: "+markup),
		gt.Pupil("p", "sn: "+markup, "ENTEleveClasses: "+gt.In(a, "<6&A>")),
		gt.Pupil("q", "sn: a\x00b\r\nc\uffffd\xffe"), gt.Pupil("r", "sn: "+strings.Repeat("é", 501)))
	got.Want(t, "GAREleve/GARPersonNom", markup, "a b  c d\ufffde", strings.Repeat("é", 500))
	got.Want(t, "GARGroupe", "<6&A>|"+a+"|"+markup+"|DIVISION")
	got.wantWarnings(t, warned{warning.TextAltered: 2})
	got.wantAcceptedByXmllint(t)
}

func TestStaffProfiles(t *testing.T) {
	const noFunction = "ENTPersonFonctions:"
	teachesInB := "ENTAuxEnsClasses: " + gt.In(b, "6A")
	for _, test := range []struct {
		name           string
		lines          []string
		profiles, uais string
	}{
		{"two functions", []string{holds(a, "DIR"), holds(a, "EDU"), holds(a, "AED")}, "National_dir|National_evs", a},
		{"inspector", []string{holds(a, "INS")}, "National_ens", a},
		{"local authority", []string{holds(a, "COL")}, "National_col", a},
		{"sans objet", []string{holds(a, "-")}, "National_eta", a},
		{"home is only administrative", []string{holds(b, "ENS")}, "National_ens", b},
		{"teaches where they have no function", []string{holds(a, "DIR"), teachesInB}, "National_dir|National_ens", a + "|" + b},
		{"librarian with a class", []string{holds(b, "DOC"), teachesInB}, "National_doc", b},
		{"no function but a profile", []string{noFunction, "ENTPersonProfils: National_DIR"}, "National_dir", a},
		{"no function, two homes", []string{noFunction, "ENTPersonAutresStructRattach: " + gt.SchoolDN(b)}, "National_ens|National_ens", a + "|" + b},
		{"head by function too", []string{holds(a, "DEC"), "ENTEnsFonctionDir: " + gt.SchoolDN(a)}, "National_dir", a},
		{"no function, heads another school", []string{noFunction, "ENTPersonProfils: National_DIR", "ENTEnsFonctionDir: " + gt.SchoolDN(b)}, "National_ens|National_dir", a + "|" + b},
		{"no function, not a teacher", []string{noFunction, "objectClass: ENTAuxNonEnsEtab"}, "National_eta", a},
	} {
		t.Run(test.name, func(t *testing.T) {
			got := export(t, gt.School(a), gt.School(b), gt.Class(b, "6A"), gt.Teacher("t", test.lines...))
			got.Want(t, "GAREnseignant/GARPersonProfil", test.profiles)
			got.Want(t, "GAREnseignant/GARPersonEtab", test.uais)
		})
	}
}

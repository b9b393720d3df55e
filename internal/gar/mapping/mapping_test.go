package mapping_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"annuaire/internal/entry"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/gar/mapping"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
	"annuaire/internal/gar/xsd"
)

const a, b = gt.A, gt.B

type warned = map[warning.Kind]int

var (
	firstDegree  = mapping.Options{Degree: archive.FirstDegree}
	secondDegree = mapping.Options{Degree: archive.SecondDegree}
)

// exported is what becomes of a directory: records, valid and coherent files, and warnings.
type exported struct {
	gt.Archive
	records  *model.Records
	files    gt.Files
	warnings []warning.Group
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an error about %q", err, cause)
	}
}

func export(t *testing.T, entries ...*entry.Entry) exported {
	t.Helper()
	return exportFrom(t, gt.Directory(entries), secondDegree)
}

func export1D(t *testing.T, entries ...*entry.Entry) exported {
	t.Helper()
	return exportFrom(t, gt.Directory(entries), firstDegree)
}

func exportFrom(t *testing.T, directory mapping.Directory, options mapping.Options) exported {
	t.Helper()
	var warnings warning.List
	records, err := mapping.Read(directory, options, &warnings)
	must(t, err)
	grammar, err := xsd.Complet(options.Degree)
	must(t, err)
	files := gt.Files{}
	for file := range complet.Build(records, &warnings).Files() {
		if err := grammar.Validate(file.Content); err != nil {
			t.Fatalf("%s: %v", file.Kind, err)
		}
		files[fmt.Sprintf("%s_%04d.xml", file.Kind, file.Part)] = file.Content
	}
	return exported{gt.Parse(t, files), records, files, warnings.Groups()}
}

func (e exported) wantWarnings(t *testing.T, want warned) {
	t.Helper()
	got := warned{}
	for _, group := range e.warnings {
		got[group.Kind] = group.Count
		if group.Message == "" || len(group.Examples) == 0 {
			t.Errorf("warning without a message or an example: %+v", group)
		}
	}
	if !maps.Equal(got, want) {
		t.Errorf("warnings: got %v, want %v", got, want)
	}
}

func (e exported) wantAcceptedByXmllint(t *testing.T) {
	t.Helper()
	if refused, output := gt.XmllintIn(t, string(e.records.Degree), e.files); len(refused) > 0 {
		t.Error(output)
	}
}

func TestEveryNodeAndLeaf(t *testing.T) {
	got := export(t,
		gt.School(a, "ENTStructureNomCourant: CLG$LES TILLEULS$RENNES", "ENTEtablissementContrat: PU",
			"telephoneNumber: +33 2 61 91 00 00", "ENTStructureEmailSI: ce@example.org", "ENTStructureEmail: autre@example.org",
			"ENTEtablissementStructRattachFctl: "+gt.SchoolDN(a), "ENTEtablissementStructRattachFctl: "+gt.SchoolDN(b)),
		gt.School(b, "ENTStructureEmail: b@example.org"),
		gt.Class(a, "6A", "description: Sixième A"), gt.Group(a, "LATIN", "ENTGroupeClasses: 6A"),
		gt.MEF("AC-RENNES$1001000111A", "ENTLibelleMef: 6EME", "ENTMEFRattach: 10010001110", "ENTMEFSTAT11: 21110010001"),
		gt.Subject("AC-RENNES$061300", "MATHS"), gt.Subject("AC-RENNES$020100", "LATIN"),
		gt.Pupil("p", "ENTPersonNomPatro: Kerné", "ENTPersonAutresPrenoms: Anne", "ENTPersonAutresPrenoms: LÉA",
			"personalTitle: Mlle", "ENTPersonDateNaissance: 03/02/2012", "mail: eleve@example.org",
			"ENTEleveClasses: "+gt.In(a, "6A"), "ENTEleveGroupes: "+gt.In(a, "LATIN"),
			"ENTEleveMEF: 1001000111A", "ENTEleveCodeEnseignements: 061300"),
		gt.Teacher("t", "personalTitle: M", "ENTPersonDateNaissance: 1980-12-31", "mail: t@example.org",
			"ENTPersonFonctions: "+gt.In(a, "ENS", "ENSEIGNEMENT", "L1300", "MATHS"), "ENTAuxEnsMEF: "+gt.In(a, "1001000111A", "6E"),
			"ENTAuxEnsClassesMatieres: "+gt.In(a, "6A", "061300"), "ENTAuxEnsClassesMatieres: "+gt.In(a, "6A", "020100"),
			"ENTAuxEnsClasses: "+gt.In(a, "6A"), "ENTAuxEnsGroupesMatieres: "+gt.In(a, "LATIN", "020100")),
	)
	got.Want(t, "GAREtab", a+"|CLG-LES TILLEULS-RENNES|"+b+"|PU|+33 2 61 91 00 00|ce@example.org", b+"|Collège|b@example.org")
	got.Want(t, "GARMEF", a+"|1001000111A|6EME|10010001110|21110010001")
	got.Want(t, "GARMatiere", a+"|020100|LATIN", a+"|061300|MATHS")
	got.Want(t, "GAREleve", "p|"+a+"|National_elv|p|Kerné|Le Gall|Léa|Léa|Anne|Mme|"+a+"|"+a+"|2012-02-03")
	got.Want(t, "GAREnseignant", "t|"+a+"|National_ens|t|Morvan|Yann|Yann|M.|"+a+"|"+a+"|1980-12-31|"+a+"|L1300|t@example.org")
	got.Want(t, "GAREleve/GARPersonIdSecondaire", "p")
	got.Want(t, "GAREnseignant/GARPersonIdSecondaire", "t")
	got.Want(t, "GARPersonMEF", a+"|p|1001000111A", a+"|t|1001000111A")
	got.Want(t, "GAREleveEnseignement", a+"|p|061300")
	got.Want(t, "GARGroupe", "6A|"+a+"|Sixième A|DIVISION", "LATIN|"+a+"|LATIN|GROUPE|6A")
	got.Want(t, "GARPersonGroupe", a+"|p|6A", a+"|p|LATIN", a+"|t|6A", a+"|t|LATIN")
	got.Want(t, "GAREnsClasseMatiere", a+"|t|6A|020100|061300")
	got.Want(t, "GAREnsGroupeMatiere", a+"|t|LATIN|020100")
	got.Want(t, "GARRespAff")
	got.wantWarnings(t, nil)
	got.wantAcceptedByXmllint(t)
}

func TestKeysAreUniqueWhateverTheirCase(t *testing.T) {
	lower := strings.ToLower(a)
	twin := gt.School(lower)
	twin.DN = "ou=twin," + gt.Suffix
	got := export(t, gt.School(a), twin, gt.Class(a, "6é"), gt.Class(a, "6É"), gt.Class(a, "6e\u0301"),
		gt.MEF("AC-RENNES$1a", "ENTLibelleMef: MEF"), gt.Subject("AC-RENNES$2b", "Subject"),
		gt.Pupil("p", "ENTEleveClasses: "+gt.In(lower, "6é"), "ENTEleveClasses: "+twin.DN+"$6É",
			"ENTEleveMEF: 1A", "ENTEleveCodeEnseignements: 2b", "ENTEleveCodeEnseignements: 2B"),
		gt.Pupil("same"), gt.Teacher("t", "GARPersonIdentifiant: same"), gt.Teacher("P"))
	got.Want(t, "GAREtab/GARStructureUAI", a)
	got.Want(t, "GARPersonGroupe", a+"|p|6É")
	got.Want(t, "GARMEF", a+"|1A|MEF")
	got.Want(t, "GARMatiere", a+"|2B|Subject")
	got.Want(t, "GAREleve/GARPersonIdentifiant", "p")
	got.Want(t, "GAREnseignant/GARPersonIdentifiant", "P")
	got.wantWarnings(t, warned{warning.SchoolDuplicate: 1, warning.GroupDuplicate: 2, warning.PersonDuplicate: 2})
}

func TestSuffixedCodeIsStableAndFree(t *testing.T) {
	codeOf := func(code string, others ...*entry.Entry) string {
		got := export(t, append(others, gt.School(a), gt.Class(a, code), gt.Group(a, strings.ToLower(code)),
			gt.Pupil("p", "ENTEleveGroupes: "+gt.In(a, code)))...)
		if len(got.Archive["GARGroupe"]) != 2+len(others) || len(got.Archive["GARPersonGroupe"]) != 1 {
			t.Fatalf("a group or its member is lost: %+v", got.warnings)
		}
		return got.Archive["GARPersonGroupe"][0].Values("GARGroupeCode")[0]
	}
	alone := codeOf("3A")
	if got := codeOf("3A", gt.Class(a, "1A"), gt.Group(a, "1A")); got != alone {
		t.Errorf("another clash moves the code from %s to %s", alone, got)
	}
	if got := codeOf("3A", gt.Group(a, alone)); got == alone {
		t.Errorf("the code %s is another group's", got)
	}
	if got := codeOf(strings.Repeat("É", 255)); !strings.Contains(got, "_GRP_") {
		t.Errorf("the longest code gives %s", got)
	}
}

func TestDepartedAndFirstDegreeSchoolsAreLeftOut(t *testing.T) {
	const primary = "0751717J"
	got := export(t,
		gt.School(a, "ENTStructureDegre: 1D", "ENTStructureDegre: 2D", "ENTEtablissementStructRattachFctl: "+gt.SchoolDN(b)),
		gt.School(b, "ENTStructureDateDepart: 20240901000000Z"), gt.Class(b, "6A"),
		gt.School(primary, "ENTStructureDegre: 1D"), gt.Class(primary, "CP"),
		gt.Pupil("stranded", "ENTPersonStructRattach: "+gt.SchoolDN(b), "ENTEleveClasses: "+gt.In(b, "6A")),
		gt.Pupil("young", "ENTPersonStructRattach: "+gt.SchoolDN(primary), "ENTEleveClasses: "+gt.In(primary, "CP")),
		gt.Teacher("t", "ENTPersonStructRattach: "+gt.SchoolDN(b), "ENTAuxEnsClasses: "+gt.In(b, "6A")))
	got.Want(t, "GAREtab", a+"|Collège")
	got.Want(t, "GARGroupe")
	got.Want(t, "GAREleve")
	got.Want(t, "GAREnseignant", "t|"+a+"|National_ens|t|Morvan|Yann|Yann|"+a)
	got.wantWarnings(t, warned{warning.PersonNoSchool: 1, warning.SchoolBothDegrees: 1})
}

func TestAnySpellingOfASchoolsDN(t *testing.T) {
	odd := gt.School(b, "ENTStructureDegre:")
	odd.DN = "localName=a$b," + gt.Suffix
	got := export(t, gt.School(a), odd, gt.Class(a, "6A"), gt.Class(b, "5B", "owner: uid=t,"+gt.Suffix, "owner: "+odd.DN),
		gt.Pupil("p", "ENTEleveClasses: entstructureuai = "+a+", organizationalUnitName=Structures, "+gt.Suffix+"$6A",
			"ENTEleveClasses: "+strings.ToUpper(odd.DN)+"$5B"))
	got.Want(t, "GARPersonGroupe", a+"|p|6A", b+"|p|5B")
	got.wantWarnings(t, nil)
}

func TestLabelsOfMEFAndSubjects(t *testing.T) {
	got := export(t, gt.School(a), gt.School(b, "ENTStructureJointure: AC-NANTES$1"),
		gt.Subject("AC-RENNES$L1", "BRETON"), gt.Subject("AC-NANTES$L1", "GALLO"), gt.MEF("AC-RENNES$2", "ENTMEFSTAT11: 22"),
		gt.Pupil("p", "ENTEleveMEF: 1", "ENTEleveLibelleMEF: unlisted", "ENTEleveCodeEnseignements: L1", "ENTEleveCodeEnseignements: X"),
		gt.Pupil("q", "ENTEleveMEF: 2", "ENTEleveLibelleMEF: unlabelled"),
		gt.Pupil("r", "ENTPersonStructRattach: "+gt.SchoolDN(b), "ENTEleveCodeEnseignements: L1"))
	got.Want(t, "GARMEF", a+"|1|unlisted", a+"|2|unlabelled|22")
	got.Want(t, "GARMatiere", a+"|L1|BRETON", a+"|X|X", b+"|L1|GALLO")
	got.wantWarnings(t, warned{warning.NomenclatureUnknown: 1})
}

func TestRecordsCarryWhatOnlyADeltaHas(t *testing.T) {
	subject := gt.Subject("AC-RENNES$L1", "BRETON")
	subject.Set("ENTMatiereRattach", "033200")
	got := export(t, gt.School(a, "ENTStructureCodeTypeStruct: 340"), subject).records
	if got.Etabs[0].CodeTypeStruct != "340" || got.Matieres[0].Rattach != "033200" {
		t.Errorf("got %+v and %+v", got.Etabs, got.Matieres)
	}
}

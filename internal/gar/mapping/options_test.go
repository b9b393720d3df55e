package mapping_test

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/gar/mapping"
	"annuaire/internal/gar/warning"
)

func TestWhatLiesOutsideTheChosenSchoolsMakesNoNoise(t *testing.T) {
	const unknown = "0000000X"
	directory := gt.Directory{
		gt.School(a, "ENTEtablissementContrat: PU", "ENTEtablissementStructRattachFctl: "+gt.SchoolDN(b)), gt.Class(a, "6A"),
		gt.School(b, "ENTEtablissementContrat: PR"), gt.Class(b, "6A"), gt.Group(b, "6A"), gt.Class(b, ""), gt.Class(unknown, "6A"),
		gt.School("0000001Y", "ENTStructureUAI:"), gt.Ecole(ecole),
		gt.Pupil("p", "ENTEleveGroupes: "+gt.In(b, "6A")),
		gt.Pupil("outside", livesIn(b), "ENTPersonDateNaissance: never", "ENTEleveClasses: "+gt.In(b, "6Z")),
		gt.Pupil("nowhere", livesIn(unknown)),
		gt.Pupil("visitor", livesIn(b), "ENTEleveClasses: "+gt.In(a, "6A")),
		gt.Teacher("t", holds(a, "ENS"), holds(b, "DIR"), "ENTAuxEnsClasses: "+gt.In(b, "6A")),
		gt.Teacher("works-outside", holds(b, "ENS")),
	}
	for _, options := range []mapping.Options{
		{Schools: []string{strings.ToLower(a), ecole}},
		{SchoolFilter: "ENTEtablissementContrat=PU"},
		{Schools: []string{a, b}, SchoolFilter: "(!(ENTEtablissementContrat=PR))"},
	} {
		options.Degree = secondDegree.Degree
		got := exportFrom(t, directory, options)
		got.Want(t, "GAREtab", a+"|Collège|PU")
		got.Want(t, "GAREleve/GARPersonEtab", a, a)
		got.Want(t, "GAREnseignant", "t|"+a+"|National_ens|t|Morvan|Yann|Yann|"+a+"|"+a)
		got.Want(t, "GARPersonGroupe", a+"|visitor|6A")
		got.wantWarnings(t, nil)
	}
}

func TestAListedSchoolThatIsNotFoundIsReported(t *testing.T) {
	directory := gt.Directory{gt.School(a), gt.School(b, "ENTStructureDateDepart: 2024")}
	options := mapping.Options{Degree: secondDegree.Degree, Schools: []string{a, b, ecole, ecole}}
	got := exportFrom(t, directory, options)
	got.wantWarnings(t, warned{warning.SchoolNotFound: 2})
	if examples := got.warnings[0].Examples; !slices.Equal(examples, []string{b, ecole}) {
		t.Errorf("got %q", examples)
	}
	options.Schools = []string{ecole}
	_, err := mapping.Read(directory, options, &warning.List{})
	wantError(t, err, "none of the chosen schools is a 2D school")
}

func TestAProfileTravelsAsAFunctionThatNoTableChanges(t *testing.T) {
	options := secondDegree
	options.Profiles = map[string]string{"psy": "National_evs", "DIR": "National_ETA"}
	got := exportFrom(t, gt.Directory{
		gt.School(a), gt.Teacher("t", "ENTPersonFonctions: "+gt.In(a, "PSY", "", "O0040", "")),
		gt.Teacher("u", holds(a, "DIR")), gt.Teacher("v", holds(a, "AED")), gt.Teacher("w", holds(a, "DOC")),
	}, options)
	got.Want(t, "GAREnseignant/GARPersonProfil", "National_evs", "National_eta", "National_evs", "National_doc")
	got.Want(t, "GAREnseignant/GAREnsDisciplinePosteCode", "O0040", "", "", "")
	var codes []string
	for _, member := range got.records.Personnels {
		codes = append(codes, member.Fonctions[0].Code)
	}
	if !slices.Equal(codes, []string{"EDU", "ADM", "EDU", "DOC"}) {
		t.Errorf("got %q", codes)
	}
}

func TestWrongOptionsAreRefused(t *testing.T) {
	wantError(t, mapping.Options{}.Check(), "want 1D or 2D")
	for cause, options := range map[string]mapping.Options{
		`"290009C" is not a UAI`:                {Schools: []string{a, "290009C"}},
		"filter on schools":                     {SchoolFilter: "(ou=a"},
		`"National_elv" is not a staff profile`: {Profiles: map[string]string{"PSY": "National_elv"}},
		"PSY is given two profiles":             {Profiles: map[string]string{"PSY": "National_evs", "psy": "National_dir"}},
		"RespAff group":                         {RespAffGroup: "responsables"},
	} {
		options.Degree = firstDegree.Degree
		_, err := mapping.Read(gt.Directory{}, options, &warning.List{})
		wantError(t, err, cause)
	}
}

func saved(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "list.csv")
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// savedEveryWay takes lines that end in \n, with ; between fields.
func savedEveryWay(t *testing.T, content string) []string {
	t.Helper()
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(content)
	must(t, err)
	var paths []string
	for _, form := range []string{
		content, utf16, "\ufeff" + strings.ReplaceAll(content, "\n", "\r\n"), strings.ReplaceAll(content, "\n", "\r"),
		strings.ReplaceAll(content, "é", "\xe9"), strings.TrimSpace(content), strings.ReplaceAll(content, ";", "\t"), strings.ReplaceAll(content, "\n", ";;\n"),
		`"` + strings.NewReplacer(";", `","`, "\n", "\"\n\"").Replace(content) + `"`,
	} {
		paths = append(paths, saved(t, form))
	}
	return paths
}

func TestOperatorsFilesSavedAnyWay(t *testing.T) {
	for _, path := range savedEveryWay(t, "# vague 1\nUAI;Nom\n"+b+";Lycée Ty Mad\n\n "+strings.ToLower(a)+" # "+ecole+"\n"+b+"\n") {
		if got, err := mapping.ReadSchools(path); !slices.Equal(got, []string{a, b}) {
			t.Errorf("got %q, %v", got, err)
		}
	}
	for _, path := range savedEveryWay(t, "code;profil\npsy;National_evs # décidé\n\n-;National_COL\n") {
		if got, err := mapping.ReadProfiles(path); !maps.Equal(got, map[string]string{"PSY": "National_evs", "-": "National_COL"}) {
			t.Errorf("got %q, %v", got, err)
		}
	}
	if got, err := mapping.ReadProfiles("../../../nomenclatures/fonctions.csv"); got["DOC"] != "National_DOC" {
		t.Errorf("the standard table gives %q, %v", got, err)
	}
}

func TestFaultsInOperatorsFilesAreLocated(t *testing.T) {
	for content, cause := range map[string]string{
		"290009C\n" + b:       `list.csv:1: "290009C" is not a UAI`,
		a + "\r\n\r\nCollège": `list.csv:3: "Collège" is not a UAI`,
		a + "," + b:           "list.csv:1: want one UAI a line",
		"Collège;" + a:        "list.csv:1: want one UAI a line",
		"PK\x03\x04\x00":      "list.csv: not a text file",
		"UAI\n# none yet\n":   "list.csv: the file lists no UAI",
	} {
		_, err := mapping.ReadSchools(saved(t, content))
		wantError(t, err, cause)
	}
	for content, cause := range map[string]string{
		"PSY;National_vie":                   "list.csv:1: function PSY",
		"\nPSY":                              "list.csv:2: want a function code and a profile",
		"PSY;National_evs\npsy;National_dir": "list.csv:2: function PSY is given two profiles",
	} {
		_, err := mapping.ReadProfiles(saved(t, content))
		wantError(t, err, cause)
	}
}

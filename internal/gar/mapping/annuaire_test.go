package mapping_test

import (
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/gar/ldapsource"
	"annuaire/internal/gar/mapping"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
)

func TestMain(m *testing.M) { programs.Main(m) }

func connect(t *testing.T, url, account, password string) *ldapsource.Source {
	t.Helper()
	server, err := ldapsource.ParseURL(url)
	must(t, err)
	source, err := ldapsource.Open(t.Context(), ldapsource.Options{Server: server, BindDN: account, Password: password, Timeout: time.Minute})
	must(t, err)
	t.Cleanup(source.Close)
	return source
}

// fedAnnuaire is in its second year, when pupils and teachers cross the degrees.
// The first degree is a year late, so it still holds those who went up.
func fedAnnuaire(t *testing.T) (*programs.Folder, *programs.Server) {
	t.Helper()
	folder := programs.Init(t)
	for degree, year := range map[string]string{"1D": "0", "2D": "1"} {
		feed := filepath.Join(t.TempDir(), degree)
		programs.Must(t, programs.Command("annuaire", "generate", "aaf", "--eleves", "600", "--degre", degree, "--year", year, "--out", feed))
		folder.Must("import", "aaf", feed)
	}
	folder.Must("app", "add", "gar", "--grant", "gar", "--password-file", folder.PasswordFile)
	return folder, folder.Serve()
}

func (e exported) identifiers(element string) []string {
	var identifiers []string
	for _, node := range e.Archive[element] {
		identifiers = append(identifiers, node.Values("GARPersonIdentifiant")...)
	}
	return identifiers
}

func common(x, y []string) []string {
	return slices.DeleteFunc(slices.Clone(x), func(value string) bool { return !slices.Contains(y, value) })
}

func TestGeneratedFeedsReadUnderTheGarGrant(t *testing.T) {
	folder, server := fedAnnuaire(t)
	granted := connect(t, server.URL(), "ENTApplicationId=gar,ou=applications,"+programs.Suffix, programs.AdminPassword)
	admin := connect(t, server.URL(), programs.AdminDN, programs.AdminPassword)

	// The heads are members through two levels of groups.
	const branch = ",ou=groupes," + programs.Suffix
	add := exec.Command(testenv.Program(t, "ldapadd"), "-x", "-H", server.URL(), "-D", programs.AdminDN, "-y", folder.PasswordFile)
	add.Stdin = strings.NewReader("dn: cn=inner" + branch + "\nobjectClass: groupOfNames\ncn: inner\nmember: cn=National_DIR" + branch +
		"\n\ndn: cn=top" + branch + "\nobjectClass: groupOfNames\ncn: top\nmember: cn=inner" + branch + "\n")
	programs.Must(t, add)

	var exports []exported
	for _, options := range []mapping.Options{firstDegree, secondDegree} {
		options.RespAffGroup = "cn=top" + branch
		got := exportFrom(t, granted, options)
		got.wantAcceptedByXmllint(t)
		t.Logf("%s: %d pupils, %d staff, %d RespAff, %+v", options.Degree,
			len(got.Archive["GAREleve"]), len(got.Archive["GAREnseignant"]), len(got.Archive["GARRespAff"]), got.warnings)
		if len(got.Archive["GARRespAff"]) < len(got.Archive["GAREtab"]) {
			t.Errorf("%s: the heads are not all RespAff", options.Degree)
		}
		if !reflect.DeepEqual(got.records, readRecords(t, admin, options)) {
			t.Errorf("%s: the grant hides something that the mapping uses", options.Degree)
		}
		uai := got.records.Etabs[0].UAI
		options.SchoolFilter = "(ENTStructureUAI=" + uai + ")"
		if chosen := readRecords(t, granted, options); len(chosen.Etabs) != 1 || len(chosen.Eleves) >= len(got.records.Eleves) {
			t.Errorf("%s: the filter keeps %d schools and %d pupils", options.Degree, len(chosen.Etabs), len(chosen.Eleves))
		}
		exports = append(exports, got)
	}
	first, second := exports[0], exports[1]
	young, older := first.identifiers("GAREleve"), second.identifiers("GAREleve")
	if len(older) != 600 || len(young) < 500 || len(young) == 600 || len(common(young, older)) > 0 {
		t.Errorf("%d pupils in 1D, %d in 2D, %d in both", len(young), len(older), len(common(young, older)))
	}
	if len(common(young, first.identifiers("GARPersonMEFSTAT4"))) != len(young) {
		t.Error("a first-degree pupil has no level")
	}
	if len(common(first.identifiers("GAREnseignant"), second.identifiers("GAREnseignant"))) == 0 {
		t.Error("no teacher is in both degrees")
	}
}

func readRecords(t *testing.T, directory mapping.Directory, options mapping.Options) *model.Records {
	t.Helper()
	records, err := mapping.Read(directory, options, &warning.List{})
	must(t, err)
	return records
}

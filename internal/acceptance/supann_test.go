package acceptance

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
)

func supannPerson(uid, lines string) string {
	return fmt.Sprintf("dn: uid=%s,ou=people,%s\nobjectClass: inetOrgPerson\nobjectClass: eduPerson\nobjectClass: supannPerson\n"+
		"uid: %[1]s\ncn: Martin Lise\nsn: Martin\ngivenName: Lise\nsupannListeRouge: FALSE\n%[3]s\n", uid, programs.Suffix, lines)
}

// readAnnexe1 returns the scenarios as the entries s1 to s3, after the two entities
// that they cite, and the filters in the text's order.
func readAnnexe1(t *testing.T) (ldif string, filters []string) {
	t.Helper()
	text, err := os.ReadFile(testenv.Shared(t, "specs/supann-2009.txt"))
	if err != nil {
		t.Fatal(err)
	}
	parts := strings.Split(string(text), "\ndn: uid=X,")
	last, _, _ := strings.Cut(parts[len(parts)-1], "\nAnnexe 2")
	parts[len(parts)-1] = last
	for _, code := range []string{"933", "959"} {
		ldif += fmt.Sprintf("dn: supannCodeEntite=%s,ou=structures,%s\nobjectClass: organizationalUnit\nobjectClass: supannEntite\nou: %[1]s\nsupannCodeEntite: %[1]s\n\n", code, programs.Suffix)
	}
	for i, scenario := range parts[1:] {
		// Folded lines are kept as printed, with a space too many.
		lines := regexp.MustCompile(`(?m)^(supann\w+: |  \[).*\n`).FindAllString(scenario, -1)
		ldif += supannPerson(fmt.Sprint("s", i+1), strings.Join(lines, ""))
	}
	return ldif, regexp.MustCompile(`(?m)^\(.*supann.*\)$`).FindAllString(last, -1)
}

func ldapadd(t *testing.T, folder *programs.Folder, server *programs.Server, ldif string) programs.Result {
	t.Helper()
	return programs.Run(t, exec.Command(testenv.Program(t, "ldapadd"), "-x", "-H", server.URL(), "-D", programs.AdminDN, "-y", folder.PasswordFile,
		"-f", programs.WriteFile(t, "entries.ldif", ldif)))
}

type lintReport struct {
	Errors int
	Rules  []struct {
		Rule              string
		Entries, Findings int
	}
}

func TestSupAnnAnnexe1(t *testing.T) {
	ldif, filters := readAnnexe1(t)
	// The fifth asks for one enrolment that is both; the last three need detail that the first scenarios omit.
	answers := []string{"s1 s2 s3", "s1 s2 s3", "s1 s2 s3", "s1 s2 s3", "", "s3", "s2 s3", "s2 s3"}
	if len(filters) != len(answers) {
		t.Fatalf("the annexe has the filters %q", filters)
	}
	for _, entrance := range []string{"ldapadd", "import"} {
		t.Run(entrance, func(t *testing.T) {
			folder := programs.Init(t, "--profile", "supann")
			server := folder.Serve()
			if entrance == "import" {
				got := folder.Run("import", "ldif", programs.WriteFile(t, "annexe1.ldif", ldif))
				mustContain(t, fmt.Sprint(got.Status, " status\n", got.Stdout, got.Stderr), "0 status", "composite-disagrees", "composite-space")
			} else if got := ldapadd(t, folder, server, ldif); got.Status != 0 {
				t.Fatalf("%+v", got)
			}
			for i, filter := range filters {
				found := regexp.MustCompile(`\bs\d\b`).FindAllString(ldapsearch(t, folder, server, "-S", "", filter, "1.1"), -1)
				if strings.Join(found, " ") != answers[i] {
					t.Errorf("%s finds %v, want %q", filter, found, answers[i])
				}
			}
			// The étapes of the composites are not those of supannEtuEtape: two in s2, five in s3.
			var report lintReport
			if err := json.Unmarshal([]byte(folder.Must("lint", "--json", "--rule", "composite-disagrees")), &report); err != nil {
				t.Fatal(err)
			}
			if len(report.Rules) != 1 || report.Rules[0].Entries != 2 || report.Rules[0].Findings != 7 {
				t.Errorf("%+v", report)
			}
			mustContain(t, folder.Must("lint"), "warning composite-space (SupAnn 2.4)", "against supann: 0 errors")
		})
	}
}

func TestSupAnnFindingsReachTheClientAndNotTheLog(t *testing.T) {
	folder := programs.Init(t, "--profile", "supann")
	server := folder.Serve()
	const institution = "supannEtablissement: {UAI}0290009C\n"
	refused := ldapadd(t, folder, server, supannPerson("a", institution+"supannRoleEntite: [role={SUPANN}private-1]\n"))
	if mustContain(t, refused.Stderr, `supannRoleEntite "[role={SUPANN}private-1]"`, "the field type is mandatory", "composite-field"); refused.Status != 19 {
		t.Errorf("%+v", refused)
	}

	if got := ldapadd(t, folder, server, supannPerson("private-2", institution+"supannRefId: {TYPO}private-3\n")); got.Status != 0 {
		t.Fatalf("%+v", got)
	}
	// Unlike ldapadd and ldapmodify, ldapmodrdn prints the text of a success.
	mustContain(t, programs.Must(t, exec.Command(testenv.Program(t, "ldapmodrdn"), "-x", "-H", server.URL(), "-D", programs.AdminDN, "-y", folder.PasswordFile,
		"uid=private-2,ou=people,"+programs.Suffix, "cn=Martin Lise")), "Success (0)", "warning: uid: it names this kind of entry (SupAnn 3.2) [rdn]")
	if err := server.Stop(); err != nil || strings.Contains(server.Log(), "private-") {
		t.Errorf("%v; the log:\n%s", err, server.Log())
	}
}

func TestLintExitStatus(t *testing.T) {
	folder := programs.Init(t, "--profile", "supann")
	folder.Must("import", "ldif", programs.WriteFile(t, "a.ldif", supannPerson("a", "")))
	mustContain(t, folder.Must("lint"), "warning requested-missing (SupAnn 3.1)", "uid=a,ou=people")
	folder.Configure("[conformity]\nstrict = true\n")
	for _, c := range []struct {
		status int
		cause  string
		line   []string
	}{
		{1, "conformity.strict", []string{"lint"}},
		{0, "", []string{"lint", "--rule", "entity-cycle"}},
		{2, "supann or sdet", []string{"lint", "--against", "gar"}},
		{2, `sdet has no rule "rdn"`, []string{"lint", "--against", "sdet", "--rule", "rdn"}},
		{2, "from 0 to 1000", []string{"lint", "--examples", "-1"}},
		{1, "", []string{"import", "ldif", programs.WriteFile(t, "b.ldif", supannPerson("b", ""))}},
	} {
		if got := folder.Run(c.line...); got.Status != c.status || !strings.Contains(got.Stderr, c.cause) {
			t.Errorf("%v: %+v", c.line, got)
		}
	}
}

package garexport_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/cli"
	"annuaire/internal/cli/garexport"
	"annuaire/internal/entry"
	"annuaire/internal/gar/export"
	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/testenv/slapd"
)

const (
	stamp = "20221230_125344"
	stem  = "MEN014_GAR-ENT_Complet_" + stamp + "_2D"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

type outcome struct {
	status         int
	stdout, stderr string
}

func run(t *testing.T, args ...string) outcome {
	var stdout, stderr strings.Builder
	status := cli.Run(t.Context(), garexport.Command(), args, &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

// complet runs a whole command line; later flags override earlier ones.
func complet(t *testing.T, server *slapd.Server, out string, more ...string) outcome {
	t.Helper()
	return run(t, append([]string{
		"complet", "--ldap", server.URL, "--bind-dn", server.RootDN,
		"--password-file", write(t, t.TempDir(), "password", server.RootPassword+"\n"),
		"--ident", "MEN014", "--degre", "2D", "--out", out, "--at", stamp,
	}, more...)...)
}

func (o outcome) report(t *testing.T) (report export.Report) {
	t.Helper()
	if o.status != 0 {
		t.Fatalf("%+v", o)
	}
	must(t, json.Unmarshal([]byte(o.stdout), &report))
	return report
}

func acceptedByXmllint(t *testing.T, path string) gt.Files {
	t.Helper()
	files := gt.Unpack(t, path)
	if refused, output := gt.Xmllint(t, files); len(refused) > 0 {
		t.Error(output)
	}
	return files
}

func TestCompletAgainstSlapd(t *testing.T) {
	const name = `D'Arc & <fils>`
	learns := "ENTEleveClasses: " + gt.In(gt.A, "3A")
	server := gt.Serve(t, []*entry.Entry{
		gt.School(gt.A), gt.Class(gt.A, "3A"), gt.Group(gt.A, "3A"), gt.Subject("AC-RENNES$061300", "MATHS"),
		gt.School(gt.B, "ENTStructureDateDepart: 20240901000000Z"), gt.Class(gt.B, "3A"),
		gt.Pupil("p", learns, "sn: "+name), gt.Pupil("suspended", learns, "ENTPersonSuspendu: TRUE"),
		gt.Pupil("departed", learns, "ENTPersonDateDepart: 20240901000000Z"),
		gt.Teacher("t", "mail: t@example.org", "ENTPersonAutresMails: private@example.org",
			"ENTAuxEnsClassesMatieres: "+gt.In(gt.A, "3A", "061300")),
	})
	out := t.TempDir()
	path := filepath.Join(out, stem+".tar.gz")
	want := outcome{
		stdout: path + "\nschools: 1, pupils: 1, staff: 1, classes: 1, groups: 1, files: 5\n",
		stderr: "warning: group has the code of a class, and is exported under a suffixed code [group-suffixed]: 1\n" +
			`    "cn=0290009C_GRP_3A,ou=groupes,dc=example,dc=org"` + "\n",
	}
	if got := complet(t, server, out); got != want {
		t.Fatalf("got %+v, want %+v", got, want)
	}
	files := acceptedByXmllint(t, path)
	var members []string
	for _, kind := range []string{"Eleve", "Enseignant", "Etab", "Groupe", "RespAff"} {
		members = append(members, stem+"_"+kind+"_0000.xml")
	}
	if !slices.Equal(files.Names(), members) {
		t.Errorf("the archive holds %q", files.Names())
	}
	got := gt.Parse(t, files)
	got.Want(t, "GAREleve/GARPersonNom", name)
	// slapd answers a request for mail with its subtypes too.
	got.Want(t, "GAREnseignant/GARPersonMail", "t@example.org")
	got.Want(t, "GAREnsClasseMatiere", gt.A+"|t|3A|061300")

	checksum, err := os.ReadFile(filepath.Join(out, stem+".MD5"))
	must(t, err)
	if again := complet(t, server, t.TempDir(), "--json").report(t); again.MD5 != string(checksum) {
		t.Errorf("the same directory gives %s, then %s", checksum, again.MD5)
	}
}

func TestTheTimestampDefaultsToNow(t *testing.T) {
	server := gt.Serve(t, []*entry.Entry{gt.School(gt.A), gt.Pupil("p")})
	before := time.Now().Format("20060102_150405")
	report := complet(t, server, t.TempDir(), "--at=", "--json").report(t)
	at := strings.TrimPrefix(filepath.Base(report.Archive), "MEN014_GAR-ENT_Complet_")[:len(stamp)]
	if at < before || at > time.Now().Format("20060102_150405") {
		t.Errorf("got %s, started at %s", at, before)
	}
}

func TestRefusalsNameTheirCauseAndLeaveNothing(t *testing.T) {
	server := gt.Serve(t, []*entry.Entry{gt.School(gt.A), gt.Pupil("p")})
	wrong := write(t, t.TempDir(), "wrong", "s3cret")
	for _, test := range []struct {
		flag   string
		status int
		cause  string
	}{
		{"--ident=", 2, "missing --ident"},
		{"--ident=men014", 2, "project code"},
		{"--degre=3D", 2, "want 1D or 2D"},
		{"--at=2022-12-30", 2, "AAAAMMJJ_HHMMSS"},
		{"--timeout=0", 2, "--timeout"},
		{"--ldap=ldap://me:s3cret@" + server.Addr, 2, "--ldap"},
		{"--degre=1D", 1, "no first-degree school"},
		{"--password-file=" + wrong, 1, "Invalid Credentials"},
		{"--password-file=" + write(t, t.TempDir(), "padded", server.RootPassword+" \n"), 1, "padded has spaces around"},
		{"--password-file=" + write(t, t.TempDir(), "latin", "s3cret\xe9"), 1, "latin:1: the text is not UTF-8"},
		{"--password-file=" + wrong + ".absent", 1, "wrong.absent: no such file"},
		{"--base=ou=absent," + gt.Suffix, 1, "No Such Object"},
		{"--base=ou=structures," + gt.Suffix, 1, "no pupil or member of staff"},
		{"--out=" + wrong, 1, "not a directory"},
	} {
		out := t.TempDir()
		got := complet(t, server, out, test.flag)
		leaks := strings.Contains(got.stderr, "s3cret") || strings.Contains(got.stderr, server.RootPassword)
		if got.status != test.status || !strings.Contains(got.stderr, test.cause) || got.stdout != "" || leaks || len(gt.Listing(t, out)) > 0 {
			t.Errorf("%s: got %+v and files %q", test.flag, got, gt.Listing(t, out))
		}
	}
}

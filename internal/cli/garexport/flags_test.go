package garexport_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"annuaire/internal/entry"
	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/testenv"
	"annuaire/internal/testenv/sshd"
)

func TestEveryFlagIsCheckedBeforeAnyConnection(t *testing.T) {
	dir := t.TempDir()
	key, hostKey := sshd.NewKey(t, "ed25519", "")
	// A run that got as far as this silent port would fail with another cause.
	silent := gt.Listen(t).Addr().String()
	config := write(t, dir, "gar.toml", fmt.Sprintf("ldap = 'ldap://%s'\nbind-dn = 'cn=admin'\npassword-file = %q\nident = 'MEN014'\n"+
		"degre = '2D'\nout = 'out'\ntimeout = '1s'\nsftp-timeout = '1s'\nretries = 0\n", silent, write(t, dir, "password", "s3cret")))
	words := strings.NewReplacer("PUSH", "complet|--push|--sftp|sftp://gar@"+silent+"|--sftp-key|"+key, "PIN", "--sftp-host-key|"+hostKey, "DIR", dir)
	write(t, dir, "bad", "\n0290009\n")
	for _, test := range []struct {
		line   string
		status int
		cause  string
	}{
		{"delta", 1, "run gar-export complet --state DIR"},
		{"auto", 2, "missing --state"},
		{"complet|--state=", 2, "--state is empty"},
		{"auto|--state=DIR|--complete-on=dim,x", 2, `"dim" is not a day`},
		{"complet|--flavour=men", 2, "want rdmen or ent"},
		{"complet|--flavour=ent", 2, "missing --resp-aff-group"},
		{"complet|--resp-aff-group=cn=g", 2, "is for --flavour ent"},
		{"delta|--state=DIR|--flavour=ent", 2, "has no deltas"},
		{"complet|--schools=", 2, "--schools is empty"},
		{"complet|--schools=0290009", 2, "not a UAI"},
		{"complet|--school-filter=(ou=", 2, "filter on schools"},
		{"complet|--schools-file=DIR/bad", 1, "bad:2: "},
		{"complet|--profiles=DIR/bad", 1, "bad:2: "},
		{"complet|--xsd=DIR", 1, "holds no grammar"},
		{"complet|--state=DIR|--max-shrink=NaN", 2, "from 0 to 100"},
		{"complet|--keep=0", 2, "--keep"},
		{"complet|--push", 2, "missing --sftp, --sftp-key"},
		{"PUSH", 2, "host key must be known"},
		{"PUSH|PIN|--sftp-known-hosts=DIR/bad", 2, "give one of"},
		{"PUSH|--sftp-host-key=yes", 2, "--sftp-host-key: want"},
		{"PUSH|--sftp-known-hosts=DIR/bad", 1, "bad: no valid entries, line 2"},
		{"PUSH|PIN|--sftp=sftp://gar:s3cret@" + silent, 2, "only keys"},
		{"PUSH|PIN|--sftp-key=DIR/password", 1, "not a private key"},
		{"PUSH|PIN|--retries=-1", 2, "cannot be negative"},
		{"PUSH|PIN|--xsd=DIR", 1, "holds no grammar"},
		{"delta|--state=DIR", 1, "run gar-export complet"},
		{"status", 2, "missing --state or --sftp"},
		{"status|--state=DIR/absent", 1, "no such file"},
	} {
		got := run(t, append(strings.Split(words.Replace(test.line), "|"), "--config", config)...)
		if got.status != test.status || !strings.Contains(got.stderr, test.cause) || got.stdout != "" || strings.Contains(got.stderr, "s3cret") {
			t.Errorf("%s: got %+v, want %q", test.line, got, test.cause)
		}
	}
}

func TestAnENTProjectFromItsConfigurationAlone(t *testing.T) {
	const left, filtered = "0350001A", "0350002B"
	head := gt.Teacher("head", "mail: head@example.org", "ENTPersonFonctions: "+gt.In(gt.A, "PSY", "PSYCHOLOGUE", "-", "SANS OBJET"))
	team := gt.Team("resp", head)
	server := gt.Serve(t, []*entry.Entry{gt.School(gt.A), gt.School(gt.B), gt.School(left), gt.School(filtered), gt.Pupil("p"), head, team})
	remote, root, dir := sshd.Start(t), t.TempDir(), t.TempDir()
	inbox := filepath.Join(root, "ENTRANT", "ENT01")
	must(t, os.MkdirAll(inbox, 0o700))
	write(t, dir, "password", server.RootPassword)
	write(t, dir, "schools.txt", gt.B+"\n")
	write(t, dir, "profiles.csv", "PSY;National_doc\n")
	write(t, dir, "known_hosts", "["+strings.Replace(remote.Address, ":", "]:", 1)+" "+remote.HostKeys["ed25519"]+"\n")
	config := write(t, dir, "gar.toml", fmt.Sprintf(`ldap = %q
bind-dn = %q
password-file = "password"
ident = "ENT01"
degre = "2D"
out = "out"
state = "state"
flavour = "ent"
resp-aff-group = %q
schools = [%q, %q]
schools-file = "schools.txt"
school-filter = "(!(ou=%s))"
profiles = "profiles.csv"
complete-on = ["Dimanche", "wed"]
max-shrink = 2.5
keep = 0
push = true
sftp = %q
sftp-key = %q
sftp-known-hosts = "known_hosts"
json = true
`, server.URL, server.RootDN, team.DN, gt.A, filtered, filtered, remote.URL(root), remote.KeyFile))

	run(t, "auto", "--config", config).report(t)
	report := run(t, "auto", "--config", config).report(t)
	if report.Kind != "complet" || len(report.Notes) > 0 || len(gt.Listing(t, inbox)) != 4 || len(gt.Listing(t, filepath.Join(dir, "out"))) > 0 {
		t.Errorf("got %+v; the server has %q", report, gt.Listing(t, inbox))
	}
	sent := filepath.Join(inbox, filepath.Base(report.Archive))
	for flavour, want := range map[string]bool{"ent": false, "rdmen": true} {
		if got := run(t, "analyse", sent, "--flavour", flavour); got.status != 0 || strings.Contains(got.stdout, "respaff-ignored") != want {
			t.Errorf("%s: %+v", flavour, got)
		}
	}
	got := gt.Parse(t, acceptedByXmllint(t, sent))
	got.Want(t, "GAREtab/GARStructureUAI", gt.A, gt.B)
	got.Want(t, "GARRespAff/GARPersonIdentifiant", "head")
	got.Want(t, "GAREnseignant/GARPersonProfil", "National_doc")
}

func TestTheManualsConfigurationServesEveryCommand(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "gar-export.md"))
	must(t, err)
	_, settings, _ := strings.Cut(string(manual), "```toml\n")
	settings, _, _ = strings.Cut(settings, "```")
	server, remote, root, dir := gt.Serve(t, []*entry.Entry{gt.School(gt.A), gt.Pupil("p")}), sshd.Start(t), t.TempDir(), t.TempDir()
	must(t, os.MkdirAll(filepath.Join(root, "ENTRANT_PC", "MEN014"), 0o700))
	write(t, dir, "gar.password", server.RootPassword+"\n")
	write(t, dir, "known_hosts", "["+strings.Replace(remote.Address, ":", "]:", 1)+" "+remote.HostKeys["ed25519"]+"\n")
	must(t, os.Symlink(remote.KeyFile, filepath.Join(dir, "id_rsa")))
	config := write(t, dir, "gar.toml", strings.ReplaceAll(settings, "/var/lib/gar-export", dir))

	// The servers come from the command line, so the manual's are never reached.
	night := func(at string) string {
		return run(t, "auto", "--config", config, "--degre", "2D", "--at", at, "--json",
			"--ldap", server.URL, "--bind-dn", server.RootDN, "--sftp", remote.URL(root)).report(t).Archive
	}
	first, second := night("20250901_044500"), night("20250902_044500")
	if got := run(t, "status", "--config", config, "--sftp", remote.URL(root)); got.status != 0 || strings.Count(got.stdout, "delivered  ENTRANT_PC") != 2 {
		t.Errorf("%+v", got)
	}
	if got := run(t, "analyse", second, "--previous", first, "--config", config); got.status != 0 || !strings.Contains(got.stdout, "PersEducNat") {
		t.Errorf("%+v", got)
	}
}

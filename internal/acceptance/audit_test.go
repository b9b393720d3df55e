package acceptance

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
)

func TestAuditAndErasureWithTheServerRunningThenStopped(t *testing.T) {
	const (
		zoe      = "uid=zoe.zorglub,ou=personnes," + programs.Suffix
		password = "le secret de Zoé"
	)
	folder := programs.Init(t)
	folder.Must("import", "ldif", programs.WriteFile(t, "zoe.ldif", "dn: "+zoe+"\nobjectClass: ENTPerson\nuid: zoe.zorglub\ncn: Zoe\nENTPersonLogin: zoe.zorglub\nsn: Zorglub\nuserPassword: "+password+"\n"))
	earlier, err := os.ReadFile(filepath.Join(folder.Dir, "store.db"))
	if err != nil {
		t.Fatal(err)
	}
	server := folder.Serve()
	whoami(t, server, password, "a password in the name's field")
	modify := exec.Command(testenv.Program(t, "ldapmodify"), "-c", "-x", "-H", server.URL(), "-D", zoe, "-w", password)
	modify.Stdin = strings.NewReader("dn: " + zoe + "\nreplace: ENTPersonAlias\nENTPersonAlias: zaza\n\ndn: " + zoe + "\nreplace: sn\nsn: Autre\n")
	programs.Run(t, modify)

	shows := func(want []string, arguments ...string) {
		t.Helper()
		got := folder.Must(arguments...)
		for _, text := range want {
			if !strings.Contains(got, text) || strings.Contains(got, password) {
				t.Errorf("%v lacks %q, or shows the password:\n%s", arguments, text, got)
			}
		}
	}
	shows([]string{"modify, by " + zoe + " (ldap 127.0.0.1)", "+ ENTPersonAlias: zaza", "~ userPassword (secret)"}, "audit", "changes", "--entry", "zaza")
	shows([]string{`"zaza"`, `"sign-in"`}, "gdpr", "export", "zaza")
	checkpoint := strings.TrimSpace(folder.Must("audit", "checkpoint"))
	folder.Must("audit", "accesses", "--failure", "any", "--last-days", "7", "--format", "csv", "--save", "échecs")
	shows([]string{`"unknown name"`, `"result 50"`}, "audit", "search", "run", "échecs")
	if err := server.Stop(); err != nil {
		t.Fatal(err)
	}
	shows([]string{"sign-in", "sign-out", "refusal", "personal-data", "ldap 127.0.0.1"}, "audit", "accesses", "--entry", zoe)

	server = folder.Serve()
	shows([]string{"Nothing has changed", zoe + ", and its entry"}, "gdpr", "erase", "zaza", "--dry-run")
	folder.Must("gdpr", "erase", "zaza")
	shows([]string{"no change"}, "audit", "changes", "--address", "127.0.0.1")
	shows([]string{"1 erasures", ": 0 problems"}, "audit", "verify", "--checkpoint", checkpoint)
	if err := server.Stop(); err != nil || strings.Contains(server.Log(), "zorglub") {
		t.Fatalf("%v\n%s", err, server.Log())
	}
	if got := folder.Must("audit", "changes", "--format", "jsonl") + folder.Must("audit", "accesses", "--format", "jsonl"); strings.Contains(got, "zorglub") {
		t.Errorf("the logs still name her:\n%s", got)
	}
	if got := folder.Run("audit", "changes", "--entry", ""); got.Status != 2 {
		t.Errorf("an empty criterion: %+v", got)
	}

	// A store that was put back is sound, and only the checkpoint tells.
	if err := os.WriteFile(filepath.Join(folder.Dir, "store.db"), earlier, 0o600); err != nil {
		t.Fatal(err)
	}
	folder.Must("check")
	if got := folder.Run("audit", "verify", "--checkpoint", checkpoint); got.Status != 1 || !strings.Contains(got.Stdout, "ends before the checkpoint") {
		t.Errorf("%+v", got)
	}
}

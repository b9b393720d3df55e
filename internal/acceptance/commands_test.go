package acceptance

import (
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
)

func TestExitStatusAndCause(t *testing.T) {
	folder, empty := programs.Init(t), t.TempDir()
	for _, c := range []struct {
		status int
		cause  string
		line   []string
	}{
		{2, "a command is needed", nil},
		{2, "unknown command", []string{"import", "gedcom", "x"}},
		{2, "--dir or ANNUAIRE_DIR", []string{"check"}},
		{2, "--suffix is needed", []string{"init", "--dir", empty}},
		{2, "is not a DN", []string{"init", "--dir", empty, "--suffix", "example.org"}},
		{2, "ent or supann", []string{"init", "--dir", empty, "--suffix", "o=x", "--profile", "ad"}},
		{2, "a plain name of its own", []string{"init", "--dir", empty, "--suffix", "o=x", "--people-branch", "Groupes"}},
		{2, "neither host:port", []string{"serve", "--dir", folder.Dir, "--ldap", "389"}},
		{2, "a name has at most", []string{"import", "aaf", "x", "--dir", folder.Dir, "--source", "A$B"}},
		{2, "--eleves is from 1", []string{"generate", "aaf", "--eleves", "0", "--out", empty}},
		{1, "annuaire init", []string{"check", "--dir", empty}},
		{1, "already holds a directory", []string{"init", "--dir", folder.Dir, "--suffix", "o=x"}},
		{1, "no such file", []string{"import", "aaf", filepath.Join(empty, "absent.tgz"), "--dir", folder.Dir}},
		{1, "no such account", []string{"passwd", "nobody", "--dir", folder.Dir}},
		{1, "choose gar, manage", []string{"app", "add", "cas", "--grant", "everything", "--dir", folder.Dir}},
		{1, "no feed has changed", []string{"feed", "undo", "--dir", folder.Dir}},
	} {
		if got := programs.Run(t, programs.Command("annuaire", c.line...)); got.Status != c.status || !strings.Contains(got.Stderr, c.cause) || got.Stdout != "" {
			t.Errorf("%v: got %+v, want status %d and %q", c.line, got, c.status, c.cause)
		}
	}
	if left, _ := os.ReadDir(empty); len(left) > 0 {
		t.Errorf("refused commands left %v", left)
	}
}

func whoami(t *testing.T, server *programs.Server, name, password string) programs.Result {
	t.Helper()
	return programs.Run(t, exec.Command(testenv.Program(t, "ldapwhoami"), "-x", "-H", server.URL(), "-D", name, "-w", password))
}

func TestAccountsAreManagedWithTheServerStoppedOrRunning(t *testing.T) {
	folder := programs.Init(t)
	var made struct{ DN, Password string }
	if err := json.Unmarshal([]byte(folder.Must("app", "add", "cas, the (only) one", "--json")), &made); err != nil {
		t.Fatal(err)
	}
	server := folder.Serve()
	mustContain(t, whoami(t, server, made.DN, made.Password).Stdout, "dn:"+made.DN)

	folder.Must("passwd", "cas, the (only) one", "--password-file", programs.WriteFile(t, "new", "a longer secret\r\n"))
	if whoami(t, server, made.DN, made.Password).Status != 49 || whoami(t, server, made.DN, "a longer secret").Status != 0 {
		t.Error("passwd did not replace the password")
	}
	folder.Must("app", "grant", "cas, the (only) one", "read:mobile", "school:0290009C")
	mustContain(t, folder.Must("app", "list"), "read:mobile school:0290009C")
	folder.Must("app", "delete", "cas, the (only) one")
	if whoami(t, server, made.DN, "a longer secret").Status != 49 {
		t.Error("a removed application signs in")
	}
	folder.Must("passwd", "admin", "--password-file", programs.WriteFile(t, "new", "another for admin"))
	mustContain(t, whoami(t, server, programs.AdminDN, "another for admin").Stdout, "dn:cn=admin")

	files, _ := os.ReadDir(folder.Dir)
	for _, file := range files {
		content, _ := os.ReadFile(filepath.Join(folder.Dir, file.Name()))
		info, _ := file.Info()
		if strings.Contains(string(content), programs.AdminPassword) || strings.Contains(string(content), "another for admin") || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s (%v) holds a password in clear, or is open to others", file.Name(), info.Mode())
		}
	}
}

func TestOneServerHoldsAFolder(t *testing.T) {
	// Longer than the address of a Unix socket can be.
	folder := programs.Init(t)
	deep := filepath.Join(t.TempDir(), strings.Repeat("très-long-", 15))
	if err := os.Rename(folder.Dir, deep); err != nil {
		t.Fatal(err)
	}
	folder.Dir = deep
	server := folder.Serve()
	second := folder.Run("serve", "--ldap", "off", "--ldaps", "off", "--http", "off")
	if second.Status != 1 || !strings.Contains(second.Stderr, "in use") {
		t.Errorf("a second server: %+v", second)
	}
	check := programs.Command("annuaire", "check")
	check.Env = append(os.Environ(), "ANNUAIRE_DIR="+deep)
	mustContain(t, programs.Must(t, check), "0 problems")

	response, err := http.Get("http://" + server.HTTP + "/healthz")
	if err != nil {
		t.Fatal(err)
	}
	body, _ := io.ReadAll(response.Body)
	if _ = response.Body.Close(); response.StatusCode != http.StatusOK || string(body) != "ok\n" {
		t.Errorf("/healthz: %s %q", response.Status, body)
	}

	// A killed server leaves its socket behind.
	_ = server.Process.Kill()
	_ = server.Stop()
	mustContain(t, folder.Must("check"), "0 problems")
	if err := folder.Serve().Stop(); err != nil {
		t.Error(err)
	}
}

func TestALayoutForADirectoryThatMovesIn(t *testing.T) {
	folder := programs.Init(t, "--people-branch", "people", "--groups-branch", "groups", "--school-rdn", "ENTStructureSIREN")
	importAAF(t, folder, generated(t, 40))
	found := ldapsearch(t, folder, folder.Serve(), "(objectClass=ENTEleve)", "ENTPersonStructRattach", "memberOf")
	mustContain(t, found, ",ou=people,dc=ent", "ENTPersonStructRattach: ENTStructureSIREN=", "memberOf: cn=National_ELV,ou=groups,")
}

func TestRootLeavesTheFolderToItsOwner(t *testing.T) {
	if os.Geteuid() != 0 {
		testenv.Missing(t, "needs root")
	}
	const nobody = 65534
	folder, export := programs.Init(t), generated(t, 20)
	programs.Must(t, exec.Command("chown", "-R", "65534:65534", folder.Dir, export))
	programs.Must(t, exec.Command("chmod", "a+rx", filepath.Dir(folder.Dir), filepath.Dir(export), filepath.Dir(filepath.Dir(export))))
	importAAF(t, folder, export)
	info, err := os.Stat(filepath.Join(folder.Dir, "store.db"))
	if err != nil || info.Sys().(*syscall.Stat_t).Uid != nobody {
		t.Errorf("the store is not its owner's any more: %+v, %v", info.Sys(), err)
	}
}

func TestCheckFindsDamage(t *testing.T) {
	folder := programs.Init(t)
	importAAF(t, folder, generated(t, 20))
	path := filepath.Join(folder.Dir, "store.db")
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(string(content), "National_ELV", "National_XXX")), 0o600); err != nil {
		t.Fatal(err)
	}
	if result := folder.Run("check"); result.Status != 1 || !strings.Contains(result.Stdout, "does not match the entries") {
		t.Errorf("got %+v", result)
	}
}

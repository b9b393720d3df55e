package password_test

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/password"
	"annuaire/internal/testenv"
)

// moduleFolder is where Debian keeps slapd's modules.
const moduleFolder = "/usr/lib/ldap"

func needModule(t *testing.T, name string) {
	t.Helper()
	if _, err := os.Stat(filepath.Join(moduleFolder, name+".so")); err != nil {
		testenv.Missing(t, "slapd's module "+name+" is not installed")
	}
}

func slappasswd(t *testing.T, clearText string, arguments ...string) string {
	t.Helper()
	arguments = append([]string{"-n", "-s", clearText, "-o", "module-path=" + moduleFolder}, arguments...)
	output, err := exec.Command(testenv.Program(t, "slappasswd"), arguments...).Output()
	if err != nil {
		t.Fatalf("slappasswd %v: %v", arguments, err)
	}
	return string(output)
}

func TestDigestsFromSlappasswd(t *testing.T) {
	needModule(t, "pw-sha2")
	for scheme := range strings.FieldsSeq("MD5 SMD5 SHA SSHA SHA256 SSHA256 SHA384 SSHA384 SHA512 SSHA512") {
		stored := slappasswd(t, secret, "-o", "module-load=pw-sha2", "-h", "{"+scheme+"}")
		verifiesOnly(t, stored, secret)
	}
}

func TestArgon2FromSlappasswd(t *testing.T) {
	needModule(t, "argon2")
	for _, module := range []string{"argon2", "argon2 m=1027 t=2 p=3"} {
		verifiesOnly(t, slappasswd(t, secret, "-o", "module-load="+module, "-h", "{ARGON2}"), secret)
	}
}

func TestCryptFromSlappasswd(t *testing.T) {
	salts := []string{
		"$1$%.8s", "$5$%.16s", "$5$rounds=1234$%.3s", "$6$%.16s", "$6$rounds=1000$%.8s",
		"$2a$04$%.22s", "$2b$05$%.22s", "$2y$04$%.22s", "$y$j75$%.16s", "$y$j9T$%.20s",
	}
	// The long one passes the sizes of the digests, and the 72 bytes that bcrypt reads.
	for _, clearText := range []string{secret, strings.Repeat(secret, 7)} {
		for _, salt := range salts {
			stored := slappasswd(t, clearText, "-h", "{CRYPT}", "-c", salt)
			verifiesOnly(t, stored, clearText)
		}
	}
}

func TestSlapdAcceptsOurHash(t *testing.T) {
	needModule(t, "argon2")
	conn := startSlapd(t, password.Hash(secret))
	if err := conn.Bind("cn=admin,dc=test", secret); err != nil {
		t.Error(err)
	}
	if err := conn.Bind("cn=admin,dc=test", "wrong"); !ldap.IsErrorWithCode(err, ldap.LDAPResultInvalidCredentials) {
		t.Errorf("a wrong password gave %v", err)
	}
}

// startSlapd runs a slapd on a Unix socket, with the given administrator's hash.
func startSlapd(t *testing.T, stored string) *ldap.Conn {
	t.Helper()
	dir := t.TempDir()
	config, socket := filepath.Join(dir, "slapd.conf"), filepath.Join(dir, "s")
	settings := fmt.Sprintf("modulepath %s\nmoduleload argon2\ndatabase ldif\ndirectory %s\nsuffix dc=test\nrootdn cn=admin,dc=test\nrootpw %s\n",
		moduleFolder, dir, stored)
	if err := os.WriteFile(config, []byte("include /etc/ldap/schema/core.schema\n"+settings), 0o600); err != nil {
		t.Fatal(err)
	}
	slapd := exec.CommandContext(t.Context(), testenv.Program(t, "slapd"), "-d", "0", "-f", config, "-h", "ldapi://"+url.QueryEscape(socket))
	if err := slapd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = slapd.Wait() })
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(20 * time.Millisecond) {
		raw, err := net.Dial("unix", socket)
		if err == nil {
			conn := ldap.NewConn(raw, false)
			conn.Start()
			t.Cleanup(func() { _ = conn.Close() })
			return conn
		}
		if time.Now().After(deadline) {
			t.Fatalf("slapd did not start: %v", err)
		}
	}
}

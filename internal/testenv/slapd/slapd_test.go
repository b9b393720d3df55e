package slapd

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/testenv"
)

const suffixEntry = "dn: o=test\nobjectClass: organization\no: test\n\n"

func TestLifeCycle(t *testing.T) {
	s := Serve(t, Config{Suffix: "o=test"}, suffixEntry)
	if !strings.HasPrefix(s.URL, "ldap://127.0.0.1:") {
		t.Errorf("the server listens on %s", s.URL)
	}
	if s.Start() == nil || s.Load(strings.NewReader("")) == nil {
		t.Error("Start and Load must be refused while the server runs")
	}
	more := strings.NewReader("dn: ou=a,o=test\nobjectClass: organizationalUnit\nou: a\n")
	if err := errors.Join(s.Stop(), s.Load(more), s.Start()); err != nil {
		t.Fatal(err)
	}
	client, err := ldap.DialURL(s.URL)
	if err != nil {
		t.Fatal(err)
	}
	if err := client.Bind(s.RootDN, s.RootPassword); err != nil {
		t.Fatal(err)
	}
	found, err := client.Search(&ldap.SearchRequest{BaseDN: "o=test", Scope: ldap.ScopeWholeSubtree, Filter: "(objectClass=*)"})
	if err != nil || len(found.Entries) != 2 {
		t.Fatalf("after a restart: %v, %v", found, err)
	}
	if err := errors.Join(client.Close(), s.Close()); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(s.Dir); !errors.Is(err, fs.ErrNotExist) || listens(s.Addr) {
		t.Errorf("Close left the folder or the server: %v", err)
	}
}

func TestFailuresQuoteOpenLDAP(t *testing.T) {
	testenv.Program(t, "slapd")
	s, err := New(Config{Suffix: "o=test", Database: []string{"nonsense on"}})
	if err != nil {
		t.Fatal(err)
	}
	for _, err := range []error{s.Start(), s.Load(strings.NewReader(suffixEntry))} {
		if err == nil || !strings.Contains(err.Error(), "nonsense") {
			t.Errorf("the error does not name the directive: %v", err)
		}
	}
	if err := s.Close(); err != nil {
		t.Error(err)
	}
}

func TestServerDiesWithItsParent(t *testing.T) {
	if os.Getenv("SLAPD_TEST_PARENT") != "" {
		fmt.Println(Serve(t, Config{Suffix: "o=test"}, suffixEntry).Addr)
		_, _ = io.Copy(io.Discard, os.Stdin) // until killed
		return
	}
	testenv.Program(t, "slapd")
	if runtime.GOOS != "linux" {
		testenv.Missing(t, "only Linux ends a process with its parent")
	}
	parent := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	parent.Env = append(os.Environ(), "SLAPD_TEST_PARENT=1", "TMPDIR="+t.TempDir())
	_, inputErr := parent.StdinPipe()
	output, outputErr := parent.StdoutPipe()
	if err := errors.Join(inputErr, outputErr, parent.Start()); err != nil {
		t.Fatal(err)
	}
	line, err := bufio.NewReader(output).ReadString('\n')
	addr := strings.TrimSpace(line)
	if err != nil || !strings.HasPrefix(addr, "127.0.0.1:") || !listens(addr) {
		t.Fatalf("no server at %q: %v", addr, err)
	}
	if err := parent.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	_ = parent.Wait() // reports the kill
	for deadline := time.Now().Add(patience); listens(addr); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("slapd outlived the test that started it")
		}
	}
}

func listens(addr string) bool {
	connection, err := net.Dial("tcp", addr)
	return err == nil && connection.Close() == nil
}

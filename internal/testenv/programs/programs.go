// Package programs runs the real annuaire and gar-export, as an operator would.
//
// A test package calls Main from its TestMain. Servers listen on loopback, on
// ports that the system picks, and end with their test.
package programs

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Bin is the folder of the two programs, once Main has built them.
var Bin string

// Main builds the programs, runs the tests and exits.
func Main(m *testing.M) {
	var err error
	if Bin, err = os.MkdirTemp("", "annuaire-bin-"); err != nil {
		panic(err)
	}
	status := 1
	if output, err := exec.Command("go", "build", "-o", Bin+"/", "annuaire/cmd/...").CombinedOutput(); err != nil {
		fmt.Fprintf(os.Stderr, "building the programs: %v\n%s", err, output)
	} else {
		status = m.Run()
	}
	_ = os.RemoveAll(Bin)
	os.Exit(status)
}

// Result is how a program ended.
type Result struct {
	Status         int
	Stdout, Stderr string
}

// Run runs a command to its end.
func Run(t testing.TB, command *exec.Cmd) Result {
	t.Helper()
	var stdout, stderr bytes.Buffer
	command.Stdout, command.Stderr = &stdout, &stderr
	if err := command.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return Result{command.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// Must runs a command that has to succeed, and returns its standard output.
func Must(t testing.TB, command *exec.Cmd) string {
	t.Helper()
	result := Run(t, command)
	if result.Status != 0 {
		t.Fatalf("%v: exit status %d\n%s%s", command.Args, result.Status, result.Stdout, result.Stderr)
	}
	return result.Stdout
}

// Command prepares one of the two programs.
func Command(program string, arguments ...string) *exec.Cmd {
	return exec.Command(filepath.Join(Bin, program), arguments...)
}

// What every Folder has.
const (
	Suffix        = "dc=ent,dc=example"
	AdminDN       = "cn=admin," + Suffix
	AdminPassword = "the admin's password"
)

// Folder is a directory's folder.
type Folder struct {
	Dir string
	// PasswordFile holds AdminPassword, with no newline.
	PasswordFile string
	t            testing.TB
}

// Init runs annuaire init in a temporary folder.
func Init(t testing.TB, flags ...string) *Folder {
	t.Helper()
	f := &Folder{filepath.Join(t.TempDir(), "annuaire"), WriteFile(t, "admin.password", AdminPassword), t}
	f.Must(append([]string{"init", "--suffix", Suffix, "--admin-password-file", f.PasswordFile}, flags...)...)
	return f
}

// WriteFile writes a file in a new temporary folder, and returns its path.
func WriteFile(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Configure replaces annuaire.toml.
func (f *Folder) Configure(content string) {
	f.t.Helper()
	if err := os.WriteFile(filepath.Join(f.Dir, "annuaire.toml"), []byte(content), 0o600); err != nil {
		f.t.Fatal(err)
	}
}

// Command prepares annuaire on the folder.
func (f *Folder) Command(arguments ...string) *exec.Cmd {
	return Command("annuaire", append(arguments[:len(arguments):len(arguments)], "--dir", f.Dir)...)
}

// Run runs annuaire on the folder.
func (f *Folder) Run(arguments ...string) Result {
	f.t.Helper()
	return Run(f.t, f.Command(arguments...))
}

// Must runs annuaire on the folder, and returns its standard output.
func (f *Folder) Must(arguments ...string) string {
	f.t.Helper()
	return Must(f.t, f.Command(arguments...))
}

// Server is a running annuaire serve.
type Server struct {
	// LDAP, LDAPS and HTTP are host:port.
	LDAP, LDAPS, HTTP string
	Process           *os.Process

	mutex sync.Mutex
	log   bytes.Buffer
	ended chan struct{}
	err   error
}

// Write gathers the server's log.
func (s *Server) Write(text []byte) (int, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.log.Write(text)
}

// Log returns what the server has logged so far.
func (s *Server) Log() string {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.log.String()
}

// URL is that of the plain LDAP listener.
func (s *Server) URL() string { return "ldap://" + s.LDAP }

var serving = regexp.MustCompile(`msg=serving .* ldap=(\S+) ldaps=(\S+) http=(\S+)\n`)

// Serve starts the server, and returns once it listens.
func (f *Folder) Serve() *Server {
	f.t.Helper()
	const anyPort = "127.0.0.1:0"
	s, command := &Server{ended: make(chan struct{})}, f.Command("serve", "--ldap", anyPort, "--ldaps", anyPort, "--http", anyPort)
	command.Stderr = s
	if err := command.Start(); err != nil {
		f.t.Fatal(err)
	}
	s.Process = command.Process
	go func() {
		s.err = command.Wait()
		close(s.ended)
	}()
	f.t.Cleanup(func() { _ = s.Stop() })
	for {
		if match := serving.FindStringSubmatch(s.Log()); match != nil {
			s.LDAP, s.LDAPS, s.HTTP = match[1], match[2], match[3]
			return s
		}
		select {
		case <-s.ended:
			f.t.Fatalf("the server ended: %v\n%s", s.err, s.Log())
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// Stop sends SIGTERM and waits. It returns nil if the server exits with status 0.
func (s *Server) Stop() error {
	_ = s.Process.Signal(syscall.SIGTERM)
	<-s.ended
	return s.err
}

// Package sshd gives tests OpenSSH's SFTP server, on loopback.
//
// The test holds the port and starts "sshd -i" for each connection, so no port is
// guessed and no daemon outlives the test. The only account is the one that runs
// the test, root or not, and it gets SFTP alone. sshd turns away an account that
// is locked, as "nobody" may be.
package sshd

import (
	"bytes"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"annuaire/internal/testenv"
)

// Server is a running sshd.
type Server struct {
	// Address is host:port.
	Address, User string
	// KeyFile is the private key that signs in.
	KeyFile string
	// HostKeys has the server's public keys by type: "ed25519" and any others asked for.
	HostKeys map[string]string

	down    atomic.Bool
	mutex   sync.Mutex
	sockets []*net.TCPConn
	log     bytes.Buffer
}

// NewKey runs ssh-keygen, and returns the private key's file and the public key.
func NewKey(t testing.TB, keyType, passphrase string) (file, public string) {
	t.Helper()
	file = filepath.Join(t.TempDir(), "id_"+keyType)
	arguments := []string{"-q", "-t", keyType, "-N", passphrase, "-C", "test", "-f", file}
	if keyType == "rsa" {
		arguments = append(arguments, "-b", "2048") // quicker to make
	}
	if output, err := exec.Command(testenv.Program(t, "ssh-keygen"), arguments...).CombinedOutput(); err != nil {
		t.Fatalf("ssh-keygen: %v\n%s", err, output)
	}
	content, err := os.ReadFile(file + ".pub")
	must(t, err)
	return file, strings.TrimSpace(string(content))
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

const settings = `AuthorizedKeysFile "%s.pub"
AuthenticationMethods publickey
PermitRootLogin prohibit-password
StrictModes no
UsePAM no
DisableForwarding yes
Subsystem sftp internal-sftp
ForceCommand internal-sftp
`

// Start serves until the test ends. Host keys are of type ed25519, and of the types given.
func Start(t testing.TB, hostKeyTypes ...string) *Server {
	t.Helper()
	program := testenv.Program(t, "sshd")
	account, err := user.Current()
	must(t, err)
	if os.Geteuid() == 0 {
		// As root, Debian's sshd needs this empty folder, which its service makes at boot.
		must(t, os.MkdirAll("/run/sshd", 0o755))
	}
	s := &Server{User: account.Username, HostKeys: map[string]string{}}
	s.KeyFile, _ = NewKey(t, "ed25519", "")
	content := fmt.Sprintf(settings, s.KeyFile)
	for _, keyType := range append([]string{"ed25519"}, hostKeyTypes...) {
		file, public := NewKey(t, keyType, "")
		s.HostKeys[keyType] = public
		content += fmt.Sprintf("HostKey \"%s\"\n", file)
	}
	config := filepath.Join(t.TempDir(), "sshd_config")
	must(t, os.WriteFile(config, []byte(content), 0o600))

	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(t, err)
	s.Address = listener.Addr().String()
	var accepting, sessions sync.WaitGroup
	accepting.Go(func() {
		for socket, err := listener.AcceptTCP(); err == nil; socket, err = listener.AcceptTCP() {
			s.mutex.Lock()
			s.sockets = append(s.sockets, socket)
			s.mutex.Unlock()
			sessions.Go(func() { s.answer(socket, exec.Command(program, "-i", "-e", "-f", config)) })
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		accepting.Wait()
		s.SetDown(true)
		sessions.Wait()
		if t.Failed() {
			t.Logf("sshd:\n%s", s.Log())
		}
	})
	return s
}

func (s *Server) answer(socket *net.TCPConn, command *exec.Cmd) {
	defer func() { _ = socket.Close() }()
	if s.down.Load() {
		return
	}
	file, err := socket.File()
	if err == nil {
		command.Stdin, command.Stdout, command.Stderr = file, file, s
		err = command.Run()
		_ = file.Close()
	}
	fmt.Fprintln(s, "session ended:", err)
}

// SetDown cuts every connection and turns new ones away, or ends that.
func (s *Server) SetDown(down bool) {
	s.down.Store(down)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, socket := range s.sockets {
		// Closing would leave sshd its own copy of the socket.
		_, _ = socket.CloseRead(), socket.CloseWrite()
	}
	s.sockets = nil
}

// Authorize lets another public key sign in.
func (s *Server) Authorize(t testing.TB, public string) {
	t.Helper()
	keys, err := os.ReadFile(s.KeyFile + ".pub")
	must(t, err)
	must(t, os.WriteFile(s.KeyFile+".pub", append(keys, public+"\n"...), 0o600))
}

// URL is the address of a folder of this machine, given by its absolute path.
func (s *Server) URL(folder string) string {
	return (&url.URL{Scheme: "sftp", User: url.User(s.User), Host: s.Address, Path: folder}).String()
}

// Write gathers the server's log.
func (s *Server) Write(text []byte) (int, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.log.Write(text)
}

// Log returns what sshd has logged so far.
func (s *Server) Log() string {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.log.String()
}

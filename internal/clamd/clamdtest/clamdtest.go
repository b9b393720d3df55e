// Package clamdtest runs a real clamd for a test.
//
// The daemon knows one signature, which matches harmless text, so it needs no
// download and no antivirus on the machine objects to the tests. It listens in
// its own folder and, if asked, on loopback.
package clamdtest

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"annuaire/internal/clamd"
	"annuaire/internal/testenv"
)

const (
	// Infected is the text that the signature matches, anywhere in a file.
	Infected = "annuaire-harmless-marker-for-antivirus-tests"
	// Signature is the name that clamd reports for Infected.
	Signature = signatureName + ".UNOFFICIAL" // clamd's mark on a database that is not signed
	// StreamMaxLength is the size in bytes past which the daemon refuses a stream.
	StreamMaxLength = 1 << 20

	signatureName = "Annuaire.Test.Marker"
	startTimeout  = 30 * time.Second
)

// Server is a running clamd. It stops when its test ends.
type Server struct {
	// Address is what clamd.New takes.
	Address string
}

// Start runs a clamd on a Unix socket. Each setting is a line of clamd.conf, and
// replaces the default of the same name. AlertExceedsMax is on by default.
func Start(t testing.TB, settings ...string) *Server {
	t.Helper()
	dir := folder(t)
	socket := filepath.Join(dir, "clamd.sock")
	return run(t, dir, socket, append([]string{"LocalSocket " + socket}, settings...))
}

// StartTCP is Start on a port of loopback.
func StartTCP(t testing.TB, settings ...string) *Server {
	t.Helper()
	// clamd does not tell which port the system gave it, so a free one is found first.
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(t, err)
	address := listener.Addr().String()
	must(t, listener.Close())
	host, port, err := net.SplitHostPort(address)
	must(t, err)
	return run(t, folder(t), address, append([]string{"TCPAddr " + host, "TCPSocket " + port}, settings...))
}

// folder avoids t.TempDir, whose path can outgrow the 108 bytes of a socket's.
func folder(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "clamd")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	return dir
}

// configure writes the signature file and clamd.conf, whose path it returns.
func configure(t testing.TB, dir string, settings []string) string {
	t.Helper()
	// An extended signature is name:type:offset:bytes; 0 is any type and * any offset.
	signature := fmt.Sprintf("%s:0:*:%x\n", signatureName, Infected)
	must(t, os.WriteFile(filepath.Join(dir, "test.ndb"), []byte(signature), 0o600))

	defaults := []string{
		"Foreground yes",
		"DatabaseDirectory " + dir,
		"TemporaryDirectory " + dir,
		"StreamMaxLength " + strconv.Itoa(StreamMaxLength),
		"AlertExceedsMax yes",
	}
	values := map[string]string{}
	for _, line := range append(defaults, settings...) {
		name, value, _ := strings.Cut(line, " ")
		values[name] = value
	}
	var config bytes.Buffer
	for name, value := range values {
		fmt.Fprintln(&config, name, value)
	}
	path := filepath.Join(dir, "clamd.conf")
	must(t, os.WriteFile(path, config.Bytes(), 0o600))
	return path
}

// run starts the daemon and waits until it answers at address.
func run(t testing.TB, dir, address string, settings []string) *Server {
	t.Helper()
	scanner, err := clamd.New(address)
	must(t, err)

	var output bytes.Buffer
	daemon := exec.Command(testenv.Program(t, "clamd"), "--config-file", configure(t, dir, settings))
	daemon.Stdout, daemon.Stderr = &output, &output
	daemon.SysProcAttr = diesWithParent()
	must(t, daemon.Start())
	running, exited := context.WithCancel(context.Background())
	go func() {
		_ = daemon.Wait()
		exited()
	}()
	stop := func() {
		_ = daemon.Process.Kill()
		<-running.Done()
	}
	t.Cleanup(stop)

	starting, cancel := context.WithTimeout(running, startTimeout)
	defer cancel()
	for scanner.Ping(starting) != nil {
		if starting.Err() != nil {
			stop()
			t.Fatalf("clamd never answered at %s (%s):\n%s", address, daemon.ProcessState, &output)
		}
		time.Sleep(10 * time.Millisecond)
	}
	return &Server{Address: address}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

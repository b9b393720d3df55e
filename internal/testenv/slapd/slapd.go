// Package slapd runs a real OpenLDAP server, for tests and benchmarks to
// compare with.
//
// A server keeps everything in a temporary folder of its own, listens on
// loopback only, and touches nothing of the system's OpenLDAP but its programs
// and standard schema files. A test calls Serve, or else
// testenv.Program(t, "slapd") before New.
package slapd

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"
)

// Where Debian puts OpenLDAP's files.
const (
	programDir = "/usr/sbin"
	schemaDir  = "/etc/ldap/schema"
	moduleDir  = "/usr/lib/ldap"
)

const patience = 30 * time.Second

// Config describes a server with one mdb database.
type Config struct {
	Suffix string
	// Schema is in slapd.conf form. It follows core, cosine, inetorgperson and nis.
	Schema string
	// Global are lines of slapd.conf before the schema, such as "moduleload memberof".
	Global []string
	// Database are lines in the database section, such as "index uid eq".
	Database []string
}

// Server is a configured slapd, running or not.
type Server struct {
	// Dir holds slapd.conf, and the database under "data".
	Dir string
	// RootDN is cn=admin under the suffix. Its password is random.
	RootDN, RootPassword string
	// Addr (host and port) and URL are set by Start.
	Addr, URL string

	process *os.Process
	exited  chan struct{}
}

// New writes the configuration. Close removes it.
func New(config Config) (*Server, error) {
	dir, err := os.MkdirTemp("", "slapd-")
	if err != nil {
		return nil, err
	}
	s := &Server{Dir: dir, RootDN: "cn=admin," + config.Suffix, RootPassword: rand.Text()}
	err = errors.Join(
		os.Mkdir(s.path("data"), 0o700),
		os.WriteFile(s.path("extra.schema"), []byte(config.Schema), 0o600),
		os.WriteFile(s.path("slapd.conf"), []byte(s.configuration(config)), 0o600),
	)
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Server) path(name string) string { return filepath.Join(s.Dir, name) }

func (s *Server) configuration(config Config) string {
	lines := []string{
		fmt.Sprintf("pidfile %q", s.path("slapd.pid")),
		"loglevel 0",
		"modulepath " + moduleDir,
		"moduleload back_mdb",
	}
	for _, name := range []string{"core", "cosine", "inetorgperson", "nis"} {
		lines = append(lines, "include "+filepath.Join(schemaDir, name+".schema"))
	}
	lines = append(lines, config.Global...)
	lines = append(lines,
		fmt.Sprintf("include %q", s.path("extra.schema")),
		"database mdb",
		"maxsize 17179869184", // address space, not disk
		fmt.Sprintf("suffix %q", config.Suffix),
		fmt.Sprintf("rootdn %q", s.RootDN),
		"rootpw "+s.RootPassword,
		fmt.Sprintf("directory %q", s.path("data")),
	)
	return strings.Join(append(lines, config.Database...), "\n") + "\n"
}

func (s *Server) command(program string, args ...string) *exec.Cmd {
	path, err := exec.LookPath(program)
	if err != nil {
		path = filepath.Join(programDir, program)
	}
	return exec.Command(path, append([]string{"-f", s.path("slapd.conf")}, args...)...)
}

// Load adds entries with "slapadd -q", while the server is stopped. An
// *os.File is read by slapadd itself, with no copy in between.
func (s *Server) Load(ldif io.Reader) error {
	if s.process != nil {
		return errors.New("slapadd needs slapd to be stopped")
	}
	command := s.command("slapadd", "-q")
	command.Stdin = ldif
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("slapadd: %w: %s", err, output)
	}
	return nil
}

// Start returns once the server accepts connections on a free loopback port.
func (s *Server) Start() error {
	if s.process != nil {
		return errors.New("slapd is already running")
	}
	var err error
	// Another program may take the port between its choice and slapd's bind.
	for range 3 {
		if err = s.startOnFreePort(); err == nil {
			break
		}
	}
	return err
}

func (s *Server) startOnFreePort() error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	s.Addr = listener.Addr().String()
	s.URL = "ldap://" + s.Addr
	if err := errors.Join(listener.Close(), os.RemoveAll(s.path("slapd.pid"))); err != nil {
		return err
	}
	// "-d none" keeps slapd in the foreground, and prints only its failures.
	command := s.command("slapd", "-d", "none", "-h", s.URL)
	var output strings.Builder
	command.Stderr = &output
	exited, err := supervise(command)
	if err != nil {
		return err
	}
	s.process, s.exited = command.Process, exited
	for deadline := time.Now().Add(patience); !s.accepts(); {
		select {
		case <-exited:
			s.process = nil
			return fmt.Errorf("slapd stopped at once: %s", &output)
		case <-time.After(10 * time.Millisecond):
			if time.Now().After(deadline) {
				return errors.Join(fmt.Errorf("slapd did not listen within %v", patience), s.Stop())
			}
		}
	}
	return nil
}

// supervise starts a command, and returns a channel that closes when it has ended.
func supervise(command *exec.Cmd) (chan struct{}, error) {
	started, exited := make(chan error), make(chan struct{})
	command.SysProcAttr = diesWithParent()
	go func() {
		// To the kernel the parent is this thread, so it must outlive the command.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(exited)
		err := command.Start()
		if started <- err; err == nil {
			_ = command.Wait() // its output says more than its status
		}
	}()
	return exited, <-started
}

// accepts dials only once the pid file shows that the port is slapd's.
func (s *Server) accepts() bool {
	if _, err := os.Stat(s.path("slapd.pid")); err != nil {
		return false
	}
	connection, err := net.DialTimeout("tcp", s.Addr, time.Second)
	return err == nil && connection.Close() == nil
}

// Stop ends the server, if it runs, and keeps its data.
func (s *Server) Stop() error {
	process := s.process
	if process == nil {
		return nil
	}
	s.process = nil
	if err := process.Signal(syscall.SIGTERM); err != nil {
		return fmt.Errorf("stopping slapd: %w", err)
	}
	select {
	case <-s.exited:
		return nil
	case <-time.After(patience):
		err := process.Kill()
		<-s.exited
		return errors.Join(fmt.Errorf("slapd did not stop within %v and was killed", patience), err)
	}
}

// Close stops the server and removes its folder.
func (s *Server) Close() error { return errors.Join(s.Stop(), os.RemoveAll(s.Dir)) }

package sftpserver

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"errors"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"
)

const (
	inbox, rejects, work = "ENTRANT_PC/MEN014", "ERREUR_PC/MEN014", "TEMP_PC/MEN014"
	// small has a quota of its own, and foreign belongs to another project.
	small, foreign = "MIGRATION_IDO/MEN014", "ENTRANT_PC/MEN099"

	quotaBytes, smallBytes = 1 << 20, 1000
	user                   = "rennes"
)

// site is a running server with one account.
type site struct {
	t             *testing.T
	root, staging string
	address       string
	hostKey, key  ssh.Signer
	stop          func() error

	mu         sync.Mutex
	accounts   map[string]*Account
	accountErr error
	changed    []string
	log        bytes.Buffer
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantIs(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("got %v, want %v", err, want)
	}
}

func wantText(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never happened: %s", what)
		}
	}
}

func newKey(t *testing.T) ssh.Signer {
	_, key, err := ed25519.GenerateKey(nil)
	must(t, err)
	signer, err := ssh.NewSignerFromKey(key)
	must(t, err)
	return signer
}

func noise(size int) []byte {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	return content
}

func newSite(t *testing.T, adjust ...func(*Server)) *site {
	t.Parallel()
	s := &site{t: t, root: t.TempDir(), hostKey: newKey(t), key: newKey(t)}
	s.staging = filepath.Join(s.root, "private", "staging")
	for _, folder := range []string{inbox, rejects, work, small, foreign} {
		must(t, os.MkdirAll(s.path(folder), 0o700))
	}
	s.accounts = map[string]*Account{user: {
		Keys:    []ssh.PublicKey{s.key.PublicKey()},
		Folders: []Folder{{inbox, true, "project"}, {rejects, true, "project"}, {work, false, "project"}, {small, true, "small"}},
		Quotas:  map[string]int64{"project": quotaBytes, "small": smallBytes},
	}}
	server, err := New(Options{
		Root: s.root, Staging: s.staging, HostKey: s.hostKey, Log: slog.New(slog.NewTextHandler(s, nil)),
		Account: func(user string) (*Account, error) {
			s.mu.Lock()
			defer s.mu.Unlock()
			return s.accounts[user], s.accountErr
		},
		Changed: func(folder string) { s.locked(func() { s.changed = append(s.changed, folder) }) },
	})
	must(t, err)
	for _, change := range adjust {
		change(server)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	s.address = listener.Addr().String()
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- server.Serve(ctx, listener) }()
	s.stop = sync.OnceValue(func() error { cancel(); return <-done })
	t.Cleanup(func() {
		must(t, s.stop())
		s.wantFiles("private/staging")
	})
	return s
}

func (s *site) locked(do func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	do()
}

// Write receives the log.
func (s *site) Write(line []byte) (n int, err error) {
	s.locked(func() { n, err = s.log.Write(line) })
	return n, err
}

func (s *site) logged() (text string) {
	s.locked(func() { text = s.log.String() })
	return text
}

func (s *site) awaitLog(text string) {
	s.t.Helper()
	eventually(s.t, "the log holds "+text, func() bool { return strings.Contains(s.logged(), text) })
}

// edit stores a changed copy of the first account under a name.
func (s *site) edit(name string, change func(*Account)) {
	s.locked(func() {
		account := *s.accounts[user]
		account.Folders = slices.Clone(account.Folders)
		change(&account)
		s.accounts[name] = &account
	})
}

func (s *site) wantChanged(want ...string) {
	s.t.Helper()
	var got []string
	s.locked(func() { got = slices.Clone(s.changed) })
	if !slices.Equal(got, want) {
		s.t.Errorf("told of changes in %q, want %q", got, want)
	}
}

func (s *site) path(relative string) string { return filepath.Join(s.root, relative) }

func (s *site) store(relative string, content []byte) {
	must(s.t, os.WriteFile(s.path(relative), content, 0o600))
}

func (s *site) files(folder string) (names []string) {
	entries, err := os.ReadDir(s.path(folder))
	must(s.t, err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func (s *site) wantFiles(folder string, want ...string) {
	s.t.Helper()
	if got := s.files(folder); !slices.Equal(got, want) {
		s.t.Errorf("%s holds %q, want %q", folder, got, want)
	}
}

func (s *site) wantContent(relative string, want []byte) {
	s.t.Helper()
	if got, err := os.ReadFile(s.path(relative)); err != nil || !bytes.Equal(got, want) {
		s.t.Errorf("%s: got %d bytes (%v), not the %d expected", relative, len(got), err, len(want))
	}
}

func (s *site) dial(name string, methods ...ssh.AuthMethod) (*ssh.Client, error) {
	conn, err := ssh.Dial("tcp", s.address, &ssh.ClientConfig{User: name, Auth: methods, HostKeyCallback: ssh.FixedHostKey(s.hostKey.PublicKey())})
	if err == nil {
		s.t.Cleanup(func() { _ = conn.Close() })
	}
	return conn, err
}

func (s *site) connectAs(name string) (*sftp.Client, *ssh.Client) {
	s.t.Helper()
	conn, err := s.dial(name, s.byKey())
	must(s.t, err)
	client, err := sftp.NewClient(conn)
	must(s.t, err)
	return client, conn
}

func (s *site) client() *sftp.Client {
	s.t.Helper()
	client, _ := s.connectAs(user)
	return client
}

// begin leaves an upload open.
func begin(t *testing.T, client *sftp.Client, remote string, content []byte) *sftp.File {
	t.Helper()
	file, err := client.Create(remote)
	must(t, err)
	_, err = file.Write(content)
	must(t, err)
	return file
}

func put(client *sftp.Client, remote string, content []byte) error {
	file, err := client.Create(remote)
	if err != nil {
		return err
	}
	_, err = file.ReadFromWithConcurrency(bytes.NewReader(content), 16)
	return errors.Join(err, file.Close())
}

func get(client *sftp.Client, remote string) ([]byte, error) {
	file, err := client.Open(remote)
	if err != nil {
		return nil, err
	}
	content, err := io.ReadAll(file)
	return content, errors.Join(err, file.Close())
}

func wantListing(t *testing.T, client *sftp.Client, folder string, want ...string) {
	t.Helper()
	entries, err := client.ReadDir(folder)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Name())
	}
	if slices.Sort(got); err != nil || !slices.Equal(got, want) {
		t.Errorf("listing %s: got %q, %v; want %q", folder, got, err, want)
	}
}

func (s *site) byKey() ssh.AuthMethod { return ssh.PublicKeys(s.key) }

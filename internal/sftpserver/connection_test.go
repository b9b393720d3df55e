package sftpserver

import (
	"crypto/rsa"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"
)

func TestOnlyTheAccountsKeysSignIn(t *testing.T) {
	s := newSite(t)
	stranger := newKey(t)
	for name, method := range map[string]ssh.AuthMethod{user: ssh.PublicKeys(stranger), "typed-password": s.byKey(), "root": ssh.Password("hunter2")} {
		_, err := s.dial(name, method)
		wantText(t, err, "unable to authenticate")
	}
	s.awaitLog("user=rennes key=" + ssh.FingerprintSHA256(stranger.PublicKey()))
	s.awaitLog("unknown account")
	s.awaitLog("no key was offered")
	if log := s.logged(); strings.Contains(log, "typed-password") || strings.Contains(log, "hunter2") {
		t.Errorf("a secret is in the log:\n%s", log)
	}
}

func TestRSASignsWithSHA2Only(t *testing.T) {
	s := newSite(t)
	private, err := rsa.GenerateKey(nil, 2048)
	must(t, err)
	key, err := ssh.NewSignerFromKey(private)
	must(t, err)
	s.edit(user, func(a *Account) { a.Keys = []ssh.PublicKey{key.PublicKey()} })
	for algorithm, isAccepted := range map[string]bool{ssh.KeyAlgoRSASHA256: true, ssh.KeyAlgoRSA: false} {
		signer, err := ssh.NewSignerWithAlgorithms(key.(ssh.AlgorithmSigner), []string{algorithm})
		must(t, err)
		if _, err = s.dial(user, ssh.PublicKeys(signer)); isAccepted != (err == nil) {
			t.Errorf("%s: got %v", algorithm, err)
		}
	}
}

// unheldKey is offered, but what it sends for a signature is of no known format.
type unheldKey struct{ public ssh.PublicKey }

func (k unheldKey) PublicKey() ssh.PublicKey { return k.public }
func (unheldKey) Sign(io.Reader, []byte) (*ssh.Signature, error) {
	return &ssh.Signature{Format: "none"}, nil
}

func TestAConnectionLivesByTheKeyThatSigned(t *testing.T) {
	s := newSite(t)
	offered := unheldKey{newKey(t).PublicKey()}
	s.edit(user, func(a *Account) { a.Keys = []ssh.PublicKey{offered.public, s.key.PublicKey()} })
	_, err := s.dial(user, ssh.PublicKeys(offered))
	wantText(t, err, "unable to authenticate")
	conn, err := s.dial(user, ssh.PublicKeys(offered, s.key))
	must(t, err)
	client, err := sftp.NewClient(conn)
	must(t, err)
	file := begin(t, client, inbox+"/file", []byte("text"))

	s.edit(user, func(a *Account) { a.Keys = []ssh.PublicKey{offered.public} })
	s.awaitLog(errRevoked.Error())
	if err := file.Close(); err == nil {
		t.Error("the upload was closed")
	}
	s.wantFiles(inbox)
}

func TestARemovedAccountIsDisconnected(t *testing.T) {
	s := newSite(t)
	client := s.client()
	s.locked(func() { delete(s.accounts, user) })
	s.awaitLog(errRevoked.Error())
	_, err := client.Stat("/")
	if err == nil {
		t.Error("the connection still answers")
	}
}

func TestWithdrawnRightsReachOpenHandles(t *testing.T) {
	s := newSite(t)
	client := s.client()
	s.store(work+"/report", []byte("text"))
	reading, err := client.Open(work + "/report")
	must(t, err)
	writing, written := begin(t, client, inbox+"/a", nil), begin(t, client, inbox+"/b", []byte("text"))
	s.edit(user, func(a *Account) { a.Folders = []Folder{{Path: inbox}} })
	time.Sleep(AccountMaxAge)
	_, err = reading.Read(make([]byte, 1))
	wantIs(t, err, fs.ErrNotExist)
	_, err = writing.Write([]byte("text"))
	wantIs(t, err, fs.ErrPermission)
	wantIs(t, written.Close(), fs.ErrPermission)
	wantListing(t, client, "/", "ENTRANT_PC")
	s.wantFiles(inbox)
}

func TestUnreadableAccountsSuspendAConnection(t *testing.T) {
	s := newSite(t)
	client := s.client()
	s.locked(func() { s.accountErr = fmt.Errorf("accounts.toml: %w", fs.ErrNotExist) })
	time.Sleep(AccountMaxAge)
	_, err := client.ReadDir(inbox)
	wantText(t, err, errInternal.Error())
	s.locked(func() { s.accountErr = nil })
	time.Sleep(AccountMaxAge)
	wantListing(t, client, inbox)
}

func TestHandlesAndSessionsAreBounded(t *testing.T) {
	s := newSite(t)
	s.store(work+"/report", nil)
	client, conn := s.connectAs(user)
	for range MaxHandles + 1 {
		wantListing(t, client, "TEMP_PC", "MEN014")
		wantListing(t, client, work, "report")
		_, err := client.Open(work + "/absent")
		wantIs(t, errors.Join(err, put(client, work+"/new", nil)), fs.ErrNotExist)
	}
	var file *sftp.File
	for range MaxHandles {
		var err error
		file, err = client.Open(work + "/report")
		must(t, err)
	}
	_, err := client.ReadDir(work)
	wantText(t, err, errHandles.Error())
	wantText(t, put(client, inbox+"/file", nil), errHandles.Error())
	must(t, errors.Join(file.Close(), put(client, inbox+"/file", nil)))

	for range MaxChannels - 1 {
		_, err := conn.NewSession()
		must(t, err)
	}
	_, err = conn.NewSession()
	wantText(t, err, "at most 4 sessions")
}

func TestAnAccountHasItsShareOfConnections(t *testing.T) {
	s := newSite(t)
	s.edit("brest", func(*Account) {})
	for range MaxConnectionsPerAccount {
		s.client()
	}
	conn, err := s.dial(user, s.byKey())
	must(t, err)
	_, err = conn.NewSession()
	wantText(t, err, "too many connections")
	other, _ := s.connectAs("brest")
	wantListing(t, other, inbox)
}

// greeted opens a connection that says nothing, and tells if the server spoke.
func (s *site) greeted() (net.Conn, bool) {
	socket, err := net.Dial("tcp", s.address)
	must(s.t, err)
	s.t.Cleanup(func() { _ = socket.Close() })
	_, err = socket.Read(make([]byte, 1))
	return socket, err == nil
}

func TestHandshakesAreBoundedApart(t *testing.T) {
	s := newSite(t)
	client := s.client()
	var silent net.Conn
	for i := range MaxHandshakesPerAddress + 1 {
		socket, isGreeted := s.greeted()
		if isGreeted != (i < MaxHandshakesPerAddress) {
			t.Fatalf("connection %d: greeted is %t", i, isGreeted)
		} else if isGreeted {
			silent = socket
		}
	}
	wantListing(t, client, inbox)
	must(t, silent.Close())
	eventually(t, "the place is given back", func() bool { _, isGreeted := s.greeted(); return isGreeted })
}

func TestASlowHandshakeIsCut(t *testing.T) {
	s := newSite(t, func(server *Server) { server.handshakeTimeout = 100 * time.Millisecond })
	socket, _ := s.greeted()
	s.awaitLog("not signed in after 100ms")
	must(t, socket.SetDeadline(time.Now().Add(20*time.Second)))
	_, err := io.ReadAll(socket)
	must(t, err)
}

func TestOnlySFTPKeepsAConnectionAlive(t *testing.T) {
	s := newSite(t, func(server *Server) { server.options.IdleTimeout = 1500 * time.Millisecond })
	client, conn := s.connectAs(user)
	for range 20 {
		wantListing(t, client, inbox)
		time.Sleep(100 * time.Millisecond)
	}
	eventually(t, "the connection is closed", func() bool {
		_, _, err := conn.SendRequest("keepalive@openssh.com", true, nil)
		return err != nil
	})
	s.awaitLog(errIdle.Error())
}

func TestAGateBoundsAllItsHolders(t *testing.T) {
	g := newGate(2, 2)
	leave, _ := g.enter("a")
	g.enter("b")
	if _, admitted := g.enter("c"); admitted {
		t.Error("a third was admitted")
	}
	leave()
	if _, admitted := g.enter("c"); !admitted {
		t.Error("the place was not given back")
	}
}

func TestAnIPv6NetworkIsOneOrigin(t *testing.T) {
	origin := func(ip string) string { return originOf(&net.TCPAddr{IP: net.ParseIP(ip)}) }
	if origin("2001:db8::1") != origin("2001:db8::2") || origin("2001:db8::1") == origin("2001:db8:0:1::1") || origin("192.0.2.1") == origin("192.0.2.2") {
		t.Error("addresses are grouped wrongly")
	}
}

package ldapserver_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"

	"annuaire/internal/certificate"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/ldapserver"
)

const (
	suffix  = directorytest.Suffix
	people  = directorytest.People
	groups  = directorytest.Groups
	adminDN = directorytest.AdminDN

	school    = "ENTStructureUAI=0350001A," + directorytest.Structures
	bob       = "uid=bob," + people
	zoe       = "uid=zoe," + people
	eve       = "uid=eve," + people
	groupA    = "cn=a," + groups
	groupB    = "cn=b," + groups
	crowdBase = "ou=crowd," + suffix

	bobPassword = "bob's own password"
)

const cast = `
dn: ` + school + `
objectClass: ENTEtablissement
ou: 0350001A
ENTStructureNomCourant: Collège des Ormes

dn: ` + bob + `
objectClass: ENTPerson
objectClass: ENTAuxEnseignant
cn: Müller Bob
sn: Müller
l: Münster Nord
ENTPersonLogin: bob.muller
ENTPersonStructRattach: ` + school + `
ENTAuxEnsClasses: ` + school + `$6A
userPassword: ` + bobPassword + `

dn: ` + zoe + `
objectClass: ENTEleve
cn: Lefèvre Zoé
sn: Lefèvre
givenName: Zoé
ENTPersonLogin: zoe.lefevre
ENTPersonStructRattach: ` + school + `
ENTEleveClasses: ` + school + `$6A

dn: ` + eve + `
objectClass: inetOrgPerson
cn: Muller Ève
sn: Muller
description: one
description: two
seeAlso: ` + bob + `

dn: ` + groupA + `
objectClass: groupOfNames
member: ` + bob + `
member: ` + zoe + `

dn: ` + groupB + `
objectClass: groupOfNames
member: ` + bob + `
member: ` + eve + `
`

// TestMain fails if a goroutine of any server outlives its Shutdown.
func TestMain(m *testing.M) {
	m.Run()
	for deadline := time.Now().Add(10 * time.Second); len(goroutinesIn("internal/ldapserver.")) > 0; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			fmt.Println("goroutines are left:", goroutinesIn("internal/ldapserver."))
			os.Exit(1)
		}
	}
}

// goroutinesIn returns the stacks that hold a function.
func goroutinesIn(function string) []string {
	buffer := make([]byte, 16<<20)
	stacks := strings.Split(string(buffer[:runtime.Stack(buffer, true)]), "\n\n")
	return slices.DeleteFunc(stacks, func(stack string) bool { return !strings.Contains(stack, function) })
}

// setup is what a test may change before its server starts.
type setup struct {
	ldapserver.Options
	directory directory.Options
	contents
}

// site is a directory served on loopback, in clear and under TLS.
type site struct {
	*directory.Directory
	t             *testing.T
	server        *ldapserver.Server
	plain, secure string
	clientTLS     *tls.Config
	log           *logBuffer
	// ahead is added to the directory's clock; clockPanics makes reading it panic.
	ahead       atomic.Int64
	clockPanics atomic.Bool
}

func serve(t *testing.T, tune ...func(*setup)) *site {
	t.Helper()
	s := &site{t: t, log: new(logBuffer)}
	options := setup{directory: directory.DefaultOptions(), contents: contents{ldif: cast}}
	options.Limits, options.Version, options.Log = ldapserver.DefaultLimits(), "test", slog.New(slog.NewTextHandler(s.log, nil))
	options.TLS, s.clientTLS = makeTLS(t)
	options.directory.Now = s.now
	for _, change := range tune {
		change(&options)
	}
	s.Directory = options.open(t, options.directory)
	options.Directory = s.Directory
	s.server = ldapserver.New(options.Options)
	s.plain, s.secure = s.listen(false, ""), s.listen(true, "")
	return s
}

func (s *site) now() time.Time {
	if s.clockPanics.Load() {
		panic("a value as personal as " + bobPassword)
	}
	return time.Now().Add(time.Duration(s.ahead.Load()))
}

func makeTLS(t *testing.T) (server, client *tls.Config) {
	t.Helper()
	dir := t.TempDir()
	files := certificate.Files{Certificate: filepath.Join(dir, "tls.crt"), Key: filepath.Join(dir, "tls.key")}
	check(t, certificate.Make(files, []string{"localhost"}))
	pair, err := tls.LoadX509KeyPair(files.Certificate, files.Key)
	check(t, err)
	client = &tls.Config{RootCAs: x509.NewCertPool(), ServerName: "localhost"}
	client.RootCAs.AddCert(pair.Leaf)
	return &tls.Config{Certificates: []tls.Certificate{pair}}, client
}

// listen always binds to loopback. With a host, clients seem to come from it.
func (s *site) listen(secure bool, host string) (address string) {
	s.t.Helper()
	socket, err := net.Listen("tcp", "127.0.0.1:0")
	check(s.t, err)
	ended := make(chan error)
	go func() { ended <- s.server.Serve(listener{socket, host}, secure) }()
	s.t.Cleanup(func() {
		expired, cancel := context.WithCancel(context.Background())
		cancel()
		s.server.Shutdown(expired)
		check(s.t, <-ended)
	})
	return socket.Addr().String()
}

type listener struct {
	net.Listener
	host string
}

func (l listener) Accept() (net.Conn, error) {
	accepted, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	socket := accepted.(*net.TCPConn)
	// With a fixed buffer, a crowd is sure not to fit while its client does not read.
	_ = socket.SetWriteBuffer(128 << 10)
	if l.host == "" {
		return socket, nil
	}
	return disguised{socket, &net.TCPAddr{IP: net.ParseIP(l.host), Port: 40000}}, nil
}

type disguised struct {
	*net.TCPConn
	remote net.Addr
}

func (d disguised) RemoteAddr() net.Addr { return d.remote }

type logBuffer struct {
	mutex sync.Mutex
	text  strings.Builder
}

func (b *logBuffer) Write(line []byte) (int, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.text.Write(line)
}

func (b *logBuffer) holds(text string) bool {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return strings.Contains(b.text.String(), text)
}

func (s *site) anonymous() *client {
	s.t.Helper()
	return dial(s.t, s.plain)
}

func (s *site) admin() *client {
	s.t.Helper()
	c := s.anonymous()
	c.ok(bind(adminDN, directorytest.AdminPassword))
	return c
}

// feed adds entries as one batch, which starts a generation.
func (s *site) feed(entries ...*entry.Entry) {
	s.t.Helper()
	check(s.t, s.RunBatch(context.Background(), s.Administrator("test"), "test", func(b *directory.Batch) error {
		for _, e := range entries {
			e.Set("entryUUID", uuid.NewString())
			if err := b.Add(e, nil); err != nil {
				return err
			}
		}
		return nil
	}))
}

func unit(name, value string) *entry.Entry {
	return &entry.Entry{DN: name, Attributes: []entry.Attribute{attribute("objectClass", "organizationalUnit"), attribute("ou", value)}}
}

func crowdMember(number int) string { return fmt.Sprintf("ou=%05d,%s", number, crowdBase) }

// addCrowd puts numbered entries below crowdBase, each with a filler of that many bytes.
func (s *site) addCrowd(count, filler int) (names []string) {
	s.t.Helper()
	entries := []*entry.Entry{unit(crowdBase, "crowd")}
	for number := range count {
		e := unit(crowdMember(number), fmt.Sprintf("%05d", number))
		e.Set("st", fmt.Sprintf("%05d", count-number))
		e.Set("description", "x"+strings.Repeat("x", filler))
		entries, names = append(entries, e), append(names, e.DN)
	}
	s.feed(entries...)
	return names
}

var crowd = search{base: crowdBase, scope: scopeOne}

// heavyCrowd is the size of the crowd that addHeavyCrowd makes.
const heavyCrowd = 200

// addHeavyCrowd makes a listing of 4 MB, far more than sockets hold.
func (s *site) addHeavyCrowd() { s.addCrowd(heavyCrowd, 20_000) }

// stall starts a listing of the heavy crowd, and reads only its first entry.
func (c *client) stall(listing search) (id int) {
	c.t.Helper()
	id = c.send(listing.request())
	check(c.t, c.receive())
	return id
}

// holdWrites keeps a feed running, so that writes stay in flight until release.
func (s *site) holdWrites() (release func()) {
	started, released, ended := make(chan struct{}), make(chan struct{}), make(chan error)
	go func() {
		ended <- s.RunBatch(context.Background(), s.Administrator("test"), "test", func(*directory.Batch) error {
			close(started)
			<-released
			return nil
		})
	}()
	<-started
	release = sync.OnceFunc(func() {
		close(released)
		check(s.t, <-ended)
	})
	s.t.Cleanup(release)
	return release
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("still waiting until " + what)
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func same[T comparable](t *testing.T, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("got %#v, want %#v", got, want)
	}
}

func sameList(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got %d: %.1000s\nwant %d: %.1000s", len(got), fmt.Sprintf("%q", got), len(want), fmt.Sprintf("%q", want))
	}
}

func sameSet(t *testing.T, got []string, want ...string) {
	t.Helper()
	sameList(t, slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))...)
}

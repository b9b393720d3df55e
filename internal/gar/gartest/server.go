package gartest

import (
	"bytes"
	"io"
	"net"
	"strings"
	"sync"
	"testing"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/entry"
	"annuaire/internal/ldif"
	"annuaire/internal/schema"
	"annuaire/internal/testenv"
	"annuaire/internal/testenv/slapd"
)

// Serve runs slapd with the project's schema and the entries, until the test
// ends. Global lines go into its configuration.
func Serve(t testing.TB, entries []*entry.Entry, global ...string) *slapd.Server {
	t.Helper()
	testenv.Program(t, "slapd")
	var definitions strings.Builder
	must(t, schema.Builtin().WriteOpenLDAP(&definitions))
	server, err := slapd.New(slapd.Config{Suffix: Suffix, Schema: definitions.String(), Global: global})
	must(t, err)
	t.Cleanup(func() { must(t, server.Close()) })

	tree := []*entry.Entry{newEntry(Suffix, []string{"objectClass: domain", "dc: example"}, nil)}
	for _, ou := range []string{"personnes", "structures", "groupes", "nomenclatures"} {
		tree = append(tree, newEntry("ou="+ou+","+Suffix, []string{"objectClass: organizationalUnit", "ou: " + ou}, nil))
	}
	var content bytes.Buffer
	writer := ldif.NewWriter(&content)
	for _, e := range append(tree, entries...) {
		must(t, writer.Write(e))
	}
	must(t, writer.Flush())
	must(t, server.Load(&content))
	must(t, server.Start())
	return server
}

// Listen opens a loopback port until the test ends.
func Listen(t testing.TB) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

// Relay stands between one client and slapd, to do what slapd cannot. Its
// functions are optional, and are called from one goroutine.
type Relay struct {
	// Generation gives the annuaireGeneration of the root DSE.
	Generation func() string
	// BeforeListing is called for each page of a search below the root DSE.
	BeforeListing func() Verdict
}

// Verdict is what becomes of a request for a page.
type Verdict int

// The verdicts.
const (
	Forward Verdict = iota
	HangUp
	Ignore
	Refuse  // unwillingToPerform
	EndHere // success, with no entry and no control
)

// Start serves the first connection, and returns the listener's host and port.
func (r Relay) Start(t testing.TB, listener net.Listener, server *slapd.Server) string {
	t.Helper()
	upstream, err := net.Dial("tcp", server.Addr)
	must(t, err)
	var running sync.WaitGroup
	t.Cleanup(func() {
		_, _ = listener.Close(), upstream.Close()
		running.Wait()
	})
	running.Go(func() {
		client, err := listener.Accept()
		if err != nil {
			return
		}
		running.Go(func() {
			_, _ = io.Copy(client, upstream)
			_ = client.Close()
		})
		for r.pass(client, upstream) == nil {
			continue
		}
		_ = client.Close()
	})
	return listener.Addr().String()
}

// pass handles one request. The client waits for each answer, so that ours
// never mingle with slapd's.
func (r Relay) pass(client, upstream net.Conn) error {
	message, err := ber.ReadPacket(client)
	if err != nil {
		return err
	}
	id, request := message.Children[0], message.Children[1]
	to, content := upstream, message.Bytes()
	switch search := request.Tag == ldap.ApplicationSearchRequest; {
	case search && r.Generation != nil && bytes.Contains(content, []byte("annuaireGeneration")):
		values := construct(ber.ClassUniversal, ber.TagSet, text(r.Generation()))
		root := construct(ber.ClassApplication, ldap.ApplicationSearchResultEntry,
			text(""), sequence(sequence(text("annuaireGeneration"), values)))
		to, content = client, append(sequence(id, root).Bytes(), searchDone(id, ldap.LDAPResultSuccess)...)
	case search && r.BeforeListing != nil && request.Children[0].Data.Len() > 0:
		switch r.BeforeListing() {
		case HangUp:
			return io.EOF
		case Ignore:
			return nil
		case Refuse:
			to, content = client, searchDone(id, ldap.LDAPResultUnwillingToPerform)
		case EndHere:
			to, content = client, searchDone(id, ldap.LDAPResultSuccess)
		}
	}
	_, err = to.Write(content)
	return err
}

func searchDone(id *ber.Packet, code int) []byte {
	result := ber.NewInteger(ber.ClassUniversal, ber.TypePrimitive, ber.TagEnumerated, code, "")
	return sequence(id, construct(ber.ClassApplication, ldap.ApplicationSearchResultDone, result, text(""), text(""))).Bytes()
}

func text(value string) *ber.Packet {
	return ber.NewString(ber.ClassUniversal, ber.TypePrimitive, ber.TagOctetString, value, "")
}

func sequence(children ...*ber.Packet) *ber.Packet {
	return construct(ber.ClassUniversal, ber.TagSequence, children...)
}

func construct(class ber.Class, tag ber.Tag, children ...*ber.Packet) *ber.Packet {
	packet := ber.Encode(class, ber.TypeConstructed, tag, nil, "")
	for _, child := range children {
		packet.AppendChild(child)
	}
	return packet
}

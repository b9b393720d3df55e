package ldapwire_test

import (
	"bufio"
	"errors"
	"io"
	"net"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/ldapwire"
	"annuaire/internal/result"
)

// peer is a loopback server that records requests and sends scripted answers.
type peer struct {
	url      string
	mutex    sync.Mutex
	received []*ldapwire.Message
}

// startPeer serves until the test ends. Where answer returns nil, the peer
// reports success.
func startPeer(t *testing.T, answer func(*ldapwire.Message) []byte) *peer {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &peer{url: "ldap://" + listener.Addr().String()}
	var serving sync.WaitGroup
	serving.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			p.serve(t, conn, answer)
			_ = conn.Close()
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		serving.Wait()
	})
	return p
}

func (p *peer) serve(t *testing.T, conn io.ReadWriter, answer func(*ldapwire.Message) []byte) {
	for r := bufio.NewReader(conn); ; {
		message, err := ldapwire.ReadMessage(r, ldapwire.Limits{})
		if _, undecodable := errors.AsType[*ldapwire.ProtocolError](err); undecodable {
			t.Error(err)
		}
		if err != nil {
			return
		}
		p.mutex.Lock()
		p.received = append(p.received, message)
		p.mutex.Unlock()
		if message.ResponseTag == 0 {
			continue
		}
		response := answer(message)
		if response == nil {
			response = ldapwire.AppendResult(nil, message.ID, message.ResponseTag, result.Error{})
		}
		if _, err := conn.Write(response); err != nil {
			return
		}
	}
}

func succeed(*ldapwire.Message) []byte { return nil }

// last returns the latest request whose response has the given tag.
func (p *peer) last(t *testing.T, responseTag byte) *ldapwire.Message {
	t.Helper()
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for i := len(p.received) - 1; i >= 0; i-- {
		if p.received[i].ResponseTag == responseTag {
			return p.received[i]
		}
	}
	t.Fatalf("no request to answer with tag %#x", responseTag)
	return nil
}

func controlValue(message *ldapwire.Message, oid string) string {
	for _, control := range message.Controls {
		if control.OID == oid {
			return control.Value
		}
	}
	return ""
}

func same[T comparable](t *testing.T, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func sameRequest(t *testing.T, got *ldapwire.Message, want ldapwire.Request) {
	t.Helper()
	if diff := cmp.Diff(want, got.Request); diff != "" {
		t.Errorf("refusal %v; request (-want +got):\n%s", got.Refusal, diff)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func packed(name string, values ...string) entry.Packed {
	attribute := entry.Packed{Name: name}
	for _, value := range values {
		attribute.Values = entry.AppendValue(attribute.Values, value)
	}
	return attribute
}

// everyKind uses each choice of RFC 4511 4.5.1.
const everyKind = `(&(sn=Müller)(|(cn=a*b*c*d)(cn=*\2a)(mail=*))(!(n>=1))(n<=2)(cn~=eleve)(ou:dn:2.5.13.5:=x)(:caseExactMatch:=\00\ff)(cn:=))`

func parseFilter(t *testing.T, text string) filter.Filter {
	t.Helper()
	parsed, err := filter.Parse(text)
	check(t, err)
	return parsed
}

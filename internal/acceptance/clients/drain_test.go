package clients

import (
	"crypto/tls"
	"errors"
	"io"
	"strings"
	"syscall"
	"testing"
	"time"

	asn1ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/testenv/programs"
)

func TestSIGTERMLetsAnOperationEnd(t *testing.T) {
	t.Parallel()
	s := newSite(t, "[passwords]", "free_failures = 1", "[limits]", `drain_timeout = "5m"`)
	s.givePassword(t, s.pupil)
	// After failures the server delays the next check, which keeps a change in flight.
	for _, suffix := range []string{"1", "2", "3"} {
		wantCode(t, s.dial(t).Bind(s.pupil.dn, wrongPassword+suffix), ldap.LDAPResultInvalidCredentials)
	}
	// go-ldap cannot say when a request has left, so this client is written out.
	conn, err := tls.Dial("tcp", s.server.LDAPS, trusting(t, s.caFile))
	must(t, err)
	defer func() { _ = conn.Close() }()
	must(t, conn.SetDeadline(time.Now().Add(5*time.Minute)))
	send := func(id byte, request string) {
		_, err := io.WriteString(conn, element(0x30, element(0x02, string(id)), request))
		must(t, err)
	}
	expect := func(id, code int64) {
		t.Helper()
		message, err := asn1ber.ReadPacket(conn)
		must(t, err)
		if gotID, gotCode := message.Children[0].Value, message.Children[1].Children[0].Value; gotID != id || gotCode != code {
			t.Fatalf("got result %v for message %v, want %d for %d", gotCode, gotID, code, id)
		}
	}

	send(1, element(0x60, element(0x02, "\x03"), element(0x04, programs.AdminDN), element(0x80, programs.AdminPassword)))
	expect(1, ldap.LDAPResultSuccess)
	change := element(0x30, element(0x80, s.pupil.dn), element(0x81, firstPassword), element(0x82, secondPassword))
	send(2, element(0x77, element(0x80, "1.3.6.1.4.1.4203.1.11.1"), element(0x81, change)))
	// Requests are read in order: the answer to a WhoAmI shows that the change has begun.
	send(3, element(0x77, element(0x80, ldap.ControlTypeWhoAmI)))
	for range 2 {
		message, err := asn1ber.ReadPacket(conn)
		must(t, err)
		must(t, ldap.GetLDAPError(message))
		if message.Children[0].Value == int64(3) {
			must(t, s.server.Process.Signal(syscall.SIGTERM))
		}
	}
	// The Notice of Disconnection of RFC 4511 4.4.1.
	expect(0, ldap.LDAPResultUnavailable)
	if _, err := conn.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		t.Errorf("after the notice: %v", err)
	}
	_ = conn.Close()
	// Stop would send a second SIGTERM, which ends the server at once.
	for s.server.Process.Signal(syscall.Signal(0)) == nil {
		time.Sleep(10 * time.Millisecond)
	}
	must(t, s.server.Stop())
	(&site{server: s.Serve(), caFile: s.caFile}).signIn(t, s.pupil.dn, secondPassword)
}

// element encodes BER of under 256 bytes.
func element(tag byte, parts ...string) string {
	content := strings.Join(parts, "")
	return string([]byte{tag, 0x81, byte(len(content))}) + content
}

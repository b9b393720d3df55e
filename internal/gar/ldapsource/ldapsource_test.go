package ldapsource

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/testenv/slapd"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an error about %q", err, cause)
	}
}

func asAdmin(t *testing.T, server *slapd.Server, url string) Options {
	t.Helper()
	address, err := ParseURL(url)
	must(t, err)
	return Options{Server: address, BindDN: server.RootDN, Password: server.RootPassword, Timeout: time.Minute}
}

func countPupils(t *testing.T, options Options, prepare ...func(*Source)) (int, error) {
	source, err := Open(t.Context(), options)
	if err != nil {
		return 0, err
	}
	defer source.Close()
	for _, step := range prepare {
		step(source)
	}
	seen := map[string]bool{}
	err = source.Consistently(func() error {
		return source.Search(filter.Eq("objectClass", "ENTEleve"), []string{"uid"}, func(e *entry.Entry) { seen[e.First("uid")] = true })
	})
	return len(seen), err
}

func TestAListingIsWholeOrFails(t *testing.T) {
	const pupils = pageSize + 1
	reader := gt.Teacher("reader", "userPassword: secret")
	entries := []*entry.Entry{reader}
	for i := range pupils {
		entries = append(entries, gt.Pupil(fmt.Sprint("p", i)))
	}
	server := gt.Serve(t, entries)
	options := asAdmin(t, server, server.URL)
	if count, err := countPupils(t, options); count != pupils || err != nil {
		t.Errorf("got %d pupils, %v", count, err)
	}

	options.BindDN, options.Password = reader.DN, "secret"
	_, err := countPupils(t, options)
	wantError(t, err, "Size Limit Exceeded")

	for verdict, cause := range map[gt.Verdict]string{
		gt.HangUp: "listing (objectClass=ENTEleve)", gt.Refuse: "Unwilling To Perform", gt.EndHere: "stopped paging midway",
	} {
		pages := 0
		relay := gt.Relay{BeforeListing: func() gt.Verdict {
			if pages++; pages == 2 {
				return verdict
			}
			return gt.Forward
		}}
		_, err := countPupils(t, asAdmin(t, server, "ldap://"+relay.Start(t, gt.Listen(t), server)))
		wantError(t, err, cause)
	}
}

func TestAReferralIsRefused(t *testing.T) {
	elsewhere := &entry.Entry{DN: "ou=elsewhere," + gt.Suffix}
	elsewhere.Set("objectClass", "referral", "extensibleObject")
	elsewhere.Set("ou", "elsewhere")
	elsewhere.Set("ref", "ldap://other.invalid/"+elsewhere.DN)
	server := gt.Serve(t, []*entry.Entry{elsewhere})
	_, err := countPupils(t, asAdmin(t, server, server.URL))
	wantError(t, err, "referrals are not followed")
}

func TestASilentServerTimesOut(t *testing.T) {
	server := gt.Serve(t, nil)
	relay := gt.Relay{BeforeListing: func() gt.Verdict { return gt.Ignore }}
	options := asAdmin(t, server, "ldap://"+relay.Start(t, gt.Listen(t), server))
	_, err := countPupils(t, options, func(s *Source) { s.timeout = 100 * time.Millisecond })
	wantError(t, err, "no answer within 100ms")
}

// selfSigned writes a certificate for 127.0.0.1, and its key.
func selfSigned(t *testing.T) (certificateFile, keyFile string) {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	template.Subject.CommonName = "test"
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	write := func(kind string, der []byte) string {
		path := filepath.Join(t.TempDir(), "file.pem")
		must(t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
		return path
	}
	return write("CERTIFICATE", certificate), write("PRIVATE KEY", private)
}

func TestTLS(t *testing.T) {
	certificate, key := selfSigned(t)
	stranger, _ := selfSigned(t)
	pair, err := tls.LoadX509KeyPair(certificate, key)
	must(t, err)
	entries := []*entry.Entry{gt.Pupil("p")}
	plain := gt.Serve(t, entries)
	secured := gt.Serve(t, entries, "TLSCertificateFile "+certificate, "TLSCertificateKeyFile "+key, "security tls=1")
	ldaps := func() string {
		return "ldaps://" + gt.Relay{}.Start(t, tls.NewListener(gt.Listen(t), &tls.Config{Certificates: []tls.Certificate{pair}}), plain)
	}
	for _, test := range []struct {
		server                  *slapd.Server
		url, authorities, cause string
	}{
		{secured, secured.URL, certificate, ""},
		{secured, secured.URL, stranger, "the password was not sent"},
		{plain, plain.URL, certificate, "the password was not sent"},
		{plain, ldaps(), certificate, ""},
		{plain, ldaps(), "", "TLS handshake"},
		{plain, plain.URL, key, "holds no PEM certificate"},
	} {
		options := asAdmin(t, test.server, test.url)
		options.CAFile = test.authorities
		if count, err := countPupils(t, options); test.cause != "" {
			wantError(t, err, test.cause)
		} else if count != 1 || err != nil {
			t.Errorf("%s: got %d pupils, %v", test.url, count, err)
		}
	}
}

func TestOnlyLoopbackIsSparedTLS(t *testing.T) {
	for address, want := range map[string]bool{"127.0.0.1": false, "::1": false, "192.0.2.1": true, "2001:db8::1": true} {
		if got := needsStartTLS(Options{}, &net.TCPAddr{IP: net.ParseIP(address)}); got != want {
			t.Errorf("%s: got %v", address, got)
		}
	}
}

func TestParseURL(t *testing.T) {
	for url, want := range map[string]string{"ldap://h": "h:389", "LDAPS://h/": "h:636", "ldap://[::1]:1389": "[::1]:1389"} {
		if server, err := ParseURL(url); err != nil || server.address() != want {
			t.Errorf("%s: got %+v, %v", url, server, err)
		}
	}
	for _, url := range []string{"h:389", "http://h", "ldap://", "ldap://me:secret@h", "ldap://h/dc=secret", "ldap://h:secret"} {
		if _, err := ParseURL(url); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v", url, err)
		}
	}
}

// Package clients runs real LDAP clients against the real annuaire, and replays
// the requests of the products that docs/clients.md gives settings for.
//
// Each test has its own server. When it ends, that server must exit with status 0
// on SIGTERM, and its log must hold no password, login or name.
package clients

import (
	"crypto/tls"
	"crypto/x509"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/testenv/programs"
)

func TestMain(m *testing.M) { programs.Main(m) }

const (
	peopleDN   = "ou=personnes," + programs.Suffix
	pupilsDN   = "cn=National_ELV,ou=groupes," + programs.Suffix
	teachersDN = "cn=National_ENS,ou=groupes," + programs.Suffix

	// Every password but the administrator's holds secretMark, as does every
	// made-up filter value, so that one search of the log finds any of them.
	secretMark     = "Zq7"
	appPassword    = "application-" + secretMark
	firstPassword  = "premier été " + secretMark
	secondPassword = "deuxième hiver " + secretMark
	wrongPassword  = "wrong-" + secretMark
	unknownLogin   = "nobody." + secretMark
)

type person struct{ dn, uid, login string }

// site is a served directory that holds a generated export.
type site struct {
	*programs.Folder
	server *programs.Server
	admin  *ldap.Conn
	// people is everyone, as the administrator's unpaged search finds them.
	people         []person
	pupil, teacher person
	// caFile is the certificate that init made.
	caFile string
}

// newSite takes the content of annuaire.toml, if it is not the default.
func newSite(t *testing.T, settings ...string) *site {
	t.Helper()
	s, export := &site{Folder: programs.Init(t)}, filepath.Join(t.TempDir(), "export")
	s.caFile = filepath.Join(s.Dir, "tls.crt")
	if len(settings) > 0 {
		s.Configure(strings.Join(settings, "\n"))
	}
	programs.Must(t, programs.Command("annuaire", "generate", "aaf", "--eleves", "150", "--seed", "1", "--out", export))
	s.Must("import", "aaf", export)
	s.server = s.Serve()
	s.admin = s.signIn(t, programs.AdminDN, programs.AdminPassword)

	private := []string{secretMark, programs.AdminPassword}
	for _, e := range search(t, s.admin, peopleDN, ldap.ScopeSingleLevel, "(objectClass=*)") {
		p := person{e.DN, e.GetAttributeValue("uid"), e.GetAttributeValue("ENTPersonLogin")}
		s.people, private = append(s.people, p), append(private, p.uid, p.login, e.GetAttributeValue("cn"))
		switch profiles := e.GetAttributeValues("ENTPersonProfils"); {
		case slices.Contains(profiles, "National_ELV"):
			s.pupil = p
		case slices.Contains(profiles, "National_ENS"):
			s.teacher = p
		}
	}
	if s.pupil.dn == "" || s.teacher.dn == "" {
		t.Fatalf("no pupil or no teacher among %d people", len(s.people))
	}
	t.Cleanup(func() { s.checkEnd(t, private) })
	return s
}

func (s *site) checkEnd(t *testing.T, private []string) {
	if err := s.server.Stop(); err != nil {
		t.Errorf("after SIGTERM: %v", err)
	}
	log := s.server.Log()
	if !strings.Contains(log, "draining") || strings.Contains(log, "panic") {
		t.Errorf("the log is:\n%s", log)
	}
	for _, value := range private {
		if strings.Contains(strings.ToLower(log), strings.ToLower(value)) {
			t.Errorf("the log holds %q:\n%s", value, log)
		}
	}
}

func (s *site) addApplication(t *testing.T, name string) (dn string) {
	t.Helper()
	s.Must("app", "add", name, "--password-file", programs.WriteFile(t, "password", appPassword))
	return "ENTApplicationId=" + name + ",ou=applications," + programs.Suffix
}

// givePassword sets firstPassword, with no change due.
func (s *site) givePassword(t *testing.T, p person) {
	t.Helper()
	s.Must("passwd", p.login, "--permanent", "--password-file", programs.WriteFile(t, "password", firstPassword))
}

// resetPassword sets firstPassword, which the person must then change.
func (s *site) resetPassword(t *testing.T, p person) {
	t.Helper()
	s.Must("passwd", p.login, "--password-file", programs.WriteFile(t, "password", firstPassword))
}

// set replaces an attribute, as the administrator.
func (s *site) set(t *testing.T, p person, attribute, value string) {
	t.Helper()
	request := ldap.NewModifyRequest(p.dn, nil)
	request.Replace(attribute, []string{value})
	must(t, s.admin.Modify(request))
}

func (s *site) logins() (logins []string) {
	for _, p := range s.people {
		logins = append(logins, p.login)
	}
	return logins
}

func trusting(t *testing.T, caFile string) *tls.Config {
	t.Helper()
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM([]byte(contentOf(t, caFile))) {
		t.Fatalf("no certificate in %s", caFile)
	}
	return &tls.Config{RootCAs: roots}
}

// dial connects go-ldap over LDAPS.
func (s *site) dial(t *testing.T) *ldap.Conn {
	t.Helper()
	conn, err := ldap.DialURL("ldaps://"+s.server.LDAPS, ldap.DialWithTLSConfig(trusting(t, s.caFile)))
	must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func (s *site) signIn(t *testing.T, dn, password string) *ldap.Conn {
	t.Helper()
	conn := s.dial(t)
	must(t, conn.Bind(dn, password))
	return conn
}

// checkPasswordChanged checks that secondPassword has replaced firstPassword.
func (s *site) checkPasswordChanged(t *testing.T, p person) {
	t.Helper()
	wantCode(t, s.dial(t).Bind(p.dn, firstPassword), ldap.LDAPResultInvalidCredentials)
	if own := search(t, s.signIn(t, p.dn, secondPassword), p.dn, ldap.ScopeBaseObject, "(objectClass=*)"); len(own) != 1 {
		t.Errorf("with the new password, the person finds %d entries of their own", len(own))
	}
}

func search(t *testing.T, conn *ldap.Conn, base string, scope int, filter string, attributes ...string) []*ldap.Entry {
	t.Helper()
	found, err := conn.Search(&ldap.SearchRequest{BaseDN: base, Scope: scope, Filter: filter, Attributes: attributes})
	if err != nil {
		t.Fatalf("%s under %q: %v", filter, base, err)
	}
	return found.Entries
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantCode(t *testing.T, err error, code uint16) {
	t.Helper()
	if !ldap.IsErrorWithCode(err, code) {
		t.Errorf("got %v, want result %d", err, code)
	}
}

func wantSameSet(t *testing.T, got, want []string) {
	t.Helper()
	if got, want = slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)); !slices.Equal(got, want) {
		t.Errorf("got %d values, want %d:\n%.600s\n%.600s", len(got), len(want), strings.Join(got, " "), strings.Join(want, " "))
	}
}

// wantResult checks how a program ended, and what it wrote on either stream.
func wantResult(t *testing.T, result programs.Result, status int, texts ...string) {
	t.Helper()
	output := result.Stdout + result.Stderr
	if result.Status != status || slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(output, text) }) {
		t.Errorf("want status %d and %q, got status %d and:\n%.2000s", status, texts, result.Status, output)
	}
}

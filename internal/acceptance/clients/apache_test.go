package clients

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"annuaire/internal/testenv"
)

const apacheModules = "/usr/lib/apache2/modules"

var teachersPages = []string{"by-group", "by-attribute", "by-filter"}

func TestApache(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "apache2")
	s := newSite(t)
	s.addApplication(t, "apache")
	s.givePassword(t, s.pupil)
	s.givePassword(t, s.teacher)
	for _, r := range s.routes() {
		t.Run(r.name, func(t *testing.T) {
			web := startApache(t, r)
			web.want(t, "home", s.pupil.login, wrongPassword, http.StatusUnauthorized)
			web.want(t, "home", unknownLogin, firstPassword, http.StatusUnauthorized)
			web.want(t, "home", s.pupil.login, firstPassword, http.StatusOK)
			for _, page := range teachersPages {
				web.want(t, page, s.teacher.login, firstPassword, http.StatusOK)
				web.want(t, page, s.pupil.login, firstPassword, http.StatusForbidden)
			}
		})
	}
	for _, r := range s.distrustfulRoutes(t) {
		t.Run(r.name, func(t *testing.T) {
			startApache(t, r).want(t, "home", s.pupil.login, firstPassword, http.StatusInternalServerError)
		})
	}
	t.Run("a temporary password gets in", func(t *testing.T) {
		s.resetPassword(t, s.teacher)
		startApache(t, s.ldaps()).want(t, "by-group", s.teacher.login, firstPassword, http.StatusOK)
	})
}

type apache struct{ dir, address string }

func (a apache) log() string {
	content, _ := os.ReadFile(filepath.Join(a.dir, "error.log"))
	return string(content)
}

func (a apache) want(t *testing.T, page, login, password string, status int) {
	t.Helper()
	request, err := http.NewRequest(http.MethodGet, "http://"+a.address+"/"+page, nil)
	must(t, err)
	request.SetBasicAuth(login, password)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	must(t, err)
	must(t, response.Body.Close())
	if response.StatusCode != status {
		t.Errorf("/%s as %s: status %d, want %d\n%s", page, login, response.StatusCode, status, a.log())
	}
}

func startApache(t *testing.T, r route) apache {
	t.Helper()
	// Started by root, Apache serves as nobody, who could not enter t.TempDir.
	dir, err := os.MkdirTemp("", "annuaire-apache-")
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	must(t, os.Chmod(dir, 0o755))
	write := func(name, content string) {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644))
		must(t, os.Chmod(filepath.Join(dir, name), 0o644))
	}
	write("ca.crt", contentOf(t, r.caFile))
	for _, page := range append([]string{"home"}, teachersPages...) {
		write(page, page)
	}
	// Apache cannot pick its port, and a free one may be taken before it starts.
	for attempt := 1; ; attempt++ {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		a := apache{dir, listener.Addr().String()}
		must(t, listener.Close())
		write("httpd.conf", a.configuration(t, r))
		failure := a.launch(t)
		if failure == "" {
			return a
		}
		if attempt == 5 || !strings.Contains(failure, "could not bind") {
			t.Fatal(failure)
		}
	}
}

// configuration wraps the documented block. With no cache, each request reaches the server.
func (a apache) configuration(t *testing.T, r route) string {
	t.Helper()
	var text strings.Builder
	for module := range strings.FieldsSeq("mpm_event authn_core authz_core authz_user auth_basic ldap authnz_ldap") {
		fmt.Fprintf(&text, "LoadModule %s_module %s/mod_%[1]s.so\n", module, apacheModules)
	}
	fmt.Fprintf(&text, `Listen %s
ServerName localhost
DocumentRoot %q
DefaultRuntimeDir .
PidFile httpd.pid
ErrorLog error.log
User #65534
Group #65534
StartServers 1
LDAPSharedCacheSize 0
LDAPCacheEntries 0
LDAPOpCacheEntries 0
LDAPRetries 0
<Location />
    AuthzSendForbiddenOnFailure On
</Location>
`, a.address, a.dir)
	replacements := []string{"ldaps://ldap.ent.example:1636", r.url, "/etc/ssl/annuaire.crt", filepath.Join(a.dir, "ca.crt")}
	if r.startTLS {
		replacements = append(replacements, `ENTPerson)"`, `ENTPerson)" STARTTLS`)
	}
	block := strings.NewReplacer(replacements...).Replace(documented(t, "Apache httpd"))
	if !strings.Contains(block, r.url) || strings.Contains(block, "STARTTLS") != r.startTLS {
		t.Fatalf("the documented URL has changed its form:\n%s", block)
	}
	return text.String() + block
}

// launch returns once Apache serves, or with what it said before it ended.
func (a apache) launch(t *testing.T) (failure string) {
	t.Helper()
	var output strings.Builder
	command := exec.Command(testenv.Program(t, "apache2"), "-d", a.dir, "-f", "httpd.conf", "-DFOREGROUND")
	command.Stdout, command.Stderr = &output, &output
	// Apache ends by signalling its whole process group.
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	must(t, command.Start())
	ended := make(chan struct{})
	go func() {
		_ = command.Wait()
		close(ended)
	}()
	t.Cleanup(func() {
		_ = command.Process.Signal(syscall.SIGTERM)
		<-ended
	})
	for !strings.Contains(a.log(), "resuming normal operations") {
		select {
		case <-ended:
			return "Apache ended:\n" + output.String() + a.log()
		case <-time.After(10 * time.Millisecond):
		}
	}
	return ""
}

package clients

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
)

// tool prepares one of ldap-utils. Their exit status is the LDAP result.
func (r route) tool(t *testing.T, name string, arguments ...string) *exec.Cmd {
	t.Helper()
	common := []string{"-H", r.url, "-o", "ldif-wrap=no"}
	if r.startTLS {
		common = append(common, "-ZZ")
	}
	command := exec.Command(testenv.Program(t, name), append(common, arguments...)...)
	command.Env = append(os.Environ(), "LDAPTLS_CACERT="+r.caFile, "LDAPTLS_REQCERT=demand")
	return command
}

// session runs ldap-utils under one account.
type session struct {
	route
	dn, password string
}

func (s session) run(t *testing.T, name string, arguments ...string) programs.Result {
	t.Helper()
	return programs.Run(t, s.tool(t, name, append([]string{"-x", "-D", s.dn, "-w", s.password}, arguments...)...))
}

func TestLDAPUtils(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	portal := s.addApplication(t, "portal")
	for _, r := range s.routes() {
		t.Run(r.name, func(t *testing.T) {
			s.givePassword(t, s.pupil)
			application, pupil := session{r, portal, appPassword}, session{r, s.pupil.dn, firstPassword}
			for login, want := range map[string][]string{s.pupil.login: {s.pupil.dn}, unknownLogin: nil} {
				found := application.run(t, "ldapsearch", "-LLL", "-b", peopleDN, "(ENTPersonLogin="+login+")", "1.1")
				wantResult(t, found, 0)
				wantSameSet(t, valuesByName(found.Stdout)["dn"], want)
			}
			wantResult(t, session{r, s.pupil.dn, wrongPassword}.run(t, "ldapwhoami"), 49)
			wantResult(t, session{r, unknownLogin, wrongPassword}.run(t, "ldapwhoami"), 49)
			wantResult(t, pupil.run(t, "ldapwhoami"), 0, "dn:"+s.pupil.dn)

			listing := application.run(t, "ldapsearch", "-b", peopleDN, "-E", "!pr=50/noprompt", "(objectClass=ENTPerson)", "ENTPersonLogin")
			wantResult(t, listing, 0)
			printed := valuesByName(listing.Stdout)
			wantSameSet(t, printed["ENTPersonLogin"], s.logins())
			if pages := len(printed["pagedresults"]); pages != pagesOf(len(s.people)) {
				t.Errorf("%d pages for %d people", pages, len(s.people))
			}

			wantResult(t, application.run(t, "ldapcompare", pupilsDN, "member:"+s.pupil.dn), 6, "TRUE")
			wantResult(t, application.run(t, "ldapcompare", teachersDN, "member:"+s.pupil.dn), 5, "FALSE")

			wantResult(t, pupil.run(t, "ldappasswd", "-a", wrongPassword, "-s", secondPassword), 1, "(53)")
			wantResult(t, pupil.run(t, "ldappasswd", "-a", firstPassword, "-s", secondPassword), 0)
			s.checkPasswordChanged(t, s.pupil)
		})
	}
	for _, r := range s.distrustfulRoutes(t) {
		t.Run(r.name, func(t *testing.T) {
			if result := (session{r, portal, appPassword}).run(t, "ldapwhoami"); result.Status == 0 {
				t.Errorf("got %+v", result)
			}
		})
	}
}

func TestAResetForcesAChange(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.resetPassword(t, s.pupil)
	pupil := session{s.startTLS(), s.pupil.dn, firstPassword}
	readOwnEntry := []string{"-e", "ppolicy", "-b", s.pupil.dn, "-s", "base"}

	wantResult(t, pupil.run(t, "ldapsearch", readOwnEntry...), 50, "Password must be changed")
	wantResult(t, pupil.run(t, "ldappasswd", "-e", "ppolicy", "-s", secretMark), 1, "(19)", "Password is too short")
	wantResult(t, pupil.run(t, "ldappasswd", "-e", "ppolicy", "-s", firstPassword), 1, "(19)")
	wantResult(t, pupil.run(t, "ldappasswd", "-e", "ppolicy", "-s", secondPassword), 0)

	pupil.password = secondPassword
	result := pupil.run(t, "ldapsearch", readOwnEntry...)
	if wantResult(t, result, 0, s.pupil.login); result.Stderr != "" {
		t.Errorf("after the change: %s", result.Stderr)
	}
}

func TestLDAPPasswdGetsADrawnPassword(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	result := session{s.ldaps(), programs.AdminDN, programs.AdminPassword}.run(t, "ldappasswd", s.pupil.dn)
	drawn := valuesByName(result.Stdout)["New password"]
	if len(drawn) != 1 {
		t.Fatalf("got %+v", result)
	}
	wantResult(t, session{s.ldaps(), s.pupil.dn, drawn[0]}.run(t, "ldapwhoami", "-e", "ppolicy"), 0, "Password must be changed")
	t.Cleanup(func() {
		if _ = s.server.Stop(); strings.Contains(s.server.Log(), drawn[0]) {
			t.Error("the log holds the drawn password")
		}
	})
}

func TestSortingIsFrenchAcrossPages(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	// By bytes, capitals would come first and accents last.
	names := []string{"de Broglie", "Eluard", "Émery", "Ernaux", "Œhmichen", "Zola"}
	var want []string
	for i, name := range names {
		p := s.people[i*5%len(names)]
		s.set(t, p, "description", name)
		want = append(want, p.dn)
	}
	application := session{s.ldaps(), s.addApplication(t, "portal"), appPassword}
	for _, key := range []string{"description", "-description:caseIgnoreOrderingMatch"} {
		result := application.run(t, "ldapsearch", "-b", peopleDN, "-s", "one", "-E", "!sss="+key, "-E", "!pr=4/noprompt", "(description=*)", "1.1")
		wantResult(t, result, 0, "sortResult: (0) Success")
		if got := valuesByName(result.Stdout)["dn"]; !slices.Equal(got, want) {
			t.Errorf("by %s:\n got %q\nwant %q", key, got, want)
		}
		slices.Reverse(want)
	}
}

func TestPreReadAndPostReadFrameAChange(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.givePassword(t, s.pupil)
	s.set(t, s.pupil, "ENTPersonAlias", "before")
	change := programs.WriteFile(t, "change.ldif", "dn: "+s.pupil.dn+"\nchangetype: modify\nreplace: ENTPersonAlias\nENTPersonAlias: after\n")
	result := session{s.startTLS(), s.pupil.dn, firstPassword}.run(t, "ldapmodify",
		"-e", "!preread=ENTPersonAlias,userPassword", "-e", "!postread=ENTPersonAlias,userPassword", "-f", change)
	wantResult(t, result, 0, "==> preread", "==> postread")
	aliases := valuesByName(strings.ReplaceAll(result.Stdout, "# ", ""))["ENTPersonAlias"]
	if !slices.Equal(aliases, []string{"before", "after"}) || strings.Contains(result.Stdout, "userPassword") {
		t.Errorf("got:\n%s", result.Stdout)
	}
}

package api_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"annuaire/internal/api"
	"annuaire/internal/api/apitest"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/journal"
	"annuaire/internal/result"
)

func (c college) token(application string, request directory.TokenRequest) apitest.Caller {
	c.t.Helper()
	return c.Bearer(apitest.Decode[directory.IssuedToken](c.admin.Do("POST", "/applications/"+application+"/tokens", request)).Secret)
}

func TestATokenExpiresIsRevokedAndIsShownOnce(t *testing.T) {
	c := newCollege(t)
	dn := c.addApplication("cantine")
	const path = "/applications/cantine/tokens"
	issued := apitest.Decode[directory.IssuedToken](c.admin.Do("POST", path, directory.TokenRequest{Name: "caisse"}))
	lasting, brief := c.Bearer(issued.Secret), c.token("cantine", directory.TokenRequest{Name: "essai", Expires: c.d.Now().Add(time.Minute)})
	c.refused(c.admin.Do("POST", path, directory.TokenRequest{Name: "CAISSE"}), 409, result.EntryAlreadyExists)
	c.refused(c.admin.Do("POST", path, directory.TokenRequest{Name: "a/b"}), 422, result.ConstraintViolation)
	c.refused(c.admin.Do("POST", path, directory.TokenRequest{Name: "hier", Expires: c.d.Now()}), 422, result.ConstraintViolation)
	c.refused(c.As(c.dn("chef")).Do("GET", path, nil), 403, result.InsufficientAccessRights)
	c.refused(lasting.Do("POST", path, directory.TokenRequest{Name: "fils"}), 403, result.InsufficientAccessRights)
	c.refused(lasting.Do("POST", "/sessions", nil), 403, result.InsufficientAccessRights)
	c.Bearer(issued.Secret+"A").Do("GET", "/me", nil).Want(http.StatusUnauthorized)

	brief.Do("GET", "/me", nil).Want(http.StatusOK)
	c.wait(time.Minute)
	brief.Do("GET", "/me", nil).Want(http.StatusUnauthorized)
	listed := apitest.All[directory.Token](c.As(dn), path+"?limit=1")
	c.equal([]string{listed[0].Name, listed[0].Unusable, listed[1].Unusable}, "caisse", "", "the token has expired")

	files, err := filepath.Glob(filepath.Join(filepath.Dir(t.TempDir()), "*", "store.db"))
	c.must(err)
	stored, err := os.ReadFile(files[0])
	c.must(err)
	if secret := issued.Secret[strings.LastIndex(issued.Secret, "_"):]; strings.Contains(string(stored), secret[1:]) || !strings.Contains(string(stored), "caisse") {
		t.Error("the store holds the secret, or not the token")
	}

	lasting.Do("GET", "/me", nil).Want(http.StatusOK)
	c.admin.Do("DELETE", path+"/caisse", nil).Want(http.StatusNoContent)
	lasting.Do("GET", "/me", nil).Want(http.StatusUnauthorized)

	own := c.Bearer(apitest.Decode[directory.IssuedToken](c.As(dn).Do("POST", path, directory.TokenRequest{Name: "sien"})).Secret)
	given := c.token("cantine", directory.TokenRequest{Name: "donne"})
	own.Do("GET", "/me", nil).Want(http.StatusOK)
	c.admin.Do("POST", "/applications/cantine/password", "{}").Want(http.StatusOK)
	own.Do("GET", "/me", nil).Want(http.StatusUnauthorized)
	given.Do("GET", "/me", nil).Want(http.StatusOK)
	c.admin.Do("DELETE", "/applications/cantine", nil).Want(http.StatusNoContent)
	c.addApplication("cantine")
	given.Do("GET", "/me", nil).Want(http.StatusUnauthorized)
}

func TestATokenNeverExceedsItsOwnGrantsNorItsApplications(t *testing.T) {
	c := newCollege(t)
	const birth, here, there = "read:ENTPersonDateNaissance", "school:" + collegeUAI, "school:" + lyceeUAI
	dn := c.addApplication("app")
	grant := func(grants string) { c.must(c.d.Replace(c.d.Admin, dn, "annuaireGrant", strings.Fields(grants)...)) }
	for _, row := range []struct{ atFirst, asked, later, want string }{
		{birth, birth, birth, "zoe+ loin+"},
		{birth, "", birth, "zoe loin"},
		{birth, birth, "", "zoe loin"},
		{"", "", birth, "zoe loin"},
		{"write:ENTPersonDateNaissance", birth, birth, "zoe+ loin+"},
		{"", here, "", "zoe"},
		{here, "", here, "zoe"},
		{here, "", "", "zoe"},
		{"", "", there, "loin"},
		{here + " " + there, "", there, "loin"},
		{here, here, there, "401"},
		{"gar", "", "gar", "zoe+ loin+"},
		{"gar", "gar", "", "401"},
		{"", "", "gar", "401"},
		{"", birth, "", "403"},
		{"", "gar", "", "403"},
		{"", "manage", "", "403"},
		{"", "red-list", "", "403"},
		{"", "all-groups", "", "403"},
		{birth, "write:ENTPersonDateNaissance", "", "403"},
		{here, there, "", "403"},
		{"", "everything", "", "422"},
	} {
		grant(row.atFirst)
		answer := c.admin.Do("POST", "/applications/app/tokens", directory.TokenRequest{Name: "t", Grants: strings.Fields(row.asked)})
		if answer.Status == http.StatusCreated {
			grant(row.later)
			answer = c.Bearer(apitest.Decode[directory.IssuedToken](answer).Secret).Do("GET", "/people?filter=(sn=Martin)", nil)
			c.admin.Do("DELETE", "/applications/app/tokens/t", nil).Want(http.StatusNoContent)
		}
		got := []string{strconv.Itoa(answer.Status)}
		if answer.Status == http.StatusOK {
			got = nil
			for _, e := range apitest.Decode[api.Page[api.Entry]](answer).Items {
				uid, _, _ := strings.Cut(strings.TrimPrefix(e.DN, "uid="), ",")
				got = append(got, uid+strings.Repeat("+", len(e.Attributes["ENTPersonDateNaissance"])))
			}
		}
		if strings.Join(got, " ") != row.want {
			t.Errorf("%+v: got %q", row, got)
		}
	}
}

func TestATokenDoesNotSetItsApplicationsPassword(t *testing.T) {
	c := newCollege(t)
	dn := "uid=sync," + directorytest.People
	c.d.Load("dn: " + dn + "\nobjectClass: inetOrgPerson\ncn: sync\nsn: sync\nannuaireGrant: manage\n")
	issued, err := c.d.CreateToken(t.Context(), c.d.Admin, dn, directory.TokenRequest{Name: "t"})
	c.must(err)
	actor, err := c.d.NewTokenVerifier().Authenticate(directory.Client{Confidential: true}, issued.Secret)
	c.must(err)
	c.must(c.d.Replace(actor, c.dn("zoe"), "description", "within its grants"))
	_, byOperation := c.d.ChangePassword(t.Context(), actor, directory.PasswordChange{New: "chosen by the token"})
	_, byDeletion := c.d.Delete(t.Context(), actor, dn, directory.WriteOptions{})
	for _, err := range []error{byOperation, byDeletion, c.d.Replace(actor, strings.ToUpper(dn), "userPassword", "chosen by the token")} {
		if result.CodeOf(err) != result.InsufficientAccessRights {
			t.Errorf("got %v", err)
		}
	}
	c.equal(c.uids(c.admin, "/people?q=sync"))
	c.equal(c.uids(c.admin, "/applications"), "sync")
}

func TestTheJournalHasATokensUseOnceWithRefusalsAndSignOuts(t *testing.T) {
	c := newCollege(t)
	dn, zoe := c.addApplication("cantine"), c.As(c.dn("zoe"))
	token := c.token("cantine", directory.TokenRequest{Name: "caisse", Expires: c.d.Now().Add(time.Minute)})
	for range 2 {
		for range 5 {
			token.Do("GET", "/people/nobody", nil)
		}
		c.wait(time.Minute)
	}
	zoe.Do("PUT", "/people/yann/suspension", nil).Want(http.StatusForbidden)
	zoe.Do("DELETE", "/sessions/current", nil).Want(http.StatusNoContent)
	var lines []string
	c.must(c.d.ExportAccesses(t.Context(), c.d.Admin, directory.LogQuery{Entrance: api.Entrance, OldestFirst: true}, func(a *directory.Access) error {
		if a.Method != "certificate" { // how apitest signs in
			lines = append(lines, strings.Join([]string{string(a.Kind), a.Account, a.Subject, a.Failure}, "|"))
		}
		return nil
	}))
	c.equal(lines, string(journal.SignIn)+"|"+dn+"||", string(journal.SignIn)+"|"+dn+"||the token has expired",
		string(journal.Refusal)+"|"+c.dn("zoe")+"|"+c.dn("yann")+"|result 50", string(journal.SignOut)+"|"+c.dn("zoe")+"||")
}

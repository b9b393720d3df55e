package api_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"annuaire/internal/api"
	"annuaire/internal/api/apitest"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/result"
)

func TestASessionEndsWhenAsked(t *testing.T) {
	server := apitest.New(t, directorytest.New(t))
	session := apitest.Decode[api.Session](server.Basic("admin", directorytest.AdminPassword).Do("POST", "/sessions", nil))
	server.Bearer(session.Token).Do("POST", "/sessions", nil).Want(http.StatusForbidden).Problem()
	server.Bearer(session.Token).Do("DELETE", "/sessions/current", nil).Want(http.StatusNoContent)
	server.Bearer(session.Token).Do("DELETE", "/sessions/current", nil).Want(http.StatusUnauthorized).Problem()
}

func TestASessionEndsWithTimeSuspensionOrTooManyOthers(t *testing.T) {
	c := newCollege(t)
	zoe, yann, oldest := c.As(c.dn("zoe")), c.As(c.dn("yann")), c.As(c.dn("loin"))
	c.admin.Do("PUT", "/people/zoe/suspension", nil).Want(http.StatusOK)
	c.refused(zoe.Do("GET", "/me", nil), 401, result.InvalidCredentials)
	for range 32 {
		oldest.Do("GET", "/me", nil).Want(http.StatusOK)
		c.As(c.dn("loin"))
	}
	oldest.Do("GET", "/me", nil).Want(http.StatusUnauthorized)
	c.wait(29 * time.Minute)
	yann.Do("GET", "/me", nil).Want(http.StatusOK)
	c.wait(time.Minute)
	yann.Do("GET", "/me", nil).Want(http.StatusUnauthorized)
}

func TestAResetPasswordMustBeChangedAndThatEndsOtherSessions(t *testing.T) {
	c := newCollege(t)
	given := apitest.Decode[api.ResetAccount](c.As(c.dn("chef")).Do("POST", "/people/zoe.login/password", "{}")).Password
	signIn := func() apitest.Caller {
		session := apitest.Decode[api.Session](c.Basic("zoe.login", given).Do("POST", "/sessions", nil))
		if !session.MustChangePassword {
			t.Error("the session is not told to change its password")
		}
		return c.Bearer(session.Token)
	}
	zoe, other := signIn(), signIn()
	if reason := zoe.Do("GET", "/people", nil).Want(http.StatusForbidden).Problem().Reason; reason != "change_after_reset" {
		t.Errorf("reason %q", reason)
	}
	c.refused(zoe.Do("PUT", "/me/password", api.OwnPassword{New: "a password of her own"}), 409, result.UnwillingToPerform)
	zoe.Do("PUT", "/me/password", api.OwnPassword{Old: given, New: "a password of her own"}).Want(http.StatusNoContent)
	other.Do("GET", "/me", nil).Want(http.StatusUnauthorized)
	zoe.Do("GET", "/me", nil).Want(http.StatusOK)

	// A token alone does not become a password.
	c.refused(zoe.Do("POST", "/people/zoe/password", "{}"), 403, result.InsufficientAccessRights)
	c.refused(zoe.With("If-Match", "*").Do("PATCH", "/me", oneChange("replace", "2.5.4.35", "chosen by a thief")), 403, result.InsufficientAccessRights)
}

func TestAnApplicationChecksThePasswordsOfThoseItSees(t *testing.T) {
	c := newCollege(t)
	c.must(c.d.Replace(c.d.Admin, c.dn("zoe"), "ENTPersonAlias", "portail"))
	portal, elsewhere := c.addApplication("portail"), c.addApplication("ailleurs", "school:"+lyceeUAI)
	reset := api.PasswordReset{Password: new("the same for both of them"), Permanent: true}
	c.admin.Do("POST", "/people/zoe/password", reset).Want(http.StatusOK)
	c.admin.Do("POST", "/applications/portail/password", reset).Want(http.StatusOK)
	c.equal([]string{apitest.Get[api.Entry](c.Basic("portail", *reset.Password), "/me").DN}, portal)

	check := func(dn, password string) string {
		return string(c.As(dn).Do("POST", "/authentications", api.PasswordCheck{Login: "zoe.login", Password: password}).Body)
	}
	if verdict := check(portal, *reset.Password); !strings.Contains(verdict, `"ok":true`) || !strings.Contains(verdict, c.dn("zoe")) {
		t.Errorf("the right password gets %s", verdict)
	}
	c.equal([]string{check(portal, "wrong"), check(elsewhere, *reset.Password)}, "{\"ok\":false}\n", "{\"ok\":false}\n")
	c.refused(c.As(c.dn("chef")).Do("POST", "/authentications", api.PasswordCheck{}), 403, result.InsufficientAccessRights)
}

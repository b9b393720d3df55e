package api_test

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strconv"
	"strings"
	"testing"
	"time"

	"annuaire/internal/api"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/result"
)

func TestAFaultyRequestGetsAProblemThatQuotesNoValue(t *testing.T) {
	c := newCollege(t, func(o *api.Options) { o.Limits.BodyBytes = 2048 })
	for _, faulty := range []struct {
		method, path, body string
		status             int
	}{
		{"GET", "/nowhere", "", 404},
		{"DELETE", "/people", "", 405},
		{"GET", "/people?filtre=(sn=x)", "", 422},
		{"GET", "/people?filter=(sn=a;b)", "", 400},
		{"GET", "/people?filter=(sn=a)&filter=(cn=b)", "", 400},
		{"GET", "/people?filter=(sn=a", "", 400},
		{"GET", "/people?limit=1001", "", 422},
		{"GET", "/people?cursor=AAAA", "", 400},
		{"GET", "/people?sort=nothing", "", 400},
		{"GET", "/people?attributes=nothing", "", 422},
		{"PUT", "/me/password", `{"old": "s3cret", "new": ["s3cret"]}`, 422},
		{"PUT", "/me/password", `{"old": "s3cret"`, 400},
		{"POST", "/people", "{\"attributes\": {\"sn\": [\"L\xe9a\"]}}", 400},
		{"POST", "/people", `{"attributes": {"sn": ["s3cret\ud800"]}}`, 400},
		{"POST", "/people", `{"attributes": {"sn": ["s3cret"], "sn": ["b"]}}`, 400},
		{"PATCH", "/people/zoe", `{"changes": [{"op": "add", "Op": "unchecked", "attribute": "title", "values": ["x"]}]}`, 422},
		{"POST", "/people", strings.Repeat(" ", 2049), 413},
	} {
		answer := c.admin.Do(faulty.method, faulty.path, faulty.body).Want(faulty.status)
		if answer.Problem(); strings.Contains(string(answer.Body), "s3cret") {
			t.Errorf("%s sends a password back: %s", faulty.path, answer.Body)
		}
	}
	c.admin.With("Content-Type", "text/plain").Do("POST", "/people", "{}").Want(http.StatusUnsupportedMediaType).Problem()
	c.admin.With("Sec-Fetch-Site", "cross-site").Do("PUT", "/people/zoe/suspension", nil).Want(http.StatusForbidden).Problem()
	c.admin.Do("POST", "/people", "\uFEFF"+`{"attributes": {"sn": ["Bom \ud83d\ude00 \\ud800"]}}`).Want(http.StatusCreated)
}

func TestASecretCrossesOnlyASafeChannel(t *testing.T) {
	c := newCollege(t, func(o *api.Options) { o.Limits.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.2/32")} })
	token := c.API.OpenSession(c.d.Admin).Token
	for _, channel := range []struct {
		scheme, peer, forwardedProto string
		status                       int
	}{
		{"http", "127.0.0.1:1", "", 200},
		{"https", "192.0.2.1:1", "", 200},
		{"http", "192.0.2.1:1", "", 403},
		{"http", "192.0.2.1:1", "https", 403},
		{"http", "127.0.0.2:1", "https", 200},
		{"http", "127.0.0.2:1", "http", 403},
		{"http", "127.0.0.2:1", "https, http", 403},
		{"http", "127.0.0.2:1", "", 403},
	} {
		// The handler is called directly: nothing is sent to these addresses.
		request, recorded := httptest.NewRequest(http.MethodGet, channel.scheme+"://annuaire.example/api/v1/me", nil), httptest.NewRecorder()
		request.RemoteAddr = channel.peer
		request.Header = http.Header{"Authorization": {"Bearer " + token}, "X-Forwarded-For": {"127.0.0.1"}, "X-Forwarded-Proto": {channel.forwardedProto}}
		if c.API.ServeHTTP(recorded, request); recorded.Code != channel.status {
			t.Errorf("%+v: got %d", channel, recorded.Code)
		}
	}
}

func TestTheJournalSaysWhosePasswordCrossedInClearAndWhoWasRefusedCodes(t *testing.T) {
	c := newCollege(t)
	portal := c.addApplication("portail")
	for _, name := range []string{"zoe.login", "portail", "typed in the wrong field"} {
		// The handler is called directly: nothing is sent to this address.
		request, recorded := httptest.NewRequest(http.MethodGet, "http://annuaire.example/api/v1/me", nil), httptest.NewRecorder()
		request.SetBasicAuth(name, "s3cret")
		if c.API.ServeHTTP(recorded, request); recorded.Code != http.StatusForbidden {
			t.Errorf("%s: got %d", name, recorded.Code)
		}
	}
	c.As(c.dn("zoe")).Do("POST", "/activation-codes.csv", directory.CodeRequest{School: collegeUAI}).Want(http.StatusForbidden)
	var failures []string
	c.must(c.d.ExportAccesses(t.Context(), c.d.Admin, directory.LogQuery{Entrance: api.Entrance, OldestFirst: true}, func(a *directory.Access) error {
		if a.Failure != "" {
			failures = append(failures, a.Account+"|"+a.Failure)
		}
		return nil
	}))
	c.equal(failures, c.dn("zoe")+"|clear text", portal+"|clear text", "|clear text", c.dn("zoe")+"|result 50")
}

func TestAnUntidyPathIsNotRedirected(t *testing.T) {
	c := newCollege(t)
	for _, path := range []string{"//people", "/people/../me", "/people//suspension"} {
		c.admin.Do("GET", path, nil).Want(http.StatusNotFound).Problem()
	}
	// A member's name must not turn the request against the group.
	c.admin.Do("POST", "/groups", api.EntryDraft{Attributes: map[string][]string{"cn": {"club"}}}).Want(http.StatusCreated)
	c.admin.Do("DELETE", "/groups/club/members/..", nil).Want(http.StatusNotFound)
	c.admin.Do("GET", "/groups/club", nil).Want(http.StatusOK)
}

func TestRatesAreLimitedByAccountAndByAddress(t *testing.T) {
	c := newCollege(t, func(o *api.Options) {
		o.Limits.AccountRate, o.Limits.StrangerRate, o.Limits.FailureRate = 2, 1, 1
		o.Limits.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
	})
	from := func(hops string) int {
		return c.Stranger().With("X-Forwarded-For", hops).Do("GET", "/me", nil).Status
	}
	for i, attempt := range []struct {
		hops   string
		status int
	}{{"192.0.2.1", 401}, {"192.0.2.9, 192.0.2.1", 429}, {"192.0.2.2", 401}, {"2001:db8::1", 401}, {"2001:db8::2", 429}} {
		if got := from(attempt.hops); got != attempt.status {
			t.Errorf("attempt %d: got %d, want %d", i, got, attempt.status)
		}
	}
	c.Basic("admin", "").Do("GET", "/me", nil).Want(http.StatusUnauthorized)
	c.Basic("admin", directorytest.AdminPassword).Do("GET", "/me", nil).Want(http.StatusTooManyRequests)

	c.admin.Do("GET", "/me", nil).Want(http.StatusOK)
	c.admin.Do("GET", "/me", nil).Want(http.StatusOK)
	seconds, err := strconv.Atoi(c.Admin().Do("GET", "/me", nil).Want(http.StatusTooManyRequests).Header.Get("Retry-After"))
	c.must(err)
	c.As(c.dn("zoe")).Do("GET", "/me", nil).Want(http.StatusOK)
	c.wait(time.Duration(seconds-1) * time.Second)
	c.admin.Do("GET", "/me", nil).Want(http.StatusTooManyRequests)
	c.wait(time.Second + time.Millisecond)
	c.admin.Do("GET", "/me", nil).Want(http.StatusOK)
	c.refused(c.Stranger().Do("GET", "/me", nil), 401, result.StrongerAuthRequired)
}

package site_test

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/schema"
	"annuaire/internal/web/site"
	"annuaire/internal/web/webtest"
)

func signIn(page *webtest.Page, login, password string) *webtest.Page {
	return page.Submit("Se connecter", webtest.Fields{"identifiant": {login}, "mot-de-passe": {password}})
}

func TestSigningInAndOut(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	w.Load("dn: ENTApplicationId=moodle,ou=applications,dc=ent,dc=example\nobjectClass: ENTApplication\nuserPassword: " + webtest.Password + "\n")
	v := w.Anonymous()
	wrong := signIn(v.Get("/"), w.Parent.Login, "faux").Want(http.StatusUnprocessableEntity, "est incorrect").Lacks("faux")
	if unknown := signIn(v.Get("/"), "personne", "faux"); unknown.Text != strings.Replace(wrong.Text, w.Parent.Login, "personne", 1) {
		t.Errorf("an unknown name reads %q, and a wrong password %q", unknown.Text, wrong.Text)
	}
	signIn(v.Get("/"), "moodle", webtest.Password).Want(http.StatusUnprocessableEntity, "celui d’une application")
	for _, elsewhere := range []string{"//example.org", "/%5Cexample.org", "https://example.org"} {
		if got := site.LocalPath(strings.ReplaceAll(elsewhere, "%5C", `\`)); got != "/" {
			t.Errorf("%s leads to %s", elsewhere, got)
		}
	}
	home := signIn(v.Get("/?suite=//example.org"), w.Parent.Login, webtest.Password).Shows("Bonjour " + w.Parent.Name)
	home.Submit("Se déconnecter", nil).Shows("Connexion").Lacks("session est terminée")
}

func TestASessionEnds(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	idle, busy := w.As(w.Teacher), w.As(w.Teacher)
	for range 20 {
		w.Advance(29 * time.Minute)
		busy.Get("/").Shows("Bonjour")
	}
	idle.Get("/").Shows("Connexion")
	w.Advance(29 * time.Minute)
	busy.Get("/").Shows("Connexion")

	suspended, unused, admin := w.As(w.Pupil), w.As(w.Pupil), w.As(w.Cast.Admin)
	check(w.Replace(w.Directory.Admin, w.Pupil.DN, "ENTPersonSuspendu", "TRUE"))
	suspended.Get("/").Shows("Connexion")
	w.DoDuties()
	check(w.Replace(w.Directory.Admin, w.Pupil.DN, "ENTPersonSuspendu"))
	unused.Get("/").Shows("Connexion")
	admin.Get("/").Shows("Bonjour")
	suspended.Get("/").Shows("Connexion")

	robbed := w.Anonymous()
	signIn(robbed.Get("/"), w.Parent.Login, webtest.Password).Shows("Bonjour")
	_, err := w.ChangePassword(t.Context(), w.Directory.Admin, directory.PasswordChange{Account: w.Parent.DN, New: "un tout autre", Permanent: true})
	check(err)
	robbed.Get("/").Shows("Connexion")
}

var wildcard = regexp.MustCompile(`\{\$\}|\{[^}]*\}`)

// Each area's routes are in it, so none can forget these.
func TestEveryRouteIsGuarded(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	stranger, pupil, head, admin := w.Anonymous(), w.As(w.Pupil), w.As(w.Head), w.As(w.Cast.Admin)
	for pattern, route := range w.Site.Routes() {
		method, path, _ := strings.Cut(pattern, " ")
		path = strings.ReplaceAll(wildcard.ReplaceAllString(strings.TrimSuffix(path, "{$}"), "*"), "*", w.Stranger.ID)
		ask := func(v *webtest.Visitor, header ...string) *webtest.Page {
			request := httptest.NewRequestWithContext(t.Context(), method, w.URL+path, nil)
			if request.RequestURI = ""; header != nil {
				request.Header.Set(header[0], header[1])
			}
			return v.Do(request)
		}
		if method == http.MethodPost {
			ask(stranger, "Sec-Fetch-Site", "cross-site")
			ask(admin, "Sec-Fetch-Site", "cross-site").Want(http.StatusForbidden, "plus valable")
		}
		if route.Access == site.Anyone {
			continue
		}
		ask(stranger).Shows("Connexion")
		if method == http.MethodPost {
			ask(admin).Want(http.StatusForbidden, "plus valable")
		} else {
			// Whatever a page makes of another school's pupil, it is no fault and shows no name.
			ask(admin)
			ask(head).Lacks(w.Stranger.Login)
			ask(pupil).Lacks(w.Stranger.Login)
		}
		if route.Access >= site.Managers {
			ask(pupil).Want(http.StatusForbidden, "Vos droits")
		}
		if route.Access == site.Administrators {
			ask(head).Want(http.StatusForbidden, "Vos droits")
		}
	}
}

func TestHeadersAndCookies(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	serve := func(target string) *http.Response {
		recorder := httptest.NewRecorder()
		w.Site.ServeHTTP(recorder, httptest.NewRequestWithContext(t.Context(), http.MethodGet, target, nil))
		return recorder.Result()
	}
	secure, inClear := serve("https://annuaire.example"+webtest.ShortcutFor(w.Pupil)), serve("http://annuaire.example/")
	defer func() { _, _ = secure.Body.Close(), inClear.Body.Close() }()
	if cookie := secure.Cookies()[0]; cookie.Name != "__Host-annuaire" || !cookie.Secure || !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode {
		t.Errorf("the cookie is %v", cookie)
	}
	if inClear.StatusCode != http.StatusForbidden {
		t.Errorf("off loopback and in clear text, the sign-in page gives %d", inClear.StatusCode)
	}
	missing := w.Anonymous().Get("/nulle-part").Want(http.StatusNotFound, "Page introuvable")
	policy := missing.Header.Get("Content-Security-Policy")
	if !strings.Contains(policy, "frame-ancestors 'none'") || strings.Contains(policy, "unsafe") || missing.Header.Get("Cache-Control") != "no-store" {
		t.Errorf("the headers are %v", missing.Header)
	}
}

func TestWrongPasswordsAreLimitedByAddress(t *testing.T) {
	t.Parallel()
	w := webtest.New(t, func(options *site.Options) { options.FailureRate = 1 })
	page := w.Anonymous().Get("/")
	signIn(page, "un", "faux").Want(http.StatusUnprocessableEntity, "est incorrect")
	signIn(page, "deux", "faux").Want(http.StatusUnprocessableEntity, "Trop de demandes")
}

func TestEachLabelIsOfAKnownAttributeAndZone(t *testing.T) {
	zones := map[string]bool{"": true}
	for _, zone := range site.Zones {
		zones[zone.Key] = true
	}
	for _, attribute := range site.Attributes {
		if known := schema.Builtin().Attribute(attribute.Name); known == nil || known.Name != attribute.Name || !zones[attribute.Zone] {
			t.Errorf("%+v", attribute)
		}
	}
}

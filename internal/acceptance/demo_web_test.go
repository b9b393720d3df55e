package acceptance

import (
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"annuaire/internal/testenv/programs"
)

// pageReader keeps cookies, as a browser does.
type pageReader struct {
	t      *testing.T
	client *http.Client
	site   string
}

func newPageReader(t *testing.T, address string) pageReader {
	jar, _ := cookiejar.New(nil) // it fails for no options
	return pageReader{t, &http.Client{Jar: jar}, "http://" + address}
}

// visit posts the fields, given as names and values in turn, or with none gets the page.
func (r pageReader) visit(path string, fields ...string) string {
	r.t.Helper()
	form := url.Values{}
	for i := 0; i < len(fields); i += 2 {
		form.Set(fields[i], fields[i+1])
	}
	method := http.MethodPost
	if fields == nil {
		method = http.MethodGet
	}
	request, err := http.NewRequestWithContext(r.t.Context(), method, r.site+path, strings.NewReader(form.Encode()))
	if err != nil {
		r.t.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := r.client.Do(request)
	if err != nil {
		r.t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	page, err := io.ReadAll(response.Body)
	if err != nil {
		r.t.Fatal(err)
	}
	return string(page)
}

func (r pageReader) signIn(login, password string) string {
	r.t.Helper()
	return r.visit("/connexion", "identifiant", login, "mot-de-passe", password)
}

func (r pageReader) extract(text, pattern string) []string {
	r.t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		r.t.Fatalf("nothing matches %s in:\n%s", pattern, text)
	}
	return match[1:]
}

func TestEachOfTheDemosUsersSignsIn(t *testing.T) {
	t.Parallel()
	for profile, demo := range map[string]struct{ size, kinds string }{
		"ent":    {"--eleves=400", "admin head secretary teacher pupil parent"},
		"supann": {"--etudiants=100", "admin secretary teacher student"},
	} {
		t.Run(profile, func(t *testing.T) {
			t.Parallel()
			folder := programs.Init(t)
			folder.Dir = filepath.Join(t.TempDir(), "demo")
			printed := folder.Must("demo", "--once", "--profile", profile, demo.size)
			address := folder.Serve().HTTP
			stranger := newPageReader(t, address)
			settings, err := os.ReadFile(filepath.Join(folder.Dir, "annuaire.toml"))
			if err != nil {
				t.Fatal(err)
			}
			mustContain(t, string(settings), "\nurl = \""+stranger.extract(printed, `In a browser, at (\S+)/`)[0]+`"`)
			wayIn := func(kind string) []string { return stranger.extract(printed, `(?m)^  `+kind+` +(\S+) +(\S+)`) }
			for kind := range strings.FieldsSeq(demo.kinds) {
				reader, given := newPageReader(t, address), wayIn(kind)
				mustContain(t, reader.signIn(given[0], given[1]), "Bonjour")
				if manages := strings.Contains(reader.visit("/compte"), "Double authentification"); manages != (kind == "admin" || kind == "head" || kind == "secretary") {
					t.Errorf("the %s manages others: %t", kind, manages)
				}
			}
			slip := wayIn("newcomer")
			mustContain(t, stranger.visit("/activation/conditions", "identifiant", slip[0], "code", slip[1], "version", "none", "accord", "1",
				"nouveau", "trois mots choisis", "confirmation", "trois mots choisis"), "Votre compte est activé")
		})
	}
}

func TestTheCommandLineResetsTheAdministratorsSecondFactor(t *testing.T) {
	t.Parallel()
	folder := programs.Init(t)
	folder.Configure("[web]\nrequire_second_factor = true\n")
	server := folder.Serve()
	reader := newPageReader(t, server.HTTP)
	page := reader.signIn("admin", programs.AdminPassword)
	key := strings.ReplaceAll(reader.extract(page, `class="secret">([^<]+)`)[0], " ", "")
	code, err := totp.GenerateCode(key, time.Now())
	if err != nil {
		t.Fatal(err)
	}
	token := reader.extract(page, `name="jeton" value="([^"]+)`)[0]
	mustContain(t, reader.visit("/compte/second-facteur", "jeton", token, "code", code, "mot-de-passe", programs.AdminPassword), "Vos codes de secours")
	mustContain(t, newPageReader(t, server.HTTP).signIn("admin", programs.AdminPassword), "Sans téléphone ni code de secours")

	mustContain(t, folder.Must("person", "reset-second-factor", "admin"), "cn=admin")
	mustContain(t, newPageReader(t, server.HTTP).signIn("admin", programs.AdminPassword), "code QR")
	mustContain(t, folder.Run("person", "reset-second-factor", "admin").Stderr, "has no second factor")
	if strings.Contains(server.Log(), key) {
		t.Error("the server logs the key")
	}
}

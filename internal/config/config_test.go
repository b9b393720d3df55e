package config

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"annuaire/internal/feed"
)

func load(t *testing.T, content string) (*Config, error) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, FileName), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(dir)
}

func uncomment(text string) string {
	return regexp.MustCompile(`(?m)^#([a-z_]+ = )`).ReplaceAllString(text, "$1")
}

func TestTheTemplateShowsEveryKeyAtItsDefault(t *testing.T) {
	// A source has keys with no default, so it has its own test.
	tables, _, _ := strings.Cut(string(Template), "#[[source]]")
	uncommented := uncomment(tables)
	for _, content := range []string{string(Template), uncommented, "\ufeff" + strings.ReplaceAll(uncommented, "\n", "\r\n")} {
		got, err := load(t, content)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(Default(""), got, cmpopts.IgnoreUnexported(Config{}), cmpopts.EquateEmpty()); diff != "" {
			t.Error(diff)
		}
	}
	var visit func(reflect.Type)
	visit = func(section reflect.Type) {
		for field := range section.Fields() {
			key := field.Tag.Get("toml")
			if key != "" && key != "-" && !regexp.MustCompile(`\b`+key+`( = |\])`).Match(Template) {
				t.Errorf("the template lacks %s", key)
			}
			if field.Type.Kind() == reflect.Struct {
				visit(field.Type)
			} else if field.Type.Kind() == reflect.Slice && field.Type.Elem().Kind() == reflect.Struct {
				visit(field.Type.Elem())
			}
		}
	}
	visit(reflect.TypeFor[document]())
}

func TestSettingsReachTheLayers(t *testing.T) {
	c, err := load(t, `
[tls]
certificate = "/etc/ssl/ldap.pem"
key = "private/ldap.key"
[limits]
idle_timeout = "90s"
person_size_limit = 7
[passwords]
min_length = 12
[integrity]
off = ["CI-5"]
[conformity]
strict = true
[attributes]
secret = ["localTOTP"]
[feed.alerts]
CI-2 = "stop"
`)
	if err != nil {
		t.Fatal(err)
	}
	files, options := c.CertificateFiles(), c.DirectoryOptions()
	if files.Certificate != "/etc/ssl/ldap.pem" || files.Key != filepath.Join(c.dir, "private/ldap.key") || files.ClientCA != "" {
		t.Errorf("files: %+v", files)
	}
	if c.LDAPLimits().Idle != 90*time.Second || options.PersonSizeLimit != 7 || options.Passwords.MinLength != 12 || !options.Strict ||
		options.Marks.Secret[0] != "localTOTP" || options.Rules.Off[0] != "CI-5" || options.Rules.MaxGuardians != 3 || c.Feed.Alerts["CI-2"] != feed.Stop {
		t.Errorf("settings: %+v", c)
	}
}

func TestAllMistakesAreReportedTogether(t *testing.T) {
	_, err := load(t, `[listen]
ldap = "1389"
lpads = "off"
[limits]
connections = 0
[feed]
surname_case = "majuscules"
[feed.alerts]
CI-3 = "warn"
file-gap = "loud"
[attributes]
secret = ["localTOTP"]
ordinary = ["userPassword", "localtotp"]
`)
	for _, want := range []string{
		"annuaire.toml:3: unknown key listen.lpads", "listen.ldap:", "limits.connections: 0 is below",
		"feed.surname_case", `"CI-3" is not a kind of alert`, "the level of file-gap",
		"attributes: userPassword is built in", "attributes: localtotp is marked twice",
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is not in %v", want, err)
		}
	}
}

func TestUnreadableSettingsGiveTheirPlace(t *testing.T) {
	for content, want := range map[string]string{
		"[limits]\nidle_timeout = 90\n":     "limits.idle_timeout: want a duration",
		"[limits]\nidle_timeout = \"soon\"": "want a duration",
		"\n\n[limits\n":                     "annuaire.toml:3",
		"[limits]\nconnections = \"many\"":  "annuaire.toml:2",
		"# r\xe9glages\n":                   "annuaire.toml:1: the text is not UTF-8",
	} {
		if _, err := load(t, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

package garexport_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"annuaire/internal/entry"
	gt "annuaire/internal/gar/gartest"
)

func TestConfigHoweverItIsSaved(t *testing.T) {
	server := gt.Serve(t, []*entry.Entry{gt.School(gt.A), gt.Pupil("p")})
	text := fmt.Sprintf(`ldap = %q
bind-dn = %q
password-file = "password"
ident = "OVERRIDDEN"
degre = "2D"
out = "dépôt"
timeout = "90s"
json = true
`, server.URL, server.RootDN)
	utf16 := func(order unicode.Endianness) string {
		encoded, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(text)
		must(t, err)
		return encoded
	}
	for _, content := range []string{text, "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), utf16(unicode.LittleEndian), utf16(unicode.BigEndian)} {
		dir := t.TempDir()
		write(t, dir, "password", server.RootPassword)
		report := run(t, "--config", write(t, dir, "gar.toml", content), "complet", "--ident", "MEN014", "--at", stamp).report(t)
		if want := filepath.Join(dir, "dépôt", stem+".tar.gz"); report.Archive != want {
			t.Errorf("got %s, want %s", report.Archive, want)
		}
	}
}

func TestBadConfigNamesThePlaceAndNoValue(t *testing.T) {
	for content, want := range map[string]string{
		`password = "s3cret"`:        `gar.toml: unknown key "password"`,
		`config = "s3cret"`:          `gar.toml: unknown key "config"`,
		"[complet]\nout = 's3cret'":  `gar.toml: unknown key "complet"`,
		"at = 20221230_125344":       `gar.toml: key "at": want a string in quotes`,
		`json = "s3cret"`:            `gar.toml: key "json": want true or false`,
		`timeout = "s3cret"`:         `gar.toml: key "timeout": want a duration`,
		`keep = 1.5`:                 `gar.toml: key "keep": want a whole number`,
		`max-shrink = "s3cret"`:      `gar.toml: key "max-shrink": want a number`,
		`schools = ["s3cret", 1]`:    `gar.toml: key "schools": want a list of strings`,
		`ident = ["s3cret"]`:         `gar.toml: key "ident": want a string`,
		"\nident = s3cret":           "gar.toml:2:9: ",
		"out = 'a'\nout = 's3cret'":  "gar.toml:2:1: ",
		"\nout = 's3cret\xe9'":       "gar.toml:2: the text is not UTF-8",
		"\ufeffout = 's3cret\xe9'":   "gar.toml:1: the text is not UTF-8",
		strings.Repeat("#", 1<<20+1): "gar.toml: over 1 MiB",
	} {
		got := run(t, "complet", "--config", write(t, t.TempDir(), "gar.toml", content))
		if got.status != 2 || !strings.Contains(got.stderr, want) || strings.Contains(got.stderr, "s3cret") {
			t.Errorf("got %+v, want %q", got, want)
		}
	}
}

package garexport_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/entry"
	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/archive"
	gt "annuaire/internal/gar/gartest"
)

// withoutClass packs an exported archive again, a second later, with its class under another code.
func withoutClass(t *testing.T, path string) string {
	t.Helper()
	name, _, err := archive.ParseName(filepath.Base(path))
	must(t, err)
	writer, err := archive.Create(t.TempDir(), name.Next())
	must(t, err)
	defer writer.Discard()
	for member, content := range gt.Unpack(t, path) {
		content = bytes.Replace(content, []byte("<men:GARGroupe><men:GARGroupeCode>3A<"), []byte("<men:GARGroupe><men:GARGroupeCode>3B<"), 1)
		must(t, writer.Add(strings.Replace(member, name.Stamp(), name.Next().Stamp(), 1), content))
	}
	published, err := writer.Publish()
	must(t, err)
	return published.Archive
}

func TestAnalyseTheExportersOutput(t *testing.T) {
	server := gt.Serve(t, []*entry.Entry{
		gt.School(gt.A), gt.Class(gt.A, "3A"), gt.Pupil("ana", "ENTEleveClasses: "+gt.In(gt.A, "3A")), gt.Teacher("eva"),
	})
	out := t.TempDir()
	if exported := complet(t, server, out); exported.status != 0 {
		t.Fatalf("%+v", exported)
	}
	sound := filepath.Join(out, stem+".tar.gz")
	if got := run(t, "analyse", sound); got.status != 0 || got.stderr != "" ||
		!strings.HasSuffix(got.stdout, "\n0 errors, 0 warnings\n") || !strings.Contains(got.stdout, "checksum file: "+stem+".MD5") {
		t.Errorf("%+v", got)
	}

	broken, page := withoutClass(t, sound), filepath.Join(t.TempDir(), "rapport.html")
	text := run(t, "analyse", broken, "--html", page)
	if text.status != 1 || !strings.HasSuffix(text.stderr, ": 1 error, 0 warnings\n") ||
		!strings.Contains(text.stdout, `_Groupe_0000.xml:4: GARPersonGroupe "3A"; key `+gt.A+` / ana / 3A; row 16.6`) {
		t.Errorf("%+v", text)
	}
	written, err := os.ReadFile(page)
	must(t, err)
	if html := run(t, "analyse", broken, "--format", "html"); html.status != 1 || html.stdout != string(written) || !strings.Contains(html.stdout, `<html lang="fr">`) {
		t.Errorf("%+v", html)
	}

	compared := run(t, "analyse", broken, "--previous", sound, "--json")
	var report analyse.Report
	must(t, json.Unmarshal([]byte(compared.stdout), &report))
	if compared.status != 1 || len(report.Findings) != 1 || report.Findings[0].Rule != "group-has-members" ||
		!slices.Contains(report.Counts, analyse.Count{Name: "GARGroupe", Total: 1, Added: 1, Deleted: 1}) {
		t.Errorf("%+v", compared)
	}
	if same := run(t, "analyse", broken, "--previous", sound, "--format", "json"); same != compared {
		t.Errorf("%+v", same)
	}
	if got := run(t, "analyse", sound, "--xsd", out); got.status != 1 || !strings.Contains(got.stderr, "GAR-ENT-2D.xsd") {
		t.Errorf("%+v", got)
	}
}

func TestAnalyseUsage(t *testing.T) {
	for _, args := range [][]string{
		{}, {"a", "b"}, {"a", "--format", "xml"}, {"a", "--html", "b.tar.gz"}, {"a", "--html", "--json"}, {"a", "--previous", ""},
		{"a", "--flavour", "men"},
	} {
		if got := run(t, append([]string{"analyse"}, args...)...); got.status != 2 || got.stdout != "" {
			t.Errorf("%q: %+v", args, got)
		}
	}
	if got := run(t, "analyse", "absent.tar.gz"); got.status != 1 || !strings.Contains(got.stderr, "absent.tar.gz: no such file") {
		t.Errorf("%+v", got)
	}
}

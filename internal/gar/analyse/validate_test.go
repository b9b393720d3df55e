package analyse

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func born(date string) string { return leaves("GARPersonDateNaissance", date) + "</men:GAREleve>" }

func TestGrammarFaults(t *testing.T) {
	long := strings.Repeat("é", 501)
	for title, c := range map[string]struct {
		kind, old, replacement string
		want                   []string
	}{
		"date": {pupilFile, "</men:GAREleve>", born("31/01/2012"), []string{"xsd-invalid Eleve_0000:3 GARPersonDateNaissance 31/01/2012"}},
		"length": {pupilFile, "<men:GARPersonEtab>", leaves("GARPersonAutresPrenoms", long, "Eva") + "<men:GARPersonEtab>",
			[]string{"xsd-invalid Eleve_0000:3 GARPersonAutresPrenoms " + long}},
		"missing element": {pupilFile, leaves("GARPersonAutresPrenoms", "Ana"), "", []string{"xsd-invalid Eleve_0000:3 GARPersonEtab A"}},
		"namespace":       {groupFile, "ns/gar", "ns/gar/1d", []string{"xsd-invalid Groupe_0000:2 GAR-ENT-Groupe"}},
		"attribute twice": {groupFile, `Version="1.2"`, `Version="1" Version="2"`, []string{"xml-malformed Groupe_0000:0"}},
		"bad encoding":    {respAffFile, "UTF-8", "UTF-9", []string{"xml-malformed RespAff_0000:1", "checks-skipped .tar.gz:0 RespAff"}},
		"not UTF-8":       {staffFile, "é", "\xe9", []string{"xml-malformed Enseignant_0000:3", "checks-skipped .tar.gz:0 Enseignant"}},
		"UTF-8 after all": {staffFile, "UTF-8", "ISO-8859-1", []string{"encoding-doubtful Enseignant_0000:1 ISO-8859-1"}},
		"too deep": {pupilFile, "<men:GAREleve>", strings.Repeat("<a>", 100_000),
			[]string{"xml-malformed Eleve_0000:3", "checks-skipped .tar.gz:0 Eleve"}},
	} {
		t.Run(title, func(t *testing.T) {
			wantFindings(t, build(t, second, today, sound(second)).edit(t, c.kind, c.old, c.replacement).analyse(t), c.want...)
		})
	}
}

func TestFilesThatAreNotWhatTheirNameSays(t *testing.T) {
	s := build(t, second, today, sound(second))
	s.files[s.name.Member(groupFile, 0)], s.files[s.name.Member(respAffFile, 0)] = s.files[s.name.Member(respAffFile, 0)], ""
	wantFindings(t, s.analyse(t), "xml-malformed RespAff_0000:1", "root-mismatch Groupe_0000:2 GAR-ENT-RespAff GAR-ENT-RespAff",
		"checks-skipped .tar.gz:0 Groupe, RespAff")
}

func TestLinesBeyond65535(t *testing.T) {
	s := build(t, first, today, "etab A; eleve e1 A; eleve e2 A; eleve e3 A")
	for _, date := range []string{"a", "b", "c"} {
		s.edit(t, pupilFile, "</men:GARPersonEtab></men:GAREleve>", "</men:GARPersonEtab>"+born(date)+strings.Repeat("\n", 70_000))
	}
	wantFindings(t, s.analyse(t), "xsd-invalid Eleve_0000:3 GARPersonDateNaissance a",
		"xsd-invalid Eleve_0000:70004 GARPersonDateNaissance b", "xsd-invalid Eleve_0000:140005 GARPersonDateNaissance c")
}

func TestTheFirstDegreeGrammarOf2021(t *testing.T) {
	etab := leaves("GARPersonEtab", "A")
	s := build(t, first, today, sound(first)+"ens p2 A mail=a@example.org").edit(t, pupilFile, etab, "").edit(t, staffFile, etab, "")
	report := s.analyse(t)
	wantFindings(t, report, "grammar-2021 Eleve_0000:3 GARPersonEtab", "grammar-2021 Enseignant_0000:3 GARPersonEtab")
	if report.HasErrors() {
		t.Error("they are not tolerated")
	}
	// What follows a tolerated change is still checked, and so is the change itself.
	s.edit(t, pupilFile, "</men:GAREleve>", born("hier")).edit(t, staffFile, "a@example.org", strings.Repeat("a", 256))
	wantFindings(t, s.analyse(t), "xsd-invalid Eleve_0000:3 GARPersonDateNaissance hier", "xsd-invalid Enseignant_0000:4 GARPersonMail "+strings.Repeat("a", 256),
		"grammar-2021 Eleve_0000:3 GARPersonEtab", "grammar-2021 Enseignant_0000:3 GARPersonEtab")

	wantFindings(t, build(t, second, today, sound(second)).edit(t, pupilFile, etab, "").analyse(t), "xsd-invalid Eleve_0000:3 GAREleve")
}

func TestTheOperatorsGrammarsJudge(t *testing.T) {
	const refuseAll = `<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="other"/></schema>`
	dir := t.TempDir()
	for _, name := range []string{"GAR-ENT-1D.xsd", "Eleve_1D.xsd"} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(refuseAll), 0o600))
	}
	for s, want := range map[*sample][]RuleCount{
		build(t, first, today, sound(first)):          {{"xsd-invalid", Error, 5}},
		deltaOf(t, first, sound(first), sound(first)): {{"xsd-invalid", Error, 1}, {"grammar-not-supplied", Warning, 4}},
	} {
		report, err := Archive(t.Context(), s.pack(t), "", Options{XSDDir: dir})
		must(t, err)
		if diff := cmp.Diff(want, report.Rules); diff != "" {
			t.Error(diff)
		}
	}
}

func TestOtherOrdinaryFormsGiveTheSameReport(t *testing.T) {
	encoded := func(charset encoding.Encoding, label string) func(string) string {
		return func(text string) string {
			text, err := charset.NewEncoder().String(strings.Replace(text, "UTF-8", label, 1))
			must(t, err)
			return text
		}
	}
	replaced := func(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }
	forms := map[string]func(string) string{
		"default namespace": replaced("xmlns:men", "xmlns", "men:", ""),
		"other prefix":      replaced("xmlns:men", "xmlns:ns2", "men:", "ns2:"),
		"BOM":               func(text string) string { return "\uFEFF" + text },
		"ISO-8859-1":        encoded(charmap.ISO8859_1, "ISO-8859-1"),
		"Windows-1252":      encoded(charmap.Windows1252, "windows-1252"),
		"UTF-16":            encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16"),
		"CRLF":              replaced("\n", "\r\n"),
		"no declaration":    replaced(`<?xml version="1.0" encoding="UTF-8"?>`, ""),
		"comments":          replaced("\n", "<!-- <men:GAREleve> -->\n", ">e1<", ">e<!-- -->1<"),
		"references":        replaced("é", "&#xE9;", ">A<", ">&#65;<"),
		"spaces in tags":    replaced("UAI>", "UAI >", "><", ">\t<"),
		"CDATA": func(text string) string {
			return regexp.MustCompile(`>([^<&\n]+)</`).ReplaceAllString(text, "><![CDATA[$1]]></")
		},
	}
	previous := build(t, first, yesterday, sound(first)+"eleve e2 A; membre A e2 C1")
	faulty := func() *sample {
		s := build(t, first, today, sound(first)+"membre A e2 C1; membre A e1 été; ens p2 A mail=é@example.org")
		return s.edit(t, pupilFile, "</men:GAREleve>", born("été"))
	}
	want := faulty().after(t, previous)
	if len(want.Rules) != 5 {
		t.Fatal(textOf(t, want))
	}
	for title, rewrite := range forms {
		s := faulty()
		for member, text := range s.files {
			s.files[member] = rewrite(text)
		}
		if diff := cmp.Diff(want, s.after(t, previous)); diff != "" {
			t.Errorf("%s: %s", title, diff)
		}
	}
}

package analyse

import (
	"archive/tar"
	"bytes"
	"cmp"
	"compress/gzip"
	"fmt"
	"html"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/gar/archive"
)

const (
	first, second    = archive.FirstDegree, archive.SecondDegree
	yesterday, today = "20260901_020000", "20260902_020000"
)

// A sample is a list of nodes, separated by ";". Each is a verb and its words; see element.
const (
	soundInBoth = "etab A; etab B; eleve e1 A; ens p1 A post=A:L1; eleve-mef A e1 M1; ens-mef A p1 M1;" +
		"groupe A C1 DIVISION; groupe A G1 GROUPE C1; membre A e1 C1; membre A e1 G1;"
	soundIn2D = "mef A M1; mef A M2; matiere A S1; matiere A S2; suit A e1 S1; ens-classe A p1 C1 S1; ens-groupe A p1 G1 S1;"
)

func sound(degree archive.Degree) string {
	if degree == first {
		return soundInBoth
	}
	return soundInBoth + soundIn2D
}

var verbsByFile = map[string][]string{
	pupilFile: {"eleve", "eleve-mef", "suit"}, staffFile: {"ens", "ens-mef"}, schoolFile: {"etab", "mef", "matiere"},
	groupFile: {"groupe", "membre", "ens-groupe", "ens-classe"}, respAffFile: {"respaff"},
}

// leaves writes one element for each text, where "~" stands for nothing.
func leaves(name string, texts ...string) (xml string) {
	for _, text := range texts {
		xml += wrap(name, html.EscapeString(strings.ReplaceAll(text, "~", "")))
	}
	return xml
}

func wrap(name string, children ...string) string {
	return "<men:" + name + ">" + strings.Join(children, "") + "</men:" + name + ">"
}

// element writes a node. Words such as nom=X are options; a person's other words are UAI or UAI:profile.
func element(degree archive.Degree, verb string, all []string) string {
	var words []string
	options := map[string]string{}
	for _, word := range all {
		if name, value, isOption := strings.Cut(word, "="); isOption {
			options[name] = value
		} else {
			words = append(words, word)
		}
	}
	label, uai := cmp.Or(options["nom"], "Hélène & Zoé"), leaves("GARStructureUAI", words[0])
	link := func(name, code string, more ...string) string {
		return wrap(name, uai, leaves("GARPersonIdentifiant", words[1]), leaves(code, words[2]), strings.Join(more, ""))
	}
	switch verb {
	case "etab":
		return wrap("GAREtab", uai, leaves("GARStructureNomCourant", label))
	case "mef":
		return wrap("GARMEF", uai, leaves("GARMEFCode", words[1]), leaves("GARMEFLibelle", label))
	case "matiere":
		return wrap("GARMatiere", uai, leaves("GARMatiereCode", words[1]), leaves("GARMatiereLibelle", label))
	case "eleve":
		return wrap("GAREleve", person(words, "National_elv", label))
	case "ens":
		post := ""
		if where, code, has := strings.Cut(options["post"], ":"); has && degree == first {
			post = wrap("GAREnsSpecialitesPostes", leaves("GARStructureUAI", where), leaves("GAREnsSpecialitePosteCode", code))
		} else if has {
			post = wrap("GAREnsDisciplinesPostes", leaves("GARStructureUAI", where), leaves("GAREnsDisciplinePosteCode", code))
		}
		return wrap("GAREnseignant", person(words, "National_ens", label), post, leaves("GARPersonMail", strings.Fields(options["mail"])...))
	case "eleve-mef", "ens-mef":
		if degree == first {
			return link("GARPersonMEFSTAT4", "GARMEFSTAT4Code")
		}
		return link("GARPersonMEF", "GARMEFCode")
	case "suit":
		return link("GAREleveEnseignement", "GARMatiereCode")
	case "groupe":
		return wrap("GARGroupe", leaves("GARGroupeCode", words[1]), uai, leaves("GARGroupeLibelle", label),
			leaves("GARGroupeStatut", words[2]), leaves("GARGroupeDivAppartenance", words[3:]...))
	case "membre":
		return link("GARPersonGroupe", "GARGroupeCode")
	case "ens-classe":
		return link("GAREnsClasseMatiere", "GARGroupeCode", leaves("GARMatiereCode", words[3:]...))
	case "ens-groupe":
		return link("GAREnsGroupeMatiere", "GARGroupeCode", leaves("GARMatiereCode", words[3:]...))
	}
	return wrap("GARRespAff", leaves("GARPersonIdentifiant", words[0]), leaves("GARPersonNom", label), leaves("GARPersonPrenom", "Ana"),
		leaves("GARPersonMail", "ana@example.org"), leaves("GARRespAffEtab", words[1:]...))
}

func person(words []string, usualProfile, name string) string {
	var profiles, schools string
	for _, word := range words[1:] {
		uai, profile, _ := strings.Cut(word, ":")
		profiles += wrap("GARPersonProfils", leaves("GARStructureUAI", uai), leaves("GARPersonProfil", cmp.Or(profile, usualProfile)))
		schools += leaves("GARPersonEtab", uai)
	}
	return leaves("GARPersonIdentifiant", words[0]) + profiles + leaves("GARPersonIdSecondaire", "id-"+words[0]) +
		leaves("GARPersonNom", name) + leaves("GARPersonPrenom", "Ana") + leaves("GARPersonAutresPrenoms", "Ana") + schools
}

// sample is an archive in memory.
type sample struct {
	name  archive.Name
	files map[string]string
	// Where the node written with a leading "*" is.
	markedFile string
	markedLine int
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func named(t testing.TB, degree archive.Degree, stamp string) archive.Name {
	t.Helper()
	name, err := archive.NewName("MEN014", stamp, degree)
	must(t, err)
	return name
}

// build gives each node one line, from line 3.
func build(t testing.TB, degree archive.Degree, stamp, nodes string) *sample {
	t.Helper()
	s := &sample{name: named(t, degree, stamp), files: map[string]string{}}
	namespace := "http://data.education.fr/ns/gar"
	if degree == first {
		namespace += "/1d"
	}
	for kind, verbs := range verbsByFile {
		member := s.name.Member(kind, 0)
		lines := []string{`<?xml version="1.0" encoding="UTF-8"?>`, `<men:GAR-ENT-` + kind + ` xmlns:men="` + namespace + `" Version="1.2">`}
		for _, verb := range verbs {
			for text := range strings.SplitSeq(nodes, ";") {
				if words := strings.Fields(text); len(words) > 0 && strings.TrimPrefix(words[0], "*") == verb {
					lines = append(lines, element(degree, verb, words[1:]))
					if words[0] != verb {
						s.markedFile, s.markedLine = member, len(lines)
					}
				}
			}
		}
		s.files[member] = strings.Join(lines, "\n") + "\n</men:GAR-ENT-" + kind + ">\n"
	}
	return s
}

// edit replaces the first occurrence of a text in the first file of a kind.
func (s *sample) edit(t testing.TB, kind, old, replacement string) *sample {
	t.Helper()
	member := s.name.Member(kind, 0)
	if !strings.Contains(s.files[member], old) {
		t.Fatalf("%s lacks %q:\n%s", member, old, s.files[member])
	}
	s.files[member] = strings.Replace(s.files[member], old, replacement, 1)
	return s
}

func (s *sample) rename(kind, member string) {
	s.files[member] = s.files[s.name.Member(kind, 0)]
	delete(s.files, s.name.Member(kind, 0))
}

func (s *sample) pack(t testing.TB) string {
	t.Helper()
	var packed bytes.Buffer
	zipped, err := gzip.NewWriterLevel(&packed, gzip.HuffmanOnly)
	must(t, err)
	members := tar.NewWriter(zipped)
	for _, name := range slices.Sorted(maps.Keys(s.files)) {
		must(t, members.WriteHeader(&tar.Header{Name: name, Size: int64(len(s.files[name])), Mode: 0o600}))
		_, err := members.Write([]byte(s.files[name]))
		must(t, err)
	}
	must(t, members.Close())
	must(t, zipped.Close())
	path := filepath.Join(t.TempDir(), s.name.Archive())
	must(t, os.WriteFile(path, packed.Bytes(), 0o600))
	return path
}

func analysePath(t testing.TB, path, previousPath string) *Report {
	t.Helper()
	report, err := Archive(t.Context(), path, previousPath, Options{})
	must(t, err)
	return report
}

func (s *sample) analyse(t testing.TB) *Report {
	t.Helper()
	return analysePath(t, s.pack(t), "")
}

func (s *sample) after(t testing.TB, previous *sample) *Report {
	t.Helper()
	return analysePath(t, s.pack(t), previous.pack(t))
}

// brief writes a finding as "rule Kind_0000:line tag value", less what it lacks.
func brief(f Finding) string {
	file := f.File
	if _, rest, err := archive.ParseName(file); err == nil {
		file = strings.TrimSuffix(strings.TrimPrefix(rest, "_"), ".xml")
	}
	if f.InPrevious {
		file = "previous/" + file
	}
	return strings.Join(strings.Fields(fmt.Sprintf("%s %s:%d %s %s", f.Rule, file, f.Line, f.Tag, f.Value)), " ")
}

func wantFindings(t testing.TB, report *Report, want ...string) {
	t.Helper()
	var got []string
	for _, f := range report.Findings {
		got = append(got, brief(f))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got:\n%s\nwant:\n%s\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"), textOf(t, report))
	}
}

func textOf(t testing.TB, report *Report) string {
	t.Helper()
	var text strings.Builder
	must(t, report.WriteText(&text))
	return text.String()
}

// changed lists the counts that show a change, as "name +added ~modified -deleted".
func changed(report *Report) (lines []string) {
	for _, c := range report.Counts {
		if c.Added+c.Modified+c.Deleted > 0 {
			lines = append(lines, fmt.Sprintf("%s +%d ~%d -%d", c.Name, c.Added, c.Modified, c.Deleted))
		}
	}
	return lines
}

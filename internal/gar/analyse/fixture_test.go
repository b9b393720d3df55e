package analyse

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/gartest"
)

const (
	first, second    = archive.FirstDegree, archive.SecondDegree
	yesterday, today = "20260901_020000", "20260902_020000"
)

func sound(degree archive.Degree) string { return gartest.Sound(string(degree)) }

var leaves = gartest.Leaves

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

// build takes nodes as gartest.WriteSample does.
func build(t testing.TB, degree archive.Degree, stamp, nodes string) *sample {
	t.Helper()
	name := named(t, degree, stamp)
	written := gartest.WriteSample(name.Archive(), nodes)
	return &sample{name, written.Files, written.MarkedFile, written.MarkedLine}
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
	return gartest.Sample{Name: s.name.Archive(), Files: s.files}.Pack(t)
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

package analyse

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/xmlscan"
	"annuaire/internal/xmlcharset"
)

func TestWhatExportersWriteTakesTheFastScanner(t *testing.T) {
	for _, text := range build(t, second, today, sound(second)).files {
		for _, text := range []string{text, strings.ReplaceAll(text, "><", ">\r\n\t<")} {
			if !xmlscan.Plain([]byte(text), &valueFinder{}) {
				t.Errorf("declined: %q", text)
			}
		}
	}
}

// FuzzFile puts any content in one file of a sound archive, complete or delta.
func FuzzFile(f *testing.F) {
	samples := []*sample{
		build(f, first, today, sound(first)+"ens p2 A mail=a@example.org"), build(f, second, today, sound(second)+"respaff p1 A"),
		deltaOf(f, second, "etab A", sound(second)),
	}
	var members []string
	var owners []*sample
	for _, s := range samples {
		for _, kind := range slices.Concat(completeFiles, delta.Kinds(second)[1:]) {
			if text, has := s.files[s.name.Member(kind, 0)]; has {
				f.Add(uint(len(members)), []byte(text))
				members, owners = append(members, s.name.Member(kind, 0)), append(owners, s)
			}
		}
	}
	f.Fuzz(func(t *testing.T, which uint, content []byte) {
		which %= uint(len(members))
		analysis, err := New(owners[which].name, Options{})
		must(t, err)
		for member, text := range owners[which].files {
			if member != members[which] {
				analysis.Add(member, []byte(text))
			}
		}
		analysis.Add(members[which], content)
		report := analysis.Finish()
		if text, _, err := xmlcharset.Decode(content); (err != nil || xmlscan.Any(text, &valueFinder{}) != nil) && !report.HasErrors() {
			t.Error("a malformed file passes")
		}
		if strings.ContainsAny(textOf(t, report), "\x1b\r\x00") {
			t.Error("a control character reaches the terminal")
		}
		must(t, report.WriteHTML(io.Discard))
	})
}

func TestAFileThatWouldOverwhelmLibxml2IsNotRead(t *testing.T) {
	var wide strings.Builder
	for i := range maxTagAttributes + 1 {
		fmt.Fprintf(&wide, ` a%d = ""`, i)
	}
	for _, markup := range []string{"<a" + wide.String() + "/>", strings.Repeat("<a/>", maxMarks), strings.Repeat("<a/>", maxSuspects)} {
		s := build(t, second, today, sound(second)).edit(t, pupilFile, "</men:GAR-ENT-Eleve>", markup+"</men:GAR-ENT-Eleve>")
		wantFindings(t, s.analyse(t), "file-too-dense Eleve_0000:0", "checks-skipped .tar.gz:0 Eleve")
	}
	banner := build(t, second, today, sound(second)).edit(t, pupilFile, "</men:GAR-ENT-Eleve>", "<!--"+strings.Repeat("=", 2*maxTagAttributes)+"--></men:GAR-ENT-Eleve>")
	wantFindings(t, banner.analyse(t))

	for requests, want := range map[int]string{maxDeltaElements: "file-too-dense Eleve_0000:0", largeDeltaElements: "delta-invalid Eleve_0000:4"} {
		s := deltaOf(t, second, "etab A", sound(second)).edit(t, delta.KindEleve, "</ficAlimMENESR>", strings.Repeat("<addRequest/>", requests)+"</ficAlimMENESR>")
		report, err := Archive(t.Context(), s.pack(t), "", Options{Limits: archive.Limits{Ratio: 10_000}})
		must(t, err)
		wantFindings(t, report, want, "checks-skipped .tar.gz:0 Eleve")
	}
}

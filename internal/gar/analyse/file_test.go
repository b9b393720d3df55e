package analyse

import (
	"io"
	"slices"
	"strings"
	"testing"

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

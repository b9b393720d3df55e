package analyse

import (
	"fmt"
	"strings"
	"testing"
)

func TestLongListsAreCutAndCountedExactly(t *testing.T) {
	const total = 2*MaxFindings + 7
	var found findings
	for line := total; line > 0; line-- {
		found.add(groupUnknown, Finding{File: "f.xml", Line: line})
	}
	found.add(profileCase, Finding{File: "f.xml", Value: strings.Repeat("é", 5000)})
	report := &Report{}
	found.fill(report)
	if last := report.Findings[len(report.Findings)-1]; len(report.Findings) != MaxFindings+1 || last.Line != MaxFindings {
		t.Errorf("%d findings, the last at line %d", len(report.Findings), last.Line)
	}
	if got := report.Findings[0].Value; got != strings.Repeat("é", maxQuoted)+"…" {
		t.Errorf("a long value is quoted as %q", got)
	}
	text := textOf(t, report)
	for _, want := range []string{"error [group-unknown] (100007)", "f.xml:20: \n  and 99987 more\n", "100007 errors, 1 warning\n"} {
		if !strings.Contains(text, want) {
			t.Errorf("the text lacks %q:\n%s", want, text)
		}
	}
	html := pageOf(t, report)
	for _, want := range []string{"100\u202f007\u00a0erreurs, 1\u00a0avertissement.", "Et 99\u202f507&nbsp;cas de plus"} {
		if !strings.Contains(html, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func pageOf(t *testing.T, report *Report) string {
	t.Helper()
	var html strings.Builder
	must(t, report.WriteHTML(&html))
	return html.String()
}

func TestPeoplesTextStaysText(t *testing.T) {
	s := build(t, first, today, sound(first)+"membre A <script>x</script>\u009b2J C1")
	s.files["<img src=x>\u202e.txt"] = ""
	report := s.analyse(t)
	html, text := pageOf(t, report), textOf(t, report)
	if strings.Contains(html, "<script") || strings.Contains(html, "<img") || !strings.Contains(html, "&lt;script&gt;x") ||
		!strings.Contains(html, ">…_Groupe_0000.xml<") {
		t.Errorf("page:\n%s", html)
	}
	if strings.ContainsAny(text, "\u009b\u202e") || !strings.Contains(text, `"<script>x</script>\u009b2J"`) {
		t.Errorf("text:\n%s", text)
	}
}

func TestThePageIsFrenchAndSelfContained(t *testing.T) {
	var found findings
	for _, known := range rules {
		found.add(known, Finding{File: "f.xml", Operation: Delete})
	}
	report := &Report{}
	found.fill(report)
	html := pageOf(t, report)
	for _, known := range rules {
		french := strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(known.french.advice)
		if !strings.Contains(html, french) || strings.Contains(html, known.english.problem) || !strings.Contains(html, fmt.Sprintf("id=%q", known.code)) {
			t.Errorf("%s is not explained in French", known.code)
		}
	}
	for _, outside := range []string{"src=", "http:", "https:", "url(", "<link"} {
		if strings.Contains(html, outside) {
			t.Errorf("the page holds %q", outside)
		}
	}
	if clean := pageOf(t, build(t, first, today, sound(first)).analyse(t)); !strings.Contains(clean, "Aucune erreur trouvée.") {
		t.Error(clean)
	}
}

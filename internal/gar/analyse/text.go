package analyse

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// maxInText bounds the findings printed for one rule.
const maxInText = 20

// WriteText prints the report in English, with the verdict last.
func (r *Report) WriteText(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%s: %s\n", printable(r.Archive), plural(r.Files, "file"))
	if r.Previous != "" {
		fmt.Fprintf(out, "compared with: %s\n", printable(r.Previous))
	}
	if r.Checksum != "" {
		fmt.Fprintf(out, "checksum file: %s\n", printable(r.Checksum))
	}
	for _, path := range r.Grammars {
		fmt.Fprintf(out, "grammar: %s\n", printable(path))
	}
	for _, s := range r.sections(maxInText) {
		fmt.Fprintf(out, "\n%s [%s] (%d): %s\n  What to do: %s\n", s.Severity, s.Rule, s.Count, s.Shown[0].Message, s.Shown[0].Advice)
		for i := range s.Shown {
			fmt.Fprintf(out, "  %s\n", s.Shown[i].text())
		}
		if s.Hidden > 0 {
			fmt.Fprintf(out, "  and %d more\n", s.Hidden)
		}
	}
	if len(r.Counts) > 0 {
		fmt.Fprintf(out, "\n%-28s %9s %9s %9s %9s\n", "", "total", "added", "modified", "deleted")
	}
	for _, c := range r.Counts {
		fmt.Fprintf(out, "%-28s %9d %9d %9d %9d\n", c.Name, c.Total, c.Added, c.Modified, c.Deleted)
	}
	fmt.Fprintf(out, "\n%s\n", r.Verdict())
	return out.Flush()
}

// Verdict counts errors and warnings, and quotes nothing.
func (r *Report) Verdict() string {
	return plural(r.Errors, "error") + ", " + plural(r.Warnings, "warning")
}

func (f *Finding) text() string {
	var parts []string
	if f.Tag != "" || f.Value != "" {
		parts = append(parts, strings.TrimSpace(printable(f.Tag)+" "+strconv.Quote(f.Value)))
	}
	if key := f.Key.String(); key != "" && key != f.Value {
		parts = append(parts, "key "+printable(key))
	}
	if f.Expected != "" {
		parts = append(parts, "expected "+printable(f.Expected))
	}
	if other := f.Related; other != nil {
		parts = append(parts, fmt.Sprintf("see %d %s, from %s", other.Count, other.Tag, place(other.File, other.Line, other.InPrevious)))
	}
	if f.Detail != "" {
		parts = append(parts, printable(f.Detail))
	}
	if f.Row != "" {
		parts = append(parts, "row "+f.Row)
	}
	return place(f.File, f.Line, f.InPrevious) + ": " + strings.Join(parts, "; ")
}

func place(file string, line int, inPrevious bool) string {
	text := printable(file)
	if line > 0 {
		text += ":" + strconv.Itoa(line)
	}
	if inPrevious {
		text += " (previous archive)"
	}
	return text
}

// printable quotes a text that holds characters which a terminal would obey.
func printable(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) || r == '\uFFFD' }) {
		return strconv.Quote(text)
	}
	return text
}

func plural(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return strconv.Itoa(count) + " " + noun
}

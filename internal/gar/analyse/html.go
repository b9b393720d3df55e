package analyse

import (
	_ "embed"
	"html/template"
	"io"
	"strconv"
	"strings"

	"annuaire/internal/gar/archive"
)

// maxInPage bounds the findings shown for one rule.
const maxInPage = 500

//go:embed page.html
var pageSource string

var page = template.Must(template.New("page").Funcs(template.FuncMap{
	"number":    frenchNumber,
	"short":     withoutStem,
	"plural":    frenchPlural,
	"problem":   func(code string) string { return ruleNamed(code).french.problem },
	"advice":    func(code string) string { return ruleNamed(code).french.advice },
	"operation": Operation.French,
}).Parse(pageSource))

// WriteHTML writes the report as one page in French, which loads nothing and runs no script.
func (r *Report) WriteHTML(w io.Writer) error {
	return page.Execute(w, struct {
		*Report
		Sections []section
	}{r, r.sections(maxInPage)})
}

// withoutStem drops what every file of an archive repeats of its name.
func withoutStem(file string) string {
	if _, rest, err := archive.ParseName(file); err == nil && strings.HasPrefix(rest, "_") {
		return "…" + rest
	}
	return file
}

func frenchNumber(count int) string {
	digits := strconv.Itoa(count)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "\u202f" + digits[at:]
	}
	return digits
}

func frenchPlural(count int, noun string) string {
	if count > 1 {
		noun += "s"
	}
	return frenchNumber(count) + "\u00a0" + noun
}

package operations

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"annuaire/internal/conformity"
	"annuaire/internal/directory"
	"annuaire/internal/result"
	"annuaire/internal/web/site"
)

func registerConformity(s *site.Site) {
	s.Handle("GET "+conformityPath, site.Administrators, showConformity)
	s.Handle("GET "+conformityPath+"/{regle}", site.Administrators, showRule)
	s.Handle("POST "+conformityPath, site.Administrators, func(v *site.Visit) error {
		lastLint.Take(v.Session)
		return v.Redirect(conformityPath, "La vérification a été refaite.")
	})
}

// linted is kept in the session, since it reads the whole directory.
type linted struct {
	*directory.LintReport
	Time time.Time
}

const (
	lastLint     site.Slot[linted] = "operations.lint"
	lintLifetime                   = 15 * time.Minute
)

func lint(v *site.Visit) (linted, error) {
	now := v.Directory.Now()
	if kept := lastLint.Get(v.Session); kept.LintReport != nil && now.Sub(kept.Time) < lintLifetime {
		return kept, nil
	}
	report, err := v.Directory.Lint(v.Context(), v.Actor, directory.LintRequest{Examples: directory.MaxLintExamples}, nil)
	if err == nil {
		lastLint.Set(v.Session, linted{report, now})
	}
	return linted{report, now}, err
}

type ruleRow struct {
	Link    site.Link
	IsError bool
	Entries int
}

type conformityView struct {
	linted
	Broken []ruleRow
}

var conformityPage = site.NewPage[conformityView](files, "conformity")

func showConformity(v *site.Visit) error {
	report, err := lint(v)
	if err != nil {
		return err
	}
	view := conformityView{linted: report}
	for _, rule := range report.Rules {
		link := site.Link{Text: ruleName(rule.Code), Href: conformityPath + "/" + rule.Code, Note: rule.Section}
		view.Broken = append(view.Broken, ruleRow{link, rule.Severity == conformity.Error, rule.Entries})
	}
	standard := map[string]string{directory.AgainstSDET: "du SDET", directory.AgainstSupAnn: "de SupAnn"}[report.Against]
	return conformityPage.Show(v, site.Frame{
		Title: "Conformité", Lead: "Les écarts aux règles " + standard + ", relevés le " + site.Moment(report.Time) + ".", Crumbs: []site.Link{dashboardCrumb},
	}, view)
}

type findingRow struct {
	Record                 site.Link
	Category, Field, Value string
}

type ruleView struct {
	Fields   []figure
	Findings []findingRow
	// Unlisted counts the findings past the report's limit.
	Unlisted int
	Pager    pager
}

var rulePage = site.NewPage[ruleView](files, "rule")

func showRule(v *site.Visit) error {
	report, err := lint(v)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(report.Rules, func(rule *directory.BrokenRule) bool { return rule.Code == v.R.PathValue("regle") })
	if i < 0 {
		return site.ErrNotFound
	}
	rule := report.Rules[i]
	view := ruleView{Unlisted: rule.Findings - len(rule.Examples)}
	for _, attribute := range slices.Sorted(maps.Keys(rule.ByAttribute)) {
		view.Fields = append(view.Fields, figure{fieldName(attribute), rule.ByAttribute[attribute]})
	}
	examples, pager := pageOf(v, "page", rule.Examples)
	view.Pager = pager
	for _, example := range examples {
		row, err := wordFinding(v, example)
		if err != nil {
			return err
		}
		view.Findings = append(view.Findings, row)
	}
	return rulePage.Show(v, site.Frame{
		Title: ruleName(rule.Code), Lead: site.Count(rule.Entries, "fiche concernée", "fiches concernées") + " (" + rule.Section + ").",
		Crumbs: []site.Link{dashboardCrumb, {Text: "Conformité", Href: conformityPath}},
	}, view)
}

func wordFinding(v *site.Visit, example directory.LintExample) (findingRow, error) {
	row := findingRow{Record: site.Link{Text: "Fiche supprimée"}, Field: fieldName(example.Attribute)}
	record, err := v.Record(directory.KindEntry, example.DN)
	if result.CodeOf(err) == result.NoSuchObject {
		return row, nil
	} else if err != nil {
		return row, err
	}
	row.Record, row.Category = record.Link(), record.Category()
	if example.Value != "" && site.HasLabel(example.Attribute) && !strings.HasSuffix(example.Attribute, "Jointure") {
		row.Value = cmp.Or(site.TextOf(record.Worded(example.Attribute, []string{example.Value})), example.Label)
	}
	return row, nil
}

func fieldName(attribute string) string {
	if attribute == "" {
		return "Toute la fiche"
	}
	return site.Label(attribute)
}

package directory

import (
	"cmp"
	"slices"

	"annuaire/internal/conformity"
	"annuaire/internal/entry"
	"annuaire/internal/nomenclature"
)

// LintReport says how far a directory conforms to a standard.
type LintReport struct {
	Against  string `json:"against"`
	Strict   bool   `json:"strict"`
	Entries  int    `json:"entries"`
	Errors   int    `json:"errors"`
	Warnings int    `json:"warnings"`
	// Rules holds those that are broken: errors first, then the most often broken.
	Rules []*BrokenRule `json:"rules"`
}

// Fails reports whether the directory is to be taken as not conforming.
func (r *LintReport) Fails() bool { return r.Errors > 0 || r.Strict && r.Warnings > 0 }

// BrokenRule is one rule of a report.
type BrokenRule struct {
	conformity.Rule
	Findings    int            `json:"findings"`
	Entries     int            `json:"entries"`
	ByAttribute map[string]int `json:"by_attribute"`
	Examples    []LintExample  `json:"examples"`
}

// LintExample is a finding on one entry.
type LintExample struct {
	DN        string `json:"dn"`
	Attribute string `json:"attribute"`
	Value     string `json:"value,omitempty"`
	// Label puts the value's codes in words.
	Label string `json:"label,omitempty"`
	Text  string `json:"text"`

	// rank counts the earlier findings of its rule on its attribute.
	rank int
}

// lintTally builds a report. Its size depends on the rules and the schema, not on the entries.
type lintTally struct {
	report   LintReport
	examples int
	byCode   map[string]*BrokenRule
}

func newLintTally(request LintRequest, strict bool) *lintTally {
	t := &lintTally{LintReport{Against: request.Against, Strict: strict, Rules: []*BrokenRule{}}, request.Examples, map[string]*BrokenRule{}}
	for _, rule := range request.rulesOf(request.Against) {
		t.byCode[rule.Code] = &BrokenRule{Rule: rule, ByAttribute: map[string]int{}, Examples: []LintExample{}}
	}
	return t
}

func (t *lintTally) count(e *entry.Entry, findings []conformity.Finding, catalogue *nomenclature.Catalogue) {
	t.report.Entries++
	var broken []*BrokenRule
	for _, f := range findings {
		rule := t.byCode[f.Rule]
		if rule == nil {
			continue
		}
		if !slices.Contains(broken, rule) {
			broken = append(broken, rule)
			rule.Entries++
		}
		if rank := rule.ByAttribute[f.Attribute]; rank < t.examples {
			rule.Examples = append(rule.Examples, LintExample{e.DN, f.Attribute, f.Value, catalogue.Label(e, f.Attribute, f.Value), f.Text, rank})
		}
		rule.ByAttribute[f.Attribute]++
		rule.Findings++
	}
}

func (t *lintTally) close() *LintReport {
	report := &t.report
	for _, rule := range t.byCode {
		if rule.Findings == 0 {
			continue
		}
		// Each attribute gets an example before any gets a second.
		slices.SortStableFunc(rule.Examples, func(a, b LintExample) int { return a.rank - b.rank })
		rule.Examples = rule.Examples[:min(len(rule.Examples), t.examples)]
		if report.Rules = append(report.Rules, rule); rule.Severity == conformity.Error {
			report.Errors += rule.Findings
		} else {
			report.Warnings += rule.Findings
		}
	}
	slices.SortFunc(report.Rules, func(a, b *BrokenRule) int {
		return cmp.Or(cmp.Compare(a.Severity, b.Severity), b.Findings-a.Findings, cmp.Compare(a.Code, b.Code))
	})
	return report
}

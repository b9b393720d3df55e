package directory

import (
	"cmp"
	"slices"

	"annuaire/internal/conformity"
)

// The codes of what a Load finds, besides the rules on content.
const (
	ruleSyntax           = "file-syntax"
	ruleName             = "name"
	ruleExists           = "entry-exists"
	ruleNoParent         = "parent-missing"
	ruleUnknownAttribute = "attribute-unknown"
	ruleValue            = "value-invalid"
	ruleSchema           = "schema"
	ruleTaken            = "identifier-taken"
	ruleRefused          = "change-refused"
	ruleDangling         = "reference-left-out"
	ruleLeftOut          = "attribute-left-out"
	ruleUnusablePassword = "password-unusable"
	ruleUnusableRule     = "rule-unusable"
	ruleLocked           = "account-locked"
)

// The bounds of a report's list. One missing definition can fault every entry,
// and must not crowd out the other faults.
const (
	MaxProblemsOfAKind = 1000
	maxProblemKinds    = 200
)

// LoadReport is the outcome of a Load. It quotes the file, apart from passwords.
type LoadReport struct {
	Applied bool `json:"applied"`
	DryRun  bool `json:"dry_run"`
	// The counts are of what was done, or would have been. Merged entries are those that init had made.
	Added           int `json:"added"`
	Merged          int `json:"merged"`
	Modified        int `json:"modified"`
	Renamed         int `json:"renamed"`
	Deleted         int `json:"deleted"`
	PasswordsHashed int `json:"passwords_hashed"`

	Errors   int `json:"errors"`
	Warnings int `json:"warnings"`
	// Kinds counts all the problems, and Problems lists the first of each kind, by line.
	Kinds    []ProblemKind `json:"kinds"`
	Problems []Problem     `json:"problems"`

	counts map[ProblemKind]int
}

// Problem is a finding, and its place.
type Problem struct {
	Line int    `json:"line"`
	DN   string `json:"dn,omitempty"`
	conformity.Finding
}

// ProblemKind is a rule that is broken on one attribute.
type ProblemKind struct {
	Rule      string              `json:"rule"`
	Severity  conformity.Severity `json:"severity"`
	Attribute string              `json:"attribute,omitempty"`
	Count     int                 `json:"count"`
}

// Kind has no Count.
func (p Problem) Kind() ProblemKind {
	return ProblemKind{Rule: p.Rule, Severity: p.Severity, Attribute: p.Attribute}
}

func loadError(rule, attribute, text string) conformity.Finding {
	return conformity.Finding{Rule: rule, Severity: conformity.Error, Attribute: attribute, Text: text}
}

func loadWarning(rule, attribute, text string) conformity.Finding {
	return conformity.Finding{Rule: rule, Severity: conformity.Warning, Attribute: attribute, Text: text}
}

func newLoadReport(isDryRun bool) *LoadReport {
	return &LoadReport{DryRun: isDryRun, Kinds: []ProblemKind{}, Problems: []Problem{}, counts: map[ProblemKind]int{}}
}

func (r *LoadReport) add(line int, name string, findings ...conformity.Finding) {
	for _, finding := range findings {
		if finding.Severity == conformity.Error {
			r.Errors++
		} else {
			r.Warnings++
		}
		problem := Problem{Line: line, DN: shorten(name), Finding: finding}
		problem.Attribute, problem.Value = shorten(finding.Attribute), shorten(finding.Value)
		kind := problem.Kind()
		if r.counts[kind] == 0 && len(r.counts) >= maxProblemKinds {
			kind.Attribute = ""
		}
		if r.counts[kind]++; r.counts[kind] <= MaxProblemsOfAKind {
			r.Problems = append(r.Problems, problem)
		}
	}
}

func shorten(text string) string {
	const most = 300
	if len(text) <= most {
		return text
	}
	return string([]rune(text[:most])) + "…"
}

func (r *LoadReport) finish(isApplied bool) {
	r.Applied = isApplied
	slices.SortStableFunc(r.Problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	for kind, count := range r.counts {
		kind.Count = count
		r.Kinds = append(r.Kinds, kind)
	}
	slices.SortFunc(r.Kinds, func(a, b ProblemKind) int {
		return cmp.Or(cmp.Compare(a.Severity, b.Severity), cmp.Compare(a.Rule, b.Rule), cmp.Compare(a.Attribute, b.Attribute))
	})
}

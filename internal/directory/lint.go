package directory

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"annuaire/internal/conformity"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/nomenclature"
	"annuaire/internal/store"
	"annuaire/internal/supann"
)

// The standards that a directory can be held against.
const (
	AgainstSupAnn = "supann"
	AgainstSDET   = "sdet"
)

// MaxLintExamples bounds the examples of one rule, and so a report's size.
const MaxLintExamples = 1000

// rulesOfAnyDirectory count under either standard.
var rulesOfAnyDirectory = []conformity.Rule{
	ruleNotUnique,
	{Code: nomenclature.RuleRefused, Severity: conformity.Error, Section: "SDET SRV-6", Summary: "A code is outside a list that refuses others"},
	{Code: nomenclature.RuleUnknown, Severity: conformity.Warning, Section: "SDET 4.1.3, SupAnn 2.2", Summary: "A code is outside its list"},
}

// LintRules lists the rules of a standard, or nil if there is no such standard.
func LintRules(against string) []conformity.Rule {
	switch against {
	case AgainstSupAnn:
		return slices.Concat(rulesOfAnyDirectory, supann.Rules)
	case AgainstSDET:
		return slices.Concat(rulesOfAnyDirectory, ent.Reported)
	}
	return nil
}

// LintRequest asks for a conformity report.
type LintRequest struct {
	// Against defaults to the standard of the profile, or else to that of Rule.
	Against string
	// Rule, if set, is the code of the only rule to report.
	Rule     string
	Examples int
}

func (r LintRequest) rulesOf(against string) []conformity.Rule {
	return slices.DeleteFunc(LintRules(against), func(rule conformity.Rule) bool { return r.Rule != "" && rule.Code != r.Rule })
}

// Check refuses a request that no directory could answer.
func (r LintRequest) Check() error {
	switch {
	case r.Against != "" && LintRules(r.Against) == nil:
		return fmt.Errorf("the standard is %s or %s, not %q", AgainstSupAnn, AgainstSDET, r.Against)
	case r.Examples < 0 || r.Examples > MaxLintExamples:
		return fmt.Errorf("a rule has from 0 to %d examples", MaxLintExamples)
	case len(r.rulesOf(cmp.Or(r.Against, AgainstSupAnn)))+len(r.rulesOf(cmp.Or(r.Against, AgainstSDET))) == 0:
		return fmt.Errorf("%s has no rule %q: docs/supann.md lists the codes", cmp.Or(r.Against, "the report"), r.Rule)
	}
	return nil
}

// Lint reports on the whole directory, as of one generation. progress may be nil.
func (d *Directory) Lint(ctx context.Context, actor *Actor, request LintRequest, progress func(done, total int64)) (*LintReport, error) {
	if err := d.RequireAdministrator(actor); err != nil {
		return nil, err
	}
	if err := request.Check(); err != nil {
		return nil, err
	}
	if request.Against == "" {
		usual, other := AgainstSDET, AgainstSupAnn
		if d.isUniversity() {
			usual, other = other, usual
		}
		if request.Against = usual; len(request.rulesOf(usual)) == 0 {
			request.Against = other
		}
	}
	return produce(d, func(current *edition) (*LintReport, error) { return current.lint(ctx, request, progress) })
}

// lintedPerView keeps each transaction short, since an open one stops the store
// from reusing the pages that writes free.
const lintedPerView = 1000

func (d *edition) lint(ctx context.Context, request LintRequest, progress func(done, total int64)) (*LintReport, error) {
	reader, err := d.store.Reader()
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	tally := newLintTally(request, d.options.Strict)
	var total int64
	for next := store.ID(1); next != 0; {
		err := reader.View(func(v *store.View) error {
			if total == 0 {
				total = int64(v.InScope(v.Resolve([]byte(d.layout.Suffix)), store.ScopeSubtree).GetCardinality())
			}
			next = d.lintFrom(v, next, tally)
			return ctx.Err()
		})
		if err != nil {
			return nil, err
		}
		if done := int64(tally.report.Entries); progress != nil {
			progress(done, max(done, total))
		}
	}
	return tally.close(), nil
}

// lintFrom judges some entries from an ID on, and returns the next ID, or 0.
func (d *edition) lintFrom(v *store.View, first store.ID, tally *lintTally) store.ID {
	j, left := d.newJudgement(v), lintedPerView
	for r := range v.Records(first) {
		if left--; left < 0 {
			return r.ID
		}
		e := r.Entry()
		tally.count(e, j.against(tally.report.Against, r, e), j.catalogue)
	}
	return 0
}

// against adds to what judge finds the gaps that only a report minds.
func (j *judgement) against(standard string, r *store.Record, e *entry.Entry) []conformity.Finding {
	d, findings := j.d, j.ofAnyDirectory(r, e)
	if standard == AgainstSDET {
		return slices.Concat(findings, j.ofSDET(r, e), ent.Gaps(d.schema, e))
	}
	if d.roleOf(r) == rolePerson {
		findings = append(findings, d.types.supann.MissingClasses(e)...)
	}
	return append(findings, j.ofSupAnn(e)...)
}

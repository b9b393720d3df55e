package directory_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"annuaire/internal/conformity"
	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/testenv"
)

func (w world) lint(request directory.LintRequest) *directory.LintReport {
	w.t.Helper()
	report, err := w.Lint(w.t.Context(), w.Admin, request, nil)
	w.must(err)
	return report
}

// tallies gives "rule entries/findings" for each rule of a report.
func tallies(report *directory.LintReport) (all []string) {
	for _, rule := range report.Rules {
		all = append(all, fmt.Sprintf("%s %d/%d", rule.Code, rule.Entries, rule.Findings))
	}
	return all
}

func TestLintAgainstTheSDET(t *testing.T) {
	w := newWorld(t, func(options *directory.Options) { options.Rules.MaxFormTeachers = 1 })
	class := schoolA + "$6A"
	w.Load(pupil("orphelin", schoolA, "ENTPersonJointure: AC-RENNES$1") + pupil("parti", schoolA) + adult("local", "ENTPersonJointure: ENT$1") +
		teacher("un", schoolA, "ENTAuxEnsClasses: "+class, "ENTAuxEnsClassesPrincipal: "+class) + teacher("deux", schoolA))
	w.setAsFeed(person("parti"), "ENTPersonDateDepart", "20250901000000Z")
	w.setAsFeed(person("deux"), "ENTAuxEnsClassesPrincipal", class)
	w.setAsFeed(person("deux"), "sn", "A", "B")

	report := w.lint(directory.LintRequest{Examples: 4})
	w.same(tallies(report), "CI-2 1/1", "CI-4 2/2", "CI-5 1/1", "sdet-one-value 1/1", "sdet-unfed 1/1", "sdet-uai 1/1", "sdet-mandatory 6/28")
	if report.Against != "sdet" || report.Errors != 0 || report.Warnings != 35 || report.Fails() {
		t.Errorf("%+v", report)
	}
	var attributes []string
	for _, example := range report.Rules[0].Examples {
		attributes = append(attributes, example.Attribute)
	}
	w.same(attributes, "ENTStructureJointure", "ENTEtablissementMinistereTutelle", "ENTEtablissementContrat", "givenName")
	_, err := w.Lint(t.Context(), w.as(person("un")), directory.LintRequest{}, nil)
	w.wants(denied, err)
}

func TestLintAgainstSupAnn(t *testing.T) {
	w := newWorld(t)
	w.Load(entityOf("a") + entityOf("b", "supannCodeEntiteParent: a") + adult("plain") +
		scholar("anne", "eduPersonAffiliation: member", "eduPersonAffiliation: staff", "eduPersonPrimaryAffiliation: member", "supannAliasLogin: nanou") + scholar("bob"))
	w.setAsFeed(entityDN("a"), "supannCodeEntiteParent", "b")
	w.setAsFeed(person("bob"), "supannAliasLogin", "anne")

	report := w.lint(directory.LintRequest{Against: "supann", Examples: 1})
	if want := []string{"entity-cycle 2/2", "sign-in-clash 2/2", "class-missing 1/2", "primary-member 1/1"}; !slices.Equal(tallies(report), want) || !report.Fails() {
		t.Errorf("got %v, want %v", tallies(report), want)
	}
	// The rule alone says which standard is meant.
	report = w.lint(directory.LintRequest{Rule: "primary-member", Examples: 1})
	w.same(tallies(report), "primary-member 1/1")
	if example := report.Rules[0].Examples[0]; example.DN != person("anne") || example.Label != "Inscrit dans les bases de gestion" || report.Fails() {
		t.Errorf("%+v", example)
	}
}

func TestLintReadsEveryEntryOnceAndLetsWritesThrough(t *testing.T) {
	w := newWorld(t)
	const people = 2100
	w.must(w.RunBatch(t.Context(), w.Admin, "test", func(b *directory.Batch) (err error) {
		for i := 0; i < people && err == nil; i++ {
			e := &entry.Entry{DN: person(fmt.Sprint(i))}
			for name, value := range map[string]string{"objectClass": "inetOrgPerson", "uid": fmt.Sprint(i), "cn": "x", "sn": "x", "entryUUID": uuid.NewString()} {
				e.Set(name, value)
			}
			err = b.Add(e, nil)
		}
		return err
	}))
	// Only a later transaction can see this write.
	report, err := w.Lint(t.Context(), w.Admin, directory.LintRequest{Against: "supann", Examples: 2}, func(int64, int64) {
		w.must(w.modify(w.Admin, person(fmt.Sprint(people-1)), set("objectClass", "inetOrgPerson", "eduPerson")))
	})
	w.must(err)
	w.same(tallies(report), fmt.Sprintf("class-missing %d/%d", people, 2*people-1))
	if len(report.Rules[0].Examples) != 2 {
		t.Errorf("%d examples", len(report.Rules[0].Examples))
	}
}

func TestTheDocsListEveryRule(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "supann.md"))
	if err != nil {
		t.Fatal(err)
	}
	documented := map[string]bool{}
	for _, row := range regexp.MustCompile("(?m)^\\| `[\\w-]+` \\| (error|warning) \\|[^|]+\\|").FindAllString(string(page), -1) {
		documented[row] = true
	}
	rules := slices.Concat(directory.LintRules("supann"), directory.LintRules("sdet"))
	slices.SortFunc(rules, func(a, b conformity.Rule) int { return strings.Compare(a.Code, b.Code) })
	for _, rule := range slices.Compact(rules) {
		row := fmt.Sprintf("| `%s` | %s | %s |", rule.Code, rule.Severity, rule.Section)
		if !documented[row] {
			t.Errorf("the docs lack %s", row)
		}
		delete(documented, row)
	}
	if len(documented) > 0 {
		t.Errorf("these are no rules: %v", documented)
	}
}

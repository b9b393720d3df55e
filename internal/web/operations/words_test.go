package operations

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/feed"
	"annuaire/internal/journal"
)

func TestEveryRuleAndKindOfAccessHasItsFrench(t *testing.T) {
	for _, rule := range slices.Concat(directory.LintRules(directory.AgainstSDET), directory.LintRules(directory.AgainstSupAnn)) {
		if ruleNames[rule.Code] == "" {
			t.Errorf("add %s to ruleNames", rule.Code)
		}
	}
	for _, kind := range journal.Kinds {
		if textIn(accessKinds, string(kind)) == "" {
			t.Errorf("add %s to accessKinds", kind)
		}
	}
}

// A message that is reworded there would otherwise fall back on a vague phrase here.
func TestEveryPlainCSVFaultHasItsFrench(t *testing.T) {
	message := regexp.MustCompile("(?:errors\\.New\\(|headerFault\\(|fault\\{[\\w.]+, )(?:\"([^\"]{12,})\"|`([^`]{12,})`)")
	count := 0
	for _, pattern := range []string{"../../csv/*.go", "../../feed/csv_*.go"} {
		paths, _ := filepath.Glob(pattern)
		for _, path := range slices.DeleteFunc(paths, func(path string) bool { return strings.HasSuffix(path, "_test.go") }) {
			source, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			for _, m := range message.FindAllStringSubmatch(string(source), -1) {
				// An upload is always a plain file.
				if count++; translate(csvCauses, m[1]+m[2], "") == "" && !strings.Contains(m[1], "a pipe") {
					t.Errorf("%s: add %q to csvCauses", path, m[1]+m[2])
				}
			}
		}
	}
	if count < 30 {
		t.Errorf("only %d messages were found", count)
	}
}

func TestChartSumsEachDayAndLeavesOutWhatWasUndone(t *testing.T) {
	now := time.Date(2026, 9, 20, 12, 0, 0, 0, time.Local)
	run := func(daysAgo int, outcome feed.Outcome, left int) *feed.Report {
		return &feed.Report{Time: now.AddDate(0, 0, -daysAgo), Outcome: outcome, Counts: feed.Counts{Left: left}}
	}
	c := chartOf([]*feed.Report{
		run(0, feed.Undone, 7), run(0, feed.Refused, 900), run(0, feed.Applied, 7), run(1, feed.Applied, 30), run(1, feed.Applied, 10), run(13, feed.Applied, 20), run(14, feed.Applied, 500),
	}, now)
	if first, yesterday, today := c.Nights[0], c.Nights[12], c.Nights[13]; c.Most != 40 || yesterday.Left != 40 || today.Parts != nil || first.Parts[0].Height != tallestBar/2 {
		t.Errorf("%+v", c)
	}
}

package annuaire

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/instance"
)

func lintCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "lint",
		Short:   "Report how far the entries conform to SupAnn or to the SDET",
		Example: "  annuaire lint --rule entity-unknown --examples 100",
	}
	var request directory.LintRequest
	command.Flags().StringVar(&request.Against, "against", "", "`STANDARD`: supann or sdet (default: by the profile)")
	command.Flags().StringVar(&request.Rule, "rule", "", "report only the rule with this `CODE`")
	command.Flags().IntVar(&request.Examples, "examples", 3, "show `N` examples of each rule")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		if err := request.Check(); err != nil {
			return cli.Usagef("%v", err)
		}
		progress := newProgress(command.ErrOrStderr())
		report, err := instance.Lint.Run(command.Context(), dir, request, progress.show)
		if progress.end(); err != nil {
			return err
		}
		if err := show(command, *asJSON, report, func() { writeLintReport(command.OutOrStdout(), report) }); err != nil || !report.Fails() {
			return err
		}
		if report.Errors == 0 {
			return errors.New("the directory has warnings, and conformity.strict is set")
		}
		return errors.New("the directory has errors")
	})
}

func writeLintReport(w io.Writer, report *directory.LintReport) {
	for _, rule := range report.Rules {
		fmt.Fprintf(w, "%s %s (%s): %s\n", rule.Severity, rule.Code, rule.Section, rule.Summary)
		attributes := slices.SortedFunc(maps.Keys(rule.ByAttribute), func(a, b string) int {
			return cmp.Or(rule.ByAttribute[b]-rule.ByAttribute[a], cmp.Compare(a, b))
		})
		for i, name := range attributes {
			attributes[i] = fmt.Sprintf("%s %d", name, rule.ByAttribute[name])
		}
		fmt.Fprintf(w, "  %d findings on %d entries: %s\n", rule.Findings, rule.Entries, strings.Join(attributes, ", "))
		for _, example := range rule.Examples {
			subject := example.Attribute
			if example.Value != "" {
				subject += fmt.Sprintf(" %.400q", example.Value)
			}
			if example.Label != "" {
				subject += " (" + example.Label + ")"
			}
			fmt.Fprintf(w, "  %s\n    %s\n", oneLine(example.DN), oneLine(subject+": "+example.Text))
		}
		fmt.Fprintln(w)
	}
	fmt.Fprintf(w, "%d entries against %s: %d errors, %d warnings\n", report.Entries, report.Against, report.Errors, report.Warnings)
}

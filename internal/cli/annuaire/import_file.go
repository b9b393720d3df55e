package annuaire

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/conformity"
	"annuaire/internal/directory"
	"annuaire/internal/instance"
)

// warningsShown is for each kind. Errors are all shown, since each must be mended.
const warningsShown = 10

func importFileCommand(format, summary string, run instance.Command[instance.FileImport, *directory.LoadReport]) *cobra.Command {
	command := &cobra.Command{
		Use: format + " FILE", Short: summary, Args: cobra.ExactArgs(1),
		Long:    summary + ".\n\nThe file may be compressed with gzip. It is applied whole, or not at all\nif it has any error. See docs/migration.md.",
		Example: "  annuaire import " + format + " old-server." + format + " --dry-run",
	}
	var request instance.FileImport
	command.Flags().BoolVar(&request.DryRun, "dry-run", false, "check everything, and change nothing")
	command.Flags().BoolVar(&request.Strict, "strict", false, "take a broken recommendation, or a reference to nothing, for an error")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		path, err := filepath.Abs(args[0])
		if err != nil {
			return err
		}
		request.Path = []byte(path)
		progress := newProgress(command.ErrOrStderr())
		report, err := run.Run(command.Context(), dir, request, progress.show)
		if progress.end(); err != nil {
			return err
		}
		err = show(command, *asJSON, report, func() {
			writeProblems(command.ErrOrStderr(), args[0], report)
			writeLoadCounts(command.OutOrStdout(), args[0], report)
		})
		if report.Errors > 0 {
			err = errors.Join(err, fmt.Errorf("%s: nothing was imported; errors: %d", args[0], report.Errors))
		}
		return err
	})
}

func writeProblems(w io.Writer, file string, report *directory.LoadReport) {
	shown := map[directory.ProblemKind]int{}
	for _, problem := range report.Problems {
		if kind := problem.Kind(); problem.Severity == conformity.Error || shown[kind] < warningsShown {
			shown[kind]++
			text := problem.String()
			if problem.DN != "" {
				text = problem.DN + ": " + text
			}
			fmt.Fprintf(w, "%s:%d: %s: %s\n", file, problem.Line, problem.Severity, cli.Plain(text))
		}
	}
	for _, kind := range report.Kinds {
		total := kind.Count
		if kind.Count = 0; total > shown[kind] {
			fmt.Fprintf(w, "%s: %s: %d more of [%s] %s\n", file, kind.Severity, total-shown[kind], kind.Rule, cli.Plain(kind.Attribute))
		}
	}
}

func writeLoadCounts(w io.Writer, file string, report *directory.LoadReport) {
	if report.Errors > 0 {
		return
	}
	outcome := "applied"
	if report.DryRun {
		outcome = "dry run, nothing changed"
	}
	fmt.Fprintf(w, "%s: %s\nadded: %d, merged: %d, modified: %d, renamed: %d, deleted: %d, passwords hashed: %d, warnings: %d\n",
		file, outcome, report.Added, report.Merged, report.Modified, report.Renamed, report.Deleted, report.PasswordsHashed, report.Warnings)
}

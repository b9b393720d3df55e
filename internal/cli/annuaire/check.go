package annuaire

import (
	"fmt"

	"github.com/spf13/cobra"

	"annuaire/internal/instance"
)

func checkCommand() *cobra.Command {
	command := &cobra.Command{Use: "check", Short: "Verify entries, indexes, references and the log"}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		report, err := instance.Check.Run(command.Context(), dir, struct{}{}, nil)
		if err != nil {
			return err
		}
		err = show(command, *asJSON, report, func() {
			for _, problem := range report.Problems {
				fmt.Fprintln(command.OutOrStdout(), problem)
			}
			fmt.Fprintf(command.OutOrStdout(), "%d entries, %d change sets, generation %d: %d problems\n",
				report.Entries, report.ChangeSets, report.Generation, report.ProblemCount)
		})
		if err == nil && report.ProblemCount > 0 {
			return fmt.Errorf("%s is not sound", dir)
		}
		return err
	})
}

package annuaire

import (
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/instance"
)

func exportPersonCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "export PERSON", Short: "Write all that is held about one person, as JSON", Args: cobra.ExactArgs(1),
		Example: "  annuaire gdpr export camille.martin --out camille.json",
	}
	path := logOutFlag(command)
	jsonFlag(command) // the only form
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		if err := refuseEmptyFlags(command); err != nil {
			return err
		}
		if args[0] == "" {
			return cli.Usagef("the person's name is empty")
		}
		data, err := instance.ExportPerson(command.Context(), dir, args[0])
		if err != nil {
			return err
		}
		return writeTo(*path, dir, command.OutOrStdout(), func(out io.Writer) error { return cli.PrintJSON(out, data) })
	})
}

func erasePersonCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "erase PERSON...", Short: "Take people out of the directory, the logs and the archives, for good", Args: cobra.RangeArgs(1, directory.MaxErasedAtOnce),
		Long:    "Take people out of the directory, the logs and the archives, for good.\nThe store is written anew, which needs as much free space as it takes; most writes wait meanwhile.",
		Example: "  annuaire gdpr erase camille.martin --dry-run",
	}
	dryRun, asJSON := command.Flags().Bool("dry-run", false, "count what would go, and change nothing"), jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		erasure, err := instance.Erase.Run(command.Context(), dir, instance.Erasing{People: args, DryRun: *dryRun}, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, erasure, func() {
			out, heading := command.OutOrStdout(), "Erased:"
			if *dryRun {
				heading = "Nothing has changed. An erasure would take out:"
			}
			fmt.Fprintln(out, heading)
			for _, name := range erasure.Names {
				if slices.Contains(erasure.Deleted, name) {
					fmt.Fprintf(out, "  %s, and its entry\n", cli.Plain(name))
				} else {
					fmt.Fprintf(out, "  %s, which no entry has now\n", cli.Plain(name))
				}
			}
			fmt.Fprintf(out, "  %d rows, %d operations, %d mentions, %d authorships, %d accesses, %d archived changes\n", erasure.Rows,
				erasure.Log.Operations, erasure.Log.Mentions, erasure.Log.Authorships, erasure.Journal.Accesses, erasure.Journal.ArchivedChanges)
		})
	})
}

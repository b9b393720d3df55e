package annuaire

import (
	"fmt"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/instance"
)

func auditCommands() []*cobra.Command {
	return []*cobra.Command{
		group("audit", "Search, verify and prune the logs",
			logCommand(directory.ChangeLog, "Search the change log: who wrote what, and when"),
			logCommand(directory.AccessLog, "Search the journal: sign-ins, failures, and acts on the logs"),
			group("search", "Manage the searches that --save has kept", searchListCommand(), searchRunCommand(), searchRemoveCommand()),
			verifyLogsCommand(), checkpointCommand(), pruneLogsCommand()),
		group("gdpr", "Answer a person's request for their data, or for its erasure", exportPersonCommand(), erasePersonCommand()),
	}
}

func verifyLogsCommand() *cobra.Command {
	command := &cobra.Command{Use: "verify", Short: "Verify the chains of both logs, and the archives"}
	checkpoint := command.Flags().String("checkpoint", "", "`TEXT` that audit checkpoint printed earlier, which the chains must go through")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		if err := refuseEmptyFlags(command); err != nil {
			return err
		}
		report, err := instance.VerifyLogs.Run(command.Context(), dir, *checkpoint, nil)
		if err != nil {
			return err
		}
		err = show(command, *asJSON, report, func() {
			for _, problem := range report.Problems {
				fmt.Fprintln(command.OutOrStdout(), problem)
			}
			fmt.Fprintf(command.OutOrStdout(), "%d change sets (%d pruned, %d erasures), %d accesses, %d archives: %d problems\n",
				report.ChangeSets, report.PrunedThrough, report.Erasures, report.Accesses, report.Archives, report.ProblemCount)
		})
		if err == nil && report.ProblemCount > 0 {
			return fmt.Errorf("the logs of %s are not sound", dir)
		}
		return err
	})
}

func checkpointCommand() *cobra.Command {
	command := &cobra.Command{Use: "checkpoint", Short: "Print the heads of both chains, to keep on another machine"}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		checkpoint, err := instance.Checkpoint.Run(command.Context(), dir, struct{}{}, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, checkpoint, func() { fmt.Fprintln(command.OutOrStdout(), checkpoint.Text) })
	})
}

func pruneLogsCommand() *cobra.Command {
	command := &cobra.Command{Use: "prune", Short: "Apply the retention of [audit] now, as a running server does each hour"}
	dryRun, asJSON := command.Flags().Bool("dry-run", false, "count what is due, and change nothing"), jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		pruned, err := instance.PruneLogs.Run(command.Context(), dir, *dryRun, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, pruned, func() {
			verb := "pruned"
			if *dryRun {
				verb = "would prune"
			}
			fmt.Fprintf(command.OutOrStdout(), "%s %d change sets, %d files of the journal and %d archives; %d archives written\n",
				verb, pruned.ChangeSets, pruned.JournalFiles, pruned.ArchivesRemoved, pruned.ArchivesWritten)
		})
	})
}

func searchListCommand() *cobra.Command {
	command := &cobra.Command{Use: "list", Short: "List the saved searches; --json gives their criteria"}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		searches, err := instance.SavedSearches.Run(command.Context(), dir, struct{}{}, nil)
		if err != nil {
			return err
		}
		if *asJSON {
			return cli.PrintJSON(command.OutOrStdout(), searches)
		}
		var rows [][]string
		for _, search := range searches {
			rows = append(rows, []string{search.Name, string(search.Log), search.Format})
		}
		return cli.PrintTable(command.OutOrStdout(), "NAME\tLOG\tFORMAT", rows, "no saved search")
	})
}

func searchRunCommand() *cobra.Command {
	command := &cobra.Command{Use: "run NAME", Short: "Export what a saved search finds, in its format", Args: cobra.ExactArgs(1)}
	path := logOutFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		search, err := instance.SavedSearch(command.Context(), dir, args[0])
		if err != nil {
			return err
		}
		return exportLogTo(command, dir, *path, search)
	})
}

func searchRemoveCommand() *cobra.Command {
	command := &cobra.Command{Use: "remove NAME", Short: "Remove a saved search", Args: cobra.ExactArgs(1)}
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		_, err := instance.RemoveSearch.Run(command.Context(), dir, args[0], nil)
		return err
	})
}

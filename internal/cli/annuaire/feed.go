package annuaire

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/feed"
	"annuaire/internal/instance"
)

func feedCommands() []*cobra.Command { return []*cobra.Command{historyCommand(), undoCommand()} }

func historyCommand() *cobra.Command {
	command := &cobra.Command{Use: "history [RUN]", Short: "List past runs, or show the report of one", Args: cobra.MaximumNArgs(1)}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		var wanted int
		if len(args) == 1 {
			var err error
			if wanted, err = strconv.Atoi(args[0]); err != nil {
				return cli.Usagef("RUN is a number from the list, not %q", args[0])
			}
		}
		reports, err := instance.FeedHistory.Run(command.Context(), dir, struct{}{}, nil)
		if err != nil {
			return err
		}
		if len(args) == 0 {
			return show(command, *asJSON, reports, func() { writeHistory(command.OutOrStdout(), reports) })
		}
		i := slices.IndexFunc(reports, func(report *feed.Report) bool { return report.Run == wanted })
		if i < 0 {
			return fmt.Errorf("the history has no run %d", wanted)
		}
		return show(command, *asJSON, reports[i], func() { reports[i].WriteText(command.OutOrStdout()) })
	})
}

func writeHistory(w io.Writer, reports []*feed.Report) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "RUN\tTIME\tCREATED\tCHANGED\tLEFT\tRETURNED\tALERTS\tFEED")
	for _, r := range reports {
		fmt.Fprintf(table, "%d\t%s\t%d\t%d\t%d\t%d\t%d\t%s\n",
			r.Run, r.Time.Local().Format(time.DateTime), r.Created, r.Changed, r.Left, r.Returned, len(r.Warnings), r.Title())
	}
	_ = table.Flush()
}

func undoCommand() *cobra.Command {
	command := &cobra.Command{Use: "undo", Short: "Take back the last feed that changed the directory"}
	dryRun := command.Flags().Bool("dry-run", false, "show what would change, and change nothing")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		report, err := instance.UndoFeed.Run(command.Context(), dir, *dryRun, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, report, func() { report.WriteText(command.OutOrStdout()) })
	})
}

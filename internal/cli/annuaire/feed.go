package annuaire

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/feed"
	"annuaire/internal/feed/inbox"
	"annuaire/internal/instance"
)

func feedCommands() []*cobra.Command {
	return []*cobra.Command{
		historyCommand(), undoCommand(), streamsCommand(), endCommand(), statusCommand(), runCommand(), skipCommand(),
		switchCommand("suspend", "Stop taking feeds from a source, abandoning a run under way", instance.SuspendSource),
		switchCommand("resume", "Take feeds from a suspended source again", instance.ResumeSource),
	}
}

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

func statusCommand() *cobra.Command {
	command := &cobra.Command{Use: "status [NAME]", Short: "Show where each source stands, and what is waiting", Args: cobra.MaximumNArgs(1)}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		sources, err := instance.FeedStatus.Run(command.Context(), dir, append(args, "")[0], nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, sources, func() {
			if len(sources) == 0 {
				fmt.Fprintln(command.OutOrStdout(), "No source is configured.")
			}
			for _, source := range sources {
				writeStatus(command.OutOrStdout(), source)
			}
		})
	})
}

func writeStatus(w io.Writer, s inbox.Status) {
	when := func(t time.Time) string {
		if t.IsZero() {
			return "never"
		}
		return t.Local().Format(time.DateTime)
	}
	next, taken := when(s.NextLook), when(s.LastTaken)
	switch {
	case s.Suspended:
		next = "suspended"
	case s.Running:
		next = "under way"
	}
	if s.Overdue {
		taken += " (overdue)"
	}
	fmt.Fprintf(w, "%s: %s\n  last look: %s\n  next look: %s (%s)\n  last feed: %s\n", s.Name, s.Place, when(s.LastLook), next, s.Schedule, taken)
	if s.Fault != "" {
		fmt.Fprintf(w, "  fault: %s\n", oneLine(s.Fault))
	}
	if s.MailWaiting > 0 {
		fmt.Fprintln(w, strings.TrimSuffix(fmt.Sprintf("  reports yet to be mailed: %d; %s", s.MailWaiting, s.MailFault), "; "))
	}
	for _, p := range s.Pending {
		line := fmt.Sprintf("  %s: %s", p.Name, p.State)
		if p.Run != 0 {
			line += fmt.Sprint(", run ", p.Run)
		}
		if !p.RetryAt.IsZero() {
			line += ", next try " + when(p.RetryAt)
		}
		if p.Cause != "" {
			line += " (" + oneLine(p.Cause) + ")"
		}
		fmt.Fprintln(w, line)
	}
}

// oneLine keeps what a server or a feed said from driving the terminal.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")
}

func switchCommand(verb, summary string, run instance.Command[string, inbox.Status]) *cobra.Command {
	command := &cobra.Command{Use: verb + " NAME", Short: summary, Args: cobra.ExactArgs(1)}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		status, err := run.Run(command.Context(), dir, args[0], nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, status, func() { writeStatus(command.OutOrStdout(), status) })
	})
}

func skipCommand() *cobra.Command {
	command := &cobra.Command{Use: "skip NAME DELIVERY", Short: "Give up a delivery, so that the deltas behind it can go", Args: cobra.ExactArgs(2)}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		status, err := instance.SkipDelivery.Run(command.Context(), dir, instance.SourceRequest{Source: args[0], Delivery: args[1]}, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, status, func() { writeStatus(command.OutOrStdout(), status) })
	})
}

func runCommand() *cobra.Command {
	command := &cobra.Command{Use: "run NAME", Short: "Look at a source now, and try again what failed", Args: cobra.ExactArgs(1)}
	force := command.Flags().String("force", "", "apply this refused or undone `DELIVERY` whatever its alerts")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		progress := newProgress(command.ErrOrStderr())
		look, err := instance.RunSource.Run(command.Context(), dir, instance.SourceRequest{Source: args[0], Delivery: *force}, progress.show)
		if progress.end(); err != nil {
			return err
		}
		err = show(command, *asJSON, look, func() {
			for _, report := range look.Reports {
				report.WriteCounts(command.OutOrStdout(), false)
				report.WriteAlerts(command.ErrOrStderr())
				fmt.Fprintln(command.OutOrStdout())
			}
			writeStatus(command.OutOrStdout(), look.Status)
		})
		for _, report := range look.Reports {
			if !report.Succeeded() {
				err = errors.Join(err, errors.New(oneLine(report.Input+": "+report.Cause)))
			}
		}
		return err
	})
}

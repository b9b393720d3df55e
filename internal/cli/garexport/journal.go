package garexport

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/gar/pipeline"
)

func journalCommand() *cobra.Command {
	var h host
	var last int
	var isFaultsOnly bool
	command := h.command("journal", "List the treatments of a hosted GAR", func(command *cobra.Command, _ []string) error {
		if last < 0 {
			return cli.Usagef("--last cannot be negative")
		}
		p, err := h.open()
		if err != nil {
			return err
		}
		treatments, err := p.Ledger.Journal(last, func(t ledger.Treatment) bool {
			return (h.ident == "" || t.Project == h.ident) && (!isFaultsOnly || t.Result != ledger.Success)
		})
		if err != nil {
			return err
		}
		return printTreatments(command.OutOrStdout(), treatments, h.json, "no treatment")
	})
	h.identFlag(command, oneProject)
	command.Flags().IntVar(&last, "last", 50, "`NUMBER` of treatments to show, or 0 for all")
	command.Flags().BoolVar(&isFaultsOnly, "faults", false, "leave out the successes")
	h.jsonFlag(command)
	return command
}

func printTreatments(w io.Writer, treatments []ledger.Treatment, asJSON bool, ifNone string) error {
	if asJSON {
		return cli.PrintJSON(w, treatments)
	}
	var rows [][]string
	for _, t := range treatments {
		rows = append(rows, []string{
			strconv.FormatUint(t.ID, 10), t.Started.Local().Format(time.DateTime), string(t.Stage),
			cmp.Or(t.Subject(), strings.TrimSpace(t.Project+" "+string(t.Degree))), cmp.Or(string(t.Result), "under way"), explain(t),
		})
	}
	return cli.PrintTable(w, "ID\tSTARTED\tSTAGE\tSUBJECT\tRESULT\tDETAIL", rows, ifNone)
}

func explain(t ledger.Treatment) string {
	if t.Cause == "" || t.Reason == "" {
		return t.Reason
	}
	return t.Cause + ": " + t.Reason
}

func precollecteStatusCommand() *cobra.Command {
	var h host
	command := h.command("status", "Show each project's reference, and what blocks it or waits", func(command *cobra.Command, _ []string) error {
		p, err := h.open()
		if err != nil {
			return err
		}
		idents, err := h.idents()
		if err != nil {
			return err
		}
		statuses := []pipeline.Status{}
		for _, ident := range idents {
			status, failure := p.Status(ident)
			statuses, err = append(statuses, status), errors.Join(err, failure)
		}
		if h.json {
			return errors.Join(err, cli.PrintJSON(command.OutOrStdout(), statuses))
		}
		return errors.Join(err, printProjects(command.OutOrStdout(), statuses))
	})
	h.identFlag(command, oneProject)
	h.jsonFlag(command)
	return command
}

func printProjects(w io.Writer, statuses []pipeline.Status) error {
	var rows [][]string
	var notes strings.Builder
	for _, status := range statuses {
		for _, series := range status.Series {
			reference, state := "", "open"
			if series.Reference != (archive.Name{}) {
				reference = series.Reference.Archive()
			}
			if by := series.BlockedBy; by != nil {
				state = fmt.Sprintf("blocked by treatment %d (%s)", by.ID, explain(*by))
			}
			rows = append(rows, []string{status.Project, string(series.Degree), reference, state})
		}
		if t := status.UnderWay; t != nil {
			fmt.Fprintf(&notes, "%s: treatment %d is under way since %s\n", status.Project, t.ID, t.Started.Local().Format(time.DateTime))
		}
		for _, file := range status.Waiting {
			fmt.Fprintf(&notes, "%s: %q waits in ENTRANT_PC\n", status.Project, file)
		}
		if status.MailWaiting > 0 {
			fmt.Fprintf(&notes, "%s: notifications waiting to be sent: %d\n", status.Project, status.MailWaiting)
		}
	}
	err := cli.PrintTable(w, "PROJECT\tDEGREE\tREFERENCE\tSTATE", rows, "no project")
	fmt.Fprint(w, notes.String())
	return err
}

package garexport

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/pipeline"
)

const oneProject = "`CODE` of one project (default: all)"

func precollecteCommand() *cobra.Command {
	group := &cobra.Command{Use: "precollecte", Short: "Host the GAR's first stage, which checks deposits and merges deltas"}
	group.AddCommand(initCommand(), runCommand("Treat the archives that wait in ENTRANT_PC, once", pipeline.Precollecte),
		precollecteStatusCommand(), unblockCommand(), dailyPurgeCommand())
	return group
}

func collecteCommand() *cobra.Command {
	group := &cobra.Command{Use: "collecte", Short: "Host the GAR's second stage, which imports complete archives"}
	group.AddCommand(runCommand("Treat what waits in ENTRANT, ANALYSEUR and MIGRATION_IDO, once", pipeline.Collecte),
		holdingsCommand(), showCommand(), yearlyPurgeCommand())
	return group
}

func (h *host) workCommand(use, short, identUsage string, run func(*cobra.Command, []string) error) *cobra.Command {
	command := h.command(use, short, run)
	h.identFlag(command, identUsage)
	h.workFlags(command)
	h.jsonFlag(command)
	return command
}

func runCommand(short string, stage pipeline.Task) *cobra.Command {
	var h host
	return h.workCommand("run", short, oneProject, func(command *cobra.Command, _ []string) error {
		ended, err := h.work(command, stage)
		if h.clamd == "" && len(ended) > 0 {
			fmt.Fprintln(command.ErrOrStderr(), "warning: "+noAntivirus)
		}
		rejected := 0
		for _, treatment := range ended {
			if treatment.Result.IsRejection() {
				rejected++
			}
		}
		if rejected > 0 {
			err = errors.Join(err, fmt.Errorf("deposits rejected: %d", rejected))
		}
		return err
	})
}

func unblockCommand() *cobra.Command {
	var h host
	var degree string
	command := h.workCommand("unblock", "Accept a project's archives again after a blocking error", "`CODE` of the project (required)", func(command *cobra.Command, _ []string) error {
		if err := errors.Join(require(command, "ident"), refuseEmptyValues(command, "degre")); err != nil {
			return err
		}
		degrees := archive.Degrees()
		if wanted := archive.Degree(degree); wanted == degrees[0] || wanted == degrees[1] {
			degrees = []archive.Degree{wanted}
		} else if degree != "" {
			return cli.Usagef("--degre: want 1D or 2D")
		}
		_, err := h.work(command, pipeline.Unblock(degrees...))
		return err
	})
	command.Flags().StringVar(&degree, "degre", "", "`DEGREE` to unblock: 1D or 2D (default: both)")
	return command
}

func dailyPurgeCommand() *cobra.Command {
	var h host
	return h.workCommand("purge", "Remove the files that are past the retention, as serve does each day", oneProject, func(command *cobra.Command, _ []string) error {
		_, err := h.work(command, pipeline.DailyPurge)
		return err
	})
}

func yearlyPurgeCommand() *cobra.Command {
	var h host
	var isConfirmed bool
	command := h.workCommand("purge", "Erase a project's data and archives, at the end of a school year", "`CODE` of the project (required)", func(command *cobra.Command, _ []string) error {
		if err := require(command, "ident"); err != nil {
			return err
		}
		if !isConfirmed {
			return cli.Usagef("this erases all that was imported for %s, and its archives; add --yes to do it", h.ident)
		}
		_, err := h.work(command, pipeline.YearlyPurge)
		return err
	})
	command.Flags().BoolVar(&isConfirmed, "yes", false, "confirm the erasure")
	return command
}

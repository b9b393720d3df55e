package garexport

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/delivery"
	"annuaire/internal/gar/export"
	"annuaire/internal/gar/state"
)

type statusFlags struct {
	ident, degree, flavour, state string
	sftp                          sftpFlags
	json                          bool
}

func statusCommand() *cobra.Command {
	var f statusFlags
	command := &cobra.Command{
		Use:     "status",
		Short:   "Say in which folder of the GAR's server each archive ended",
		Example: "  gar-export status --config gar.toml",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return f.run(command) },
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.ident, "ident", "", "`CODE` of the project in the GAR, such as MEN014 (required)")
	flags.StringVar(&f.degree, "degre", "", "`DEGREE` to show: 1D or 2D (default: both)")
	pathFlag(flags, &f.state, "state", "`DIR` that remembers what was delivered")
	flavourFlag(flags, &f.flavour)
	f.sftp.register(flags)
	flags.BoolVar(&f.json, "json", false, "print the report as JSON")
	return command
}

func (f *statusFlags) run(command *cobra.Command) error {
	if err := require(command, "ident"); err != nil {
		return err
	}
	if f.state == "" && f.sftp.url == "" {
		return cli.Usagef("missing --state or --sftp")
	}
	series, err := f.series()
	if err != nil {
		return err
	}
	flavour, err := parseFlavour(f.flavour)
	if err != nil {
		return err
	}
	var server *delivery.Server
	if f.sftp.url != "" {
		if server, err = f.sftp.server(command, f.ident, flavour); err != nil {
			return err
		}
	}
	statuses, err := export.ReadStatuses(command.Context(), series, f.state, server)
	for _, folder := range statuses.Forbidden {
		fmt.Fprintf(command.ErrOrStderr(), "warning: the account may not list %s\n", folder)
	}
	switch {
	case err != nil && len(statuses.Archives) == 0:
		return err
	case f.json:
		return errors.Join(err, cli.PrintJSON(command.OutOrStdout(), statuses))
	}
	return errors.Join(err, printStatuses(command.OutOrStdout(), statuses))
}

func (f *statusFlags) series() (series []archive.Name, err error) {
	degrees := archive.Degrees()
	if f.degree != "" {
		degrees = []archive.Degree{archive.Degree(f.degree)}
	}
	for _, degree := range degrees {
		name, err := archive.NewName(f.ident, archive.Stamp(time.Now()), degree)
		if err != nil {
			return nil, cli.Usagef("%w", err)
		}
		series = append(series, name)
	}
	return series, nil
}

func printStatuses(w io.Writer, statuses export.Statuses) error {
	var rows [][]string
	for _, status := range statuses.Archives {
		outcome, onServer := string(status.Outcome), "?"
		if status.Outcome == state.Delivered && status.SentTo == "" {
			outcome = "written"
		}
		if status.IsOnServer {
			onServer = "yes"
		} else if statuses.IsServerRead {
			onServer = "no"
		}
		rows = append(rows, []string{status.Archive.Archive(), outcome, status.Precollecte, status.Collecte, onServer})
	}
	return cli.PrintTable(w, "ARCHIVE\tSTATE\tPRE-COLLECTE\tCOLLECTE\tON SERVER", rows, "no archive")
}

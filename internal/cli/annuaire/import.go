package annuaire

import (
	"errors"
	"path/filepath"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/feed"
	"annuaire/internal/instance"
)

func importCommands() []*cobra.Command { return []*cobra.Command{importAAFCommand()} }

func importAAFCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "aaf PATH",
		Short:   "Apply an AAF export, complete or delta, from a folder, a .tgz or a .zip",
		Example: "  annuaire import aaf Complet-ENT2D.20260901.tgz --dry-run",
	}
	request := new(instance.Import)
	command.Flags().StringVar(&request.Source, "source", "", "`NAME` under which keys are unique (default: AC- and the export's académie)")
	command.Flags().StringVar(&request.Stream, "stream", "", "`NAME` of the series of exports (default: the degree, and the UAI of a per-school series)")
	return importing(command, request, instance.ImportAAF)
}

// importing completes a command that imports the path in its argument.
func importing(command *cobra.Command, request *instance.Import, run instance.Command[instance.Import, *feed.Report]) *cobra.Command {
	command.Args = cobra.ExactArgs(1)
	command.Flags().BoolVar(&request.DryRun, "dry-run", false, "show what would change, school by school, and change nothing")
	command.Flags().BoolVar(&request.Force, "force", false, "go past the alerts that stop a feed, as at the start of a school year")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		if err := errors.Join(feed.CheckName(request.Source), feed.CheckName(request.Stream)); err != nil {
			return cli.Usagef("%v", err)
		}
		path, err := filepath.Abs(args[0])
		if err != nil {
			return err
		}
		request.Path = []byte(path)
		progress := newProgress(command.ErrOrStderr())
		report, err := run.Run(command.Context(), dir, *request, progress.show)
		if progress.end(); err != nil {
			return err
		}
		err = show(command, *asJSON, report, func() {
			if report.Outcome != feed.Failed {
				report.WriteCounts(command.OutOrStdout(), request.DryRun)
			}
			report.WriteAlerts(command.ErrOrStderr())
		})
		if err == nil && !report.Succeeded() {
			return errors.New(report.Cause + "\nNothing has changed.")
		}
		return err
	})
}

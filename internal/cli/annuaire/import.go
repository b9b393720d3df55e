package annuaire

import (
	"context"
	"errors"
	"path/filepath"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/csv"
	"annuaire/internal/feed"
	"annuaire/internal/instance"
)

func importCommands() []*cobra.Command {
	return []*cobra.Command{
		importAAFCommand(), importCSVCommand(),
		importFileCommand("ldif", "Apply an LDIF file of entries or changes, such as slapcat's", instance.ImportLDIF),
		importFileCommand("dsml", "Apply a DSML file of entries or changes", instance.ImportDSML),
	}
}

func importAAFCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "aaf PATH",
		Short:   "Apply an AAF export, complete or delta, from a folder, a .tgz or a .zip",
		Example: "  annuaire import aaf Complet-ENT2D.20260901.tgz --dry-run",
	}
	request := new(instance.Import)
	command.Flags().StringVar(&request.Source, "source", "", "`NAME` under which keys are unique (default: AC- and the export's académie)")
	command.Flags().StringVar(&request.Stream, "stream", "", "`NAME` of the series of exports (default: the degree, and the UAI of a per-school series)")
	return importing(command, request, func(ctx context.Context, dir string, progress instance.Progress) (*feed.Report, error) {
		return instance.ImportAAF.Run(ctx, dir, *request, progress)
	})
}

func importCSVCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "csv FILE",
		Short: "Add, update or remove people and structures, from a table saved by a spreadsheet",
		Long: `Add, update or remove people and structures, from a table saved by a spreadsheet.

The header names the columns: clé, nom, prénom, date de naissance, civilité, courriel,
UAI, classe, groupes, responsables, fonction, catégorie, action... (see docs/csv.md).
Only the columns in the file are replaced, and an empty cell clears its value.
A file with a fault is not applied.`,
		Example: "  annuaire import csv eleves.csv --category élève --dry-run",
	}
	request := new(instance.CSVImport)
	flags, options := command.Flags(), &request.Options
	flags.StringVar(&request.Source, "source", feed.DefaultCSVSource, "`NAME` under which keys are unique")
	flags.StringVar(&request.Stream, "stream", feed.DefaultCSVStream, "`NAME` of the series of files, within which --complete looks for the missing")
	flags.StringVar(&options.Category, "category", "", "`CATEGORY` of the rows that state none: "+feed.CSVCategories)
	flags.StringVar(&options.School, "school", "", "`UAI` or key of the school, for the people whose row states none")
	flags.BoolVar(&options.Complete, "complete", false, "the file lists the whole stream: whoever it omits, of the categories that it has, leaves")
	flags.StringVar(&options.Encoding, "encoding", "", "`NAME` of the encoding, if it is not Unicode: "+csv.Encodings)
	flags.BoolVar(&options.MonthFirst, "month-first", false, "read 03/04/2012 as the 4th of March")
	return importing(command, &request.Import, func(ctx context.Context, dir string, progress instance.Progress) (*feed.Report, error) {
		if err := options.Check(); err != nil {
			return nil, cli.Usagef("%v", err)
		}
		return instance.ImportCSV.Run(ctx, dir, *request, progress)
	})
}

// importing completes a command that imports the path in its argument.
func importing(command *cobra.Command, request *instance.Import, run feedRun) *cobra.Command {
	command.Args = cobra.ExactArgs(1)
	return feeding(command, request, run, func(args []string) error {
		path, err := filepath.Abs(args[0])
		request.Path = []byte(path)
		return err
	})
}

type feedRun func(ctx context.Context, dir string, progress instance.Progress) (*feed.Report, error)

// feeding completes a command that runs a feed and reports on it.
func feeding(command *cobra.Command, request *instance.Import, run feedRun, readArguments func([]string) error) *cobra.Command {
	command.Flags().BoolVar(&request.DryRun, "dry-run", false, "show what would change, school by school, and change nothing")
	command.Flags().BoolVar(&request.Force, "force", false, "go past the alerts that stop a feed, as at the start of a school year")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		if err := errors.Join(feed.CheckName(request.Source), feed.CheckName(request.Stream)); err != nil {
			return cli.Usagef("%v", err)
		}
		if err := readArguments(args); err != nil {
			return err
		}
		progress := newProgress(command.ErrOrStderr())
		report, err := run(command.Context(), dir, progress.show)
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

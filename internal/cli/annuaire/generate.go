package annuaire

import (
	"fmt"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/feed/generate"
	"annuaire/internal/feed/generate/model"
)

func checkPupilCount(count int) error {
	if count < 1 || count > model.MaxPupils {
		return cli.Usagef("--eleves is from 1 to %d", model.MaxPupils)
	}
	return nil
}

func generateAAFCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "aaf",
		Short:   "Write the AAF export of an invented académie",
		Example: "  annuaire generate aaf --eleves 100000 --seed 1 --out export",
		Args:    cobra.NoArgs,
	}
	var options generate.Options
	flags := command.Flags()
	flags.IntVar(&options.Eleves, "eleves", 2000, "`NUMBER` of pupils")
	flags.Uint64Var(&options.Seed, "seed", 1, "`NUMBER` that picks the académie; the same one gives the same files")
	flags.StringVar(&options.Out, "out", "", "`FOLDER` that receives the files (required)")
	asJSON := jsonFlag(command)
	command.RunE = func(command *cobra.Command, _ []string) error {
		if options.Out == "" {
			return cli.Usagef("--out is needed")
		}
		if err := checkPupilCount(options.Eleves); err != nil {
			return err
		}
		summary, err := generate.AAF(command.Context(), options)
		if err != nil {
			return err
		}
		return show(command, *asJSON, summary, func() {
			fmt.Fprintf(command.OutOrStdout(), "%s: %d pupils, %d relatives, %d staff and %d structures, in %d files\n",
				options.Out, summary.Eleves, summary.Responsables, summary.Personnels, summary.Etablissements, summary.Files)
		})
	}
	return command
}

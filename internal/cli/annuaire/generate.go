package annuaire

import (
	"fmt"
	"strings"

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
		Use:   "aaf",
		Short: "Write the AAF export of an invented académie",
		Example: "  annuaire generate aaf --eleves 100000 --seed 1 --out export\n" +
			"  annuaire generate aaf --eleves 100000 --seed 1 --night 1 --delta --out delta",
		Args: cobra.NoArgs,
	}
	var options generate.Options
	flags := command.Flags()
	flags.IntVar(&options.Eleves, "eleves", 2000, "`NUMBER` of pupils")
	flags.Uint64Var(&options.Seed, "seed", 1, "`NUMBER` that picks the académie; the same one gives the same files")
	flags.StringVar(&options.Out, "out", "", "`FOLDER` that receives the files (required)")
	flags.StringVar(&options.Degree, "degre", string(model.Second), "`DEGREE` of the schools, 1D or 2D")
	flags.IntVar(&options.Year, "year", 0, "`NUMBER` of school years after the first")
	flags.IntVar(&options.Night, "night", 0, "`NUMBER` of nights after the start of that year")
	flags.BoolVar(&options.Delta, "delta", false, "write only what changed since the night before")
	flags.Float64Var(&options.ChangePercent, "change", generate.DefaultChangePercent, "`PERCENT` of the records that change each night")
	asJSON := jsonFlag(command)
	command.RunE = func(command *cobra.Command, _ []string) error {
		if options.Out == "" {
			return cli.Usagef("--out is needed")
		}
		if err := checkPupilCount(options.Eleves); err != nil {
			return err
		}
		// Options would take 0 for the default.
		if options.ChangePercent == 0 {
			return cli.Usagef("--change is above 0")
		}
		options.Degree = strings.ToUpper(options.Degree)
		if err := options.CheckView(); err != nil {
			return cli.Usagef("%v", err)
		}
		summary, err := generate.AAF(command.Context(), options)
		if err != nil {
			return err
		}
		return show(command, *asJSON, summary, func() {
			lead := ""
			if options.Delta {
				lead = "changes to "
			}
			fmt.Fprintf(command.OutOrStdout(), "%s: %s%d pupils, %d relatives, %d staff and %d structures, in %d files\n",
				options.Out, lead, summary.Eleves, summary.Responsables, summary.Personnels, summary.Etablissements, summary.Files)
		})
	}
	return command
}

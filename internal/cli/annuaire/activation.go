package annuaire

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/instance"
	"annuaire/internal/transfer"
)

func activationIssueCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "issue",
		Short: "Draw activation codes for a person, a class or a school",
		Long: "Draw single-use activation codes, for the accounts that have no password.\n" +
			"They are shown this once. Each replaces the account's earlier code.",
		Example: "  annuaire activation issue --class 0290009C_6A --who relatives --csv > codes.csv",
	}
	var request directory.CodeRequest
	flags := command.Flags()
	flags.StringVar(&request.Person, "person", "", "a `LOGIN`, an id or a DN")
	flags.StringVar(&request.Class, "class", "", "the `NAME` of a class, or of any other group")
	flags.StringVar(&request.School, "school", "", "a `UAI`")
	flags.StringVar(&request.Who, "who", "", "only the `KIND` pupils, relatives or staff (default: a class's members, or all of a school)")
	flags.BoolVar(&request.WithPassword, "with-password", false, "also for accounts that have a password")
	flags.IntVar(&request.Days, "days", 0, "`NUMBER` of days that they last (default: accounts.activation_days)")
	asCSV, asJSON := flags.Bool("csv", false, "print the codes as CSV, for a spreadsheet"), jsonFlag(command)
	command.MarkFlagsOneRequired("person", "class", "school")
	command.MarkFlagsMutuallyExclusive("person", "class", "school")
	command.MarkFlagsMutuallyExclusive("csv", "json")
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		issued, err := instance.IssueCodes.Run(command.Context(), dir, request, nil)
		if err != nil {
			return err
		} else if *asJSON {
			return cli.PrintJSON(command.OutOrStdout(), issued)
		}
		warnOfSkipped(command, issued.Skipped)
		table := issued.Table()
		if *asCSV {
			_, err := command.OutOrStdout().Write(transfer.Sheet(table))
			return err
		}
		return cli.PrintTable(command.OutOrStdout(), "NAME\tLOGIN\tCODE\tEXPIRES\tCLASSES\tPUPILS", table[1:], "No code was issued.")
	})
}

func warnOfSkipped(command *cobra.Command, skipped []directory.SkippedAccount) {
	counts := map[string]int{}
	for _, account := range skipped {
		counts[account.Reason]++
	}
	causes := map[string]string{"has_password": "a password is set (see --with-password)", "inactive": "suspended, ended or gone"}
	for _, reason := range slices.Sorted(maps.Keys(counts)) {
		fmt.Fprintf(command.ErrOrStderr(), "skipped %d: %s\n", counts[reason], cmp.Or(causes[reason], strings.ReplaceAll(reason, "_", " ")))
	}
}

func activationTermsCommand() *cobra.Command {
	command := &cobra.Command{Use: "terms", Short: "Print the terms of use, as a first sign-in shows them"}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		terms, err := instance.ShowTerms.Run(command.Context(), dir, struct{}{}, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, terms, func() {
			fmt.Fprintln(command.OutOrStdout(), cmp.Or(terms.Text, "There are none: set accounts.terms_file."))
		})
	})
}

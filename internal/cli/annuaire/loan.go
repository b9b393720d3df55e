package annuaire

import (
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/instance"
)

func loanAddCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "add ROLE", Short: "Lend someone's role to a person, a group or a profile", Args: cobra.ExactArgs(1),
		Example: "  annuaire loan add budget_Responsable --from claire.morel --to sylvie.petit --end 2027-02-21",
	}
	var request directory.LoanRequest
	flags := command.Flags()
	flags.StringVar(&request.Lender, "from", "", "the `PERSON` who lends")
	flags.StringVar(&request.Borrower, "to", "", "the `PERSON`, group or profile that borrows")
	flags.BoolVar(&request.PassOn, "pass-on", false, "let the borrower lend it in turn")
	start := flags.String("start", "", "the first `DAY`, as 2027-02-08, or an RFC 3339 time (default: now)")
	end := flags.String("end", "", "the last `DAY`, or an RFC 3339 time")
	complete := func(args []string) (_ directory.LoanRequest, err error) {
		if request.Role = args[0]; request.Lender == "" || request.Borrower == "" || *end == "" {
			return request, cli.Usagef("give --from, --to and --end")
		}
		if err := refuseEmpty(flags, "start"); err != nil {
			return request, err
		}
		if request.Start, err = grantDate("--start", *start, 0); err == nil {
			request.End, err = grantDate("--end", *end, 1)
		}
		return request, err
	}
	return asking(command, instance.Lend, complete, func(w io.Writer, loan directory.Loan) { writeLoans(w, []directory.Loan{loan}) })
}

func nameOrGone(entry *directory.Summary) string {
	if entry == nil {
		return "(deleted)"
	}
	return entry.Name
}

func localTime(moment time.Time) string { return moment.Local().Format(time.RFC3339) }

func writeLoans(w io.Writer, loans []directory.Loan) {
	var rows [][]string
	for _, loan := range loans {
		state := "paused"
		if loan.InForce {
			state = "in force"
		} else if loan.Start.After(time.Now()) {
			state = "pending"
		}
		rows = append(rows, []string{loan.ID, state, nameOrGone(loan.Role), nameOrGone(loan.Lender), nameOrGone(loan.Borrower), localTime(loan.Start), localTime(loan.End)})
	}
	_ = cli.PrintTable(w, "ID\tSTATE\tROLE\tLENDER\tBORROWER\tSTARTS\tENDS", rows, "There is no loan.")
}

func loanListCommand() *cobra.Command {
	return asking(&cobra.Command{Use: "list", Short: "List the loans"}, instance.ListLoans, noRequest, writeLoans)
}

func loanEndCommand() *cobra.Command {
	command := &cobra.Command{Use: "end ID", Short: "End a loan, and those made from it", Args: cobra.ExactArgs(1)}
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		_, err := instance.EndLoan.Run(command.Context(), dir, args[0], nil)
		if err == nil {
			fmt.Fprintln(command.OutOrStdout(), "The loan has ended.")
		}
		return err
	})
}

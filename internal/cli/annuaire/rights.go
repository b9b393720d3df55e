package annuaire

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/instance"
)

func rightsCommands() []*cobra.Command {
	return []*cobra.Command{
		groupCommands(directory.KindGroup, "Manage groups of people or of schools"),
		groupCommands(directory.KindProfile, "Manage profiles"),
		groupCommands(directory.KindRole, "Manage the roles of applications"),
		group("rights", "See who has what, and why", rightsShowCommand(), rightsWhyCommand(), rightsCheckCommand(), rightsReportCommand(),
			rightsPeopleCommand(), rightsConflictsCommand(), rightsPreviewCommand(), rightsAttributesCommand(), rightsRecomputeCommand()),
		group("loan", "Lend roles for a time", loanAddCommand(), loanListCommand(), loanEndCommand()),
	}
}

// asking completes a command that sends one request, and prints the answer.
func asking[Request, Answer any](command *cobra.Command, asked instance.Command[Request, Answer], request func(args []string) (Request, error), write func(io.Writer, Answer)) *cobra.Command {
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		arguments, err := request(args)
		if err != nil {
			return err
		}
		answer, err := asked.Run(command.Context(), dir, arguments, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, answer, func() { write(command.OutOrStdout(), answer) })
	})
}

func noRequest([]string) (struct{}, error) { return struct{}{}, nil }

func namesIn(summaries []directory.Summary) string {
	names := make([]string, len(summaries))
	for i, summary := range summaries {
		names[i] = summary.Name
	}
	return strings.Join(names, ", ")
}

const inactiveNotice = "This account is suspended or outside its dates, so it is granted nothing."

func rightsShowCommand() *cobra.Command {
	command := &cobra.Command{Use: "show PERSON", Short: "List a person's profiles, roles and applications", Args: cobra.ExactArgs(1)}
	application := command.Flags().String("application", "", "keep to this `APPLICATION`")
	request := func(args []string) (instance.PersonRight, error) {
		return instance.PersonRight{Person: args[0], Right: *application}, nil
	}
	return asking(command, instance.ShowRights, request, func(w io.Writer, rights directory.Rights) {
		_ = cli.PrintTable(w, "Person:\t"+cli.Plain(rights.Person.Name), [][]string{
			{"Profiles:", namesIn(rights.Profiles)}, {"Roles:", namesIn(rights.Roles)}, {"Applications:", namesIn(rights.Applications)},
		}, "")
		if !rights.Active {
			fmt.Fprintln(w, inactiveNotice)
		}
	})
}

func rightsWhyCommand() *cobra.Command {
	command := &cobra.Command{Use: "why PERSON RIGHT", Short: "Say why a person has a profile, a role, a group or an application", Args: cobra.ExactArgs(2)}
	request := func(args []string) (instance.PersonRight, error) {
		return instance.PersonRight{Person: args[0], Right: args[1]}, nil
	}
	return asking(command, instance.ExplainRight, request, func(w io.Writer, why directory.Explanation) {
		if len(why.Chains) == 0 {
			fmt.Fprintf(w, "%s does not have %s.\n", cli.Plain(why.Person.Name), cli.Plain(why.Right.Name))
		}
		if why.ExcludedBy != nil {
			fmt.Fprintf(w, "Its rule would give it, but %s rules it out.\n", cli.Plain(strings.Join(why.ExcludedBy, ", ")))
		}
		for _, chain := range why.Chains {
			fmt.Fprintln(w, cli.Plain(why.Person.Name))
			for _, step := range chain {
				cause := strings.TrimSpace(string(step.By) + " " + step.Rule)
				if loan := step.Loan; loan != nil {
					cause += fmt.Sprintf(" from %s, until %s", nameOrGone(loan.Lender), localTime(loan.End))
				}
				fmt.Fprintf(w, "  -> %s %s, by %s\n", step.Into.Kind, cli.Plain(step.Into.Name), cli.Plain(cause))
			}
		}
		if !why.Active {
			fmt.Fprintln(w, inactiveNotice)
		}
	})
}

var errNotGranted = errors.New("not granted")

func rightsCheckCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "check PERSON", Short: "Ask an authorisation query; the exit status is 1 if it is not granted", Args: cobra.ExactArgs(1),
		Example: "  annuaire rights check camille.martin --application budget --role budget_Responsable",
	}
	var question directory.Question
	flags := command.Flags()
	flags.StringVar(&question.Attribute, "attribute", "", "an `ATTRIBUTE`, with --value")
	flags.StringVar(&question.Value, "value", "", "the `VALUE` that it must have")
	flags.StringVar(&question.Profile, "profile", "", "a `PROFILE`")
	flags.StringVar(&question.Role, "role", "", "a `ROLE`")
	flags.StringVar(&question.Application, "application", "", "an `APPLICATION`")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		if err := refuseEmpty(flags, "attribute", "value", "profile", "role", "application"); err != nil {
			return err
		} else if question == (directory.Question{}) || (question.Attribute == "") != (question.Value == "") {
			return cli.Usagef("give --attribute with --value, --profile, --role or --application")
		}
		question.Person = args[0]
		verdict, err := instance.Authorize.Run(command.Context(), dir, question, nil)
		if err != nil {
			return err
		}
		err = show(command, *asJSON, verdict, func() {
			if verdict.Granted {
				fmt.Fprintln(command.OutOrStdout(), cli.Plain(strings.TrimSuffix("granted, as "+namesIn(verdict.Roles), ", as ")))
			}
		})
		if err == nil && !verdict.Granted {
			return errNotGranted
		}
		return err
	})
}

func subjectIn(args []string) (instance.Subject, error) {
	kind := directory.Kind(strings.TrimSuffix(args[0], "s"))
	if kind != directory.KindProfile && kind != directory.KindRole && kind != directory.KindApplication {
		return instance.Subject{}, cli.Usagef("%q is not profile, role or application", args[0])
	}
	return instance.Subject{Kind: kind, Name: strings.Join(args[1:], "")}, nil
}

func rightsReportCommand() *cobra.Command {
	command := &cobra.Command{Use: "report profile|role|application [NAME]", Short: "Show how profiles, roles and applications are tied, and count their people", Args: cobra.RangeArgs(1, 2)}
	return asking(command, instance.ReportRights, subjectIn, func(w io.Writer, reports []directory.RightsReport) {
		var rows [][]string
		for _, r := range reports {
			rows = append(rows, []string{r.Name, strconv.Itoa(r.People), namesIn(r.Profiles), namesIn(r.Roles), namesIn(r.Applications)})
			if r.RuleFault != "" {
				fmt.Fprintf(command.ErrOrStderr(), "warning: the rule of %s chooses nobody: %s\n", cli.Plain(r.Name), cli.Plain(r.RuleFault))
			}
		}
		_ = cli.PrintTable(w, "NAME\tPEOPLE\tPROFILES\tROLES\tAPPLICATIONS", rows, "There is none.")
	})
}

func rightsPeopleCommand() *cobra.Command {
	command := &cobra.Command{Use: "people profile|role|application NAME", Short: "List the people who have one, by any chain", Args: cobra.ExactArgs(2)}
	return asking(command, instance.ListHolders, subjectIn, func(w io.Writer, holders []directory.Holder) {
		var rows [][]string
		for _, holder := range holders {
			rows = append(rows, []string{holder.Login, holder.Name, map[bool]string{true: "yes", false: "no"}[holder.Active]})
		}
		_ = cli.PrintTable(w, "LOGIN\tNAME\tACTIVE", rows, "Nobody has it.")
	})
}

func rightsConflictsCommand() *cobra.Command {
	command := &cobra.Command{Use: "conflicts", Short: "List those to whom a feed or an import gave two profiles that exclude each other"}
	return asking(command, instance.ListConflicts, noRequest, func(w io.Writer, conflicts []directory.Conflict) {
		var rows [][]string
		for _, c := range conflicts {
			rows = append(rows, []string{c.Person.Login, c.Person.Name, strings.Join(c.Profiles[:], ", ")})
		}
		_ = cli.PrintTable(w, "LOGIN\tNAME\tPROFILES", rows, "There is no conflict.")
	})
}

func rightsPreviewCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "preview FILTER", Short: "Count and sample whom a rule would take", Args: cobra.ExactArgs(1),
		Example: "  annuaire rights preview '(ENTPersonProfils=National_ENS)' --school 0290009C",
	}
	var request directory.PreviewRequest
	command.Flags().StringVar(&request.Group, "group", "", "the `GROUP`, profile or role that would get the rule")
	command.Flags().StringArrayVar(&request.Schools, "school", nil, "the `UAI` of a new local group's school; repeatable")
	command.Flags().BoolVar(&request.Structures, "of-schools", false, "choose schools")
	withRule := func(args []string) (directory.PreviewRequest, error) {
		request.Rule = args[0]
		return request, nil
	}
	return asking(command, instance.PreviewRule, withRule, func(w io.Writer, preview directory.Preview) {
		fmt.Fprintf(w, "The rule takes %d: %d would join, and %d would leave.\n", preview.Matches, preview.Joining, preview.Leaving)
		for _, each := range preview.Sample {
			fmt.Fprintln(w, " ", cli.Plain(each.Name))
		}
		if more := preview.Matches - len(preview.Sample); more > 0 {
			fmt.Fprintf(w, "  and %d more\n", more)
		}
	})
}

func rightsAttributesCommand() *cobra.Command {
	command := &cobra.Command{Use: "attributes", Short: "List the attributes on which a rule or an authorisation may rest"}
	return asking(command, instance.ListRuleAttributes, noRequest, func(w io.Writer, names []string) { fmt.Fprintln(w, strings.Join(names, "\n")) })
}

func rightsRecomputeCommand() *cobra.Command {
	command := &cobra.Command{Use: "recompute", Short: "Work all memberships out again, as after schema add has defined what an imported rule names"}
	dryRun := command.Flags().Bool("dry-run", false, "only count")
	return asking(command, instance.RecomputeRights, func([]string) (bool, error) { return *dryRun, nil }, func(w io.Writer, operations int) {
		switch {
		case operations == 0:
			fmt.Fprintln(w, "Every membership is as its rules say.")
		case *dryRun:
			fmt.Fprintf(w, "It would take %d changes.\n", operations)
		default:
			fmt.Fprintf(w, "Made %d changes.\n", operations)
		}
	})
}

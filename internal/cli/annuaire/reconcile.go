package annuaire

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/instance"
)

func reconcileAddCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "add REFERENCE SECONDARY",
		Short: "Reconcile two accounts",
		Long: "Reconcile two accounts, each named by a login, an id or a DN.\n" +
			"REFERENCE keeps its login, password and GAR identifier, gains what SECONDARY has, and wins where they differ.",
		Example: "  annuaire reconcile add camille.martin camille.martin2",
		Args:    cobra.ExactArgs(2),
	}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		done, err := instance.Reconcile.Run(command.Context(), dir, instance.AccountPair{Reference: args[0], Secondary: args[1]}, nil)
		if err != nil {
			return err
		}
		if done.MailError != "" {
			fmt.Fprintf(command.ErrOrStderr(), "warning: the person has not been told yet: %s\n", done.MailError)
		}
		return show(command, *asJSON, done, func() {
			login := cli.Plain(done.Reference.Login)
			fmt.Fprintf(command.OutOrStdout(), "%s is now part of %s, the only login to use.\n", cli.Plain(done.Secondary.Login), login)
			if !done.HasPassword {
				fmt.Fprintf(command.OutOrStdout(), "It has no password yet: annuaire activation issue --person %s\n", login)
			}
		})
	})
}

func reconcileUndoCommand() *cobra.Command {
	command := &cobra.Command{Use: "undo SECONDARY", Short: "Set a secondary account apart again", Args: cobra.ExactArgs(1)}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		undone, err := instance.Unreconcile.Run(command.Context(), dir, args[0], nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, undone, func() {
			fmt.Fprintf(command.OutOrStdout(), "%s and %s are two accounts again.\n", cli.Plain(undone.Reference.Login), cli.Plain(undone.Secondary.Login))
		})
	})
}

func reconcileListCommand() *cobra.Command {
	command := &cobra.Command{Use: "list [PERSON]", Short: "List the reconciled accounts", Args: cobra.MaximumNArgs(1)}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		listed, err := instance.ListReconciliations.Run(command.Context(), dir, strings.Join(args, ""), nil)
		if err != nil {
			return err
		} else if *asJSON {
			return cli.PrintJSON(command.OutOrStdout(), listed)
		}
		rows := make([][]string, len(listed))
		for i, each := range listed {
			rows[i] = []string{each.Reference.Login, each.Secondary.Login, each.Kind, each.By, localMinute(each.Time)}
		}
		return cli.PrintTable(command.OutOrStdout(), "REFERENCE\tSECONDARY\tKIND\tBY\tSINCE", rows, "No account is reconciled.")
	})
}

func reconcileSuggestCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "suggest",
		Short: "List the accounts that seem to be one person's",
		Long:  "List the accounts that share an INE, or a name with a birth date, an address or an e-mail.\nNamesakes exist: check before you reconcile.",
	}
	school := command.Flags().String("school", "", "only the people of this `UAI`")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		found, err := instance.SuggestReconciliations.Run(command.Context(), dir, *school, nil)
		if err != nil {
			return err
		} else if *asJSON {
			return cli.PrintJSON(command.OutOrStdout(), found)
		}
		rows := make([][]string, len(found))
		for i, pair := range found {
			rows[i] = []string{pair.First.Login, pair.Second.Login, pair.First.Name, strings.Join(pair.Same, " ")}
		}
		return cli.PrintTable(command.OutOrStdout(), "FIRST\tSECOND\tNAME\tSAME", rows, "No two accounts look alike.")
	})
}

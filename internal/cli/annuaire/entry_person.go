package annuaire

import (
	"fmt"

	"github.com/spf13/cobra"

	"annuaire/internal/api"
	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/instance"
)

func personCommands() []*cobra.Command {
	return []*cobra.Command{
		personSuspensionCommand("suspend", "Keep someone from signing in, or using an open session", "Suspended", true),
		personSuspensionCommand("resume", "End a suspension", "Resumed", false),
		personRedListCommand(), personAliasCommand(), personCategoryCommand(), personSecondFactorCommand(),
	}
}

func personSuspensionCommand(verb, summary, done string, isSuspended bool) *cobra.Command {
	command := &cobra.Command{Use: verb + " PERSON", Short: summary, Args: cobra.ExactArgs(1)}
	return givingEntry(command, done, func(command *cobra.Command, dir string, args []string) (api.Entry, error) {
		return instance.SuspendPerson.Run(command.Context(), dir, onEntry(directory.KindPerson, args[0], isSuspended), nil)
	})
}

func personRedListCommand() *cobra.Command {
	command := &cobra.Command{Use: "red-list PERSON", Short: "Hide someone from other people", Args: cobra.ExactArgs(1)}
	remove := command.Flags().Bool("remove", false, "take them off the list")
	return givingEntry(command, "Changed", func(command *cobra.Command, dir string, args []string) (api.Entry, error) {
		return instance.RedListPerson.Run(command.Context(), dir, onEntry(directory.KindPerson, args[0], !*remove), nil)
	})
}

func personAliasCommand() *cobra.Command {
	command := &cobra.Command{Use: "alias PERSON [ALIAS]", Short: "Give someone a second name to sign in with", Args: cobra.RangeArgs(1, 2)}
	remove := command.Flags().Bool("remove", false, "remove their alias")
	return givingEntry(command, "Changed", func(command *cobra.Command, dir string, args []string) (api.Entry, error) {
		alias := append(args, "")[1]
		if *remove != (alias == "") {
			return api.Entry{}, cli.Usagef("give either an alias or --remove")
		}
		return instance.AliasPerson.Run(command.Context(), dir, onEntry(directory.KindPerson, args[0], alias), nil)
	})
}

func personCategoryCommand() *cobra.Command {
	command := &cobra.Command{Use: "category PERSON CATEGORY", Short: "Add a category, such as responsable or enseignant", Args: cobra.ExactArgs(2)}
	remove := command.Flags().Bool("remove", false, "remove it, with its profile and its attributes")
	return givingEntry(command, "Changed", func(command *cobra.Command, dir string, args []string) (api.Entry, error) {
		return instance.SetPersonCategory.Run(command.Context(), dir, onEntry(directory.KindPerson, args[0], instance.Toggle{Name: args[1], IsWanted: !*remove}), nil)
	})
}

func personSecondFactorCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "reset-second-factor PERSON", Short: "Remove the TOTP enrolment of someone, or of admin", Args: cobra.ExactArgs(1),
		Example: "  annuaire person reset-second-factor camille.martin",
	}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		dn, err := instance.ResetSecondFactor.Run(command.Context(), dir, args[0], nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, account{dn, ""}, func() { fmt.Fprintf(command.OutOrStdout(), "Removed the second factor of %s\n", dn) })
	})
}

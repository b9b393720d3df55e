package annuaire

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/instance"
)

func indexAddCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "add ATTRIBUTE...",
		Short:   "Index attributes for equality, ordering and prefixes",
		Example: "  annuaire index add employeeNumber\n  annuaire index add title --substring",
		Args:    cobra.MinimumNArgs(1),
	}
	substring := command.Flags().Bool("substring", false, "also index inner substrings, as in (title=*text*)")
	return onFolder(command, func(command *cobra.Command, dir string, attributes []string) error {
		added, err := instance.AddIndexes.Run(command.Context(), dir, instance.IndexRequest{Attributes: attributes, Substring: *substring}, nil)
		switch {
		case err != nil:
			return err
		case len(added) == 0:
			fmt.Fprintln(command.OutOrStdout(), "Already indexed: nothing was changed.")
		default:
			fmt.Fprintf(command.OutOrStdout(), "Indexed %s.\n", strings.Join(added, ", "))
		}
		return nil
	})
}

func indexRemoveCommand() *cobra.Command {
	command := &cobra.Command{Use: "remove ATTRIBUTE...", Short: "Remove indexes that were added", Args: cobra.MinimumNArgs(1)}
	return onFolder(command, func(command *cobra.Command, dir string, attributes []string) error {
		_, err := instance.RemoveIndexes.Run(command.Context(), dir, attributes, nil)
		if err == nil {
			fmt.Fprintf(command.OutOrStdout(), "Removed the added index of %s.\n", strings.Join(attributes, ", "))
		}
		return err
	})
}

func indexListCommand() *cobra.Command {
	command := &cobra.Command{Use: "list", Short: "List the indexes; presence, and equality on DNs, always have one"}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		indexes, err := instance.ListIndexes.Run(command.Context(), dir, struct{}{}, nil)
		if err != nil {
			return err
		}
		if *asJSON {
			return cli.PrintJSON(command.OutOrStdout(), indexes)
		}
		var rows [][]string
		for _, index := range indexes {
			serves, origin := "equality", "built in"
			if index.Substring {
				serves = "equality, substring"
			}
			if index.Added {
				origin = "added"
			}
			rows = append(rows, []string{index.Attribute, serves, origin})
		}
		return cli.PrintTable(command.OutOrStdout(), "ATTRIBUTE\tSERVES\tORIGIN", rows, "No index.")
	})
}

// Package annuaire is the command line of annuaire.
//
// It turns flags into requests and results into text. What a command does to a
// folder is in package instance, so that a running server can do it too.
package annuaire

import (
	"os"
	"slices"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
)

// Command returns the root command.
func Command() *cobra.Command {
	root := &cobra.Command{Use: "annuaire", Short: "The directory of a school's digital workspace (ENT), served over LDAP", Version: cli.Version()}
	root.AddCommand(
		demoCommand(), initCommand(), serveCommand(), checkCommand(), lintCommand(), passwdCommand(),
		group("import", "Bring people and structures in", importCommands()...),
		group("export", "Write entries to a file", exportCommands()...),
		group("feed", "Look after the feeds", feedCommands()...),
		group("app", "Manage the accounts of applications", appAddCommand(), appListCommand(), appGrantCommand(), appProfilesCommand(), appRevokeCommand(), appDeleteCommand()),
		group("schema", "Work with the schema", schemaAddCommand(), schemaExportCommand()),
		group("index", "Manage the indexes", indexAddCommand(), indexListCommand(), indexRemoveCommand()),
		nomenclatureCommand(),
		group("generate", "Make up data, for trials and benchmarks", generateAAFCommand(), generateSupAnnCommand()))
	root.AddCommand(slices.Concat(rightsCommands(), delegationCommands(), lifecycleCommands(), auditCommands(), entryCommands())...)
	return root
}

func group(name, summary string, commands ...*cobra.Command) *cobra.Command {
	command := &cobra.Command{Use: name, Short: summary}
	command.AddCommand(commands...)
	return command
}

const dirVariable = "ANNUAIRE_DIR"

// onFolder completes a command that works on the folder that --dir names.
func onFolder(command *cobra.Command, run func(command *cobra.Command, dir string, args []string) error) *cobra.Command {
	dir := command.Flags().String("dir", "", "`FOLDER` of the directory (default: $"+dirVariable+")")
	if command.Args == nil {
		command.Args = cobra.NoArgs
	}
	command.RunE = func(command *cobra.Command, args []string) error {
		if *dir == "" {
			*dir = os.Getenv(dirVariable)
		}
		if *dir == "" {
			return cli.Usagef("name the directory's folder with --dir or %s", dirVariable)
		}
		return run(command, *dir, args)
	}
	return command
}

// jsonFlag adds --json to a command that reports.
func jsonFlag(command *cobra.Command) *bool {
	return command.Flags().Bool("json", false, "print the result as JSON")
}

// show prints a result as JSON, or has it written as text.
func show[T any](command *cobra.Command, asJSON bool, result T, writeText func()) error {
	if asJSON {
		return cli.PrintJSON(command.OutOrStdout(), result)
	}
	writeText()
	return nil
}

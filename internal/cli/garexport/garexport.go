// Package garexport is the command line of gar-export.
//
// It turns flags into options and reports into text, and decides nothing about
// archives. Any flag can come from a configuration file; the command line wins.
package garexport

import (
	"github.com/spf13/cobra"

	"annuaire/internal/cli"
)

// Command returns the root command.
func Command() *cobra.Command {
	var configFile string
	root := &cobra.Command{
		Use:     "gar-export",
		Short:   "Export an LDAP directory to the GAR, or host the GAR's side",
		Version: cli.Version(),
		PersistentPreRunE: func(command *cobra.Command, _ []string) error {
			if configFile == "" {
				return nil
			}
			return applyConfig(command, configFile)
		},
	}
	root.PersistentFlags().StringVar(&configFile, "config", "", "TOML `FILE` that gives flags by name; the command line wins")
	root.AddCommand(completCommand(), deltaCommand(), autoCommand(), statusCommand())
	root.AddCommand(analyseCommand())
	root.AddCommand(serveCommand(), precollecteCommand(), collecteCommand(), accountCommand(), journalCommand())
	return root
}

package annuaire

import (
	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/schema"
)

func schemaExportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "export",
		Short: "Print what OpenLDAP's core, cosine, inetorgperson and nis schemas lack",
		Args:  cobra.NoArgs,
	}
	format := command.Flags().String("format", "openldap", "`FORMAT`: openldap, for an include in slapd.conf")
	command.Flags().String("dir", "", "`FOLDER` of the directory; all have the same schema")
	command.RunE = func(command *cobra.Command, _ []string) error {
		if *format != "openldap" {
			return cli.Usagef("--format is openldap, not %q", *format)
		}
		return schema.Builtin().WriteOpenLDAP(command.OutOrStdout())
	}
	return command
}

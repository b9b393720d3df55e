package annuaire

import (
	"fmt"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/instance"
	"annuaire/internal/schema"
)

func initCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "init",
		Short: "Make a new directory in a folder",
		Example: "  annuaire init --dir /var/lib/annuaire --suffix dc=ent,dc=example,dc=fr\n" +
			"  annuaire init --dir /var/lib/annuaire --suffix dc=univ-exemple,dc=fr --profile supann --name \"Université d'Exemple\" --etablissement 0350936C",
	}
	var layout ent.Layout
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&layout.Suffix, "suffix", "", "`DN` of the top entry (required)")
	flags.StringVar(&layout.Profile, "profile", ent.ProfileENT, "`PROFILE` of the tree: ent or supann")
	flags.StringVar(&layout.Name, "name", "", "`NAME` of the organization, for the top entry")
	flags.StringVar(&layout.Etablissement, "etablissement", "", "`CODE` of the establishment under SupAnn: a UAI, or a tagged code such as {SIRET}...")
	passwordFile := flags.String("admin-password-file", "", "`FILE` with the administrator's password (default: draw one and show it)")
	hosts := flags.StringArray("tls-name", nil, "host `NAME` or address for the certificate, besides this machine's; repeatable")
	flags.StringVar(&layout.People, "people-branch", "", "`NAME` of the branch of people (default: personnes, or people)")
	flags.StringVar(&layout.Structures, "structures-branch", "", "`NAME` of the branch of structures (default: structures)")
	flags.StringVar(&layout.Groups, "groups-branch", "", "`NAME` of the branch of groups (default: groupes, or groups)")
	flags.StringVar(&layout.Applications, "applications-branch", "", "`NAME` of the branch of applications (default: applications)")
	flags.StringVar(&layout.SchoolRDN, "school-rdn", "ENTStructureUAI", "`ATTRIBUTE` that names schools: ENTStructureUAI or ENTStructureSIREN")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		if layout.Suffix == "" {
			return cli.Usagef("--suffix is needed, such as dc=ent,dc=example,dc=fr")
		}
		layout, err := layout.Complete(schema.Builtin())
		if err != nil {
			return cli.Usagef("%v", err)
		}
		secret, drawn, err := passwordFrom(*passwordFile)
		if err != nil {
			return err
		}
		if err := instance.Init(dir, layout, secret, *hosts); err != nil {
			return err
		}
		if least := directory.DefaultPasswordPolicy().MinLength; utf8.RuneCountInString(secret) < least {
			fmt.Fprintf(command.ErrOrStderr(), "warning: the administrator's password has fewer than %d characters\n", least)
		}
		if layout.Profile == ent.ProfileSupAnn && layout.Etablissement == "" {
			fmt.Fprintf(command.ErrOrStderr(), "warning: SupAnn asks for supannEtablissement on %s, and --etablissement was not given\n", layout.Suffix)
		}
		return show(command, *asJSON, account{layout.AdminDN(), drawn}, func() {
			fmt.Fprintf(command.OutOrStdout(), "Made the directory %s in %s.\n", layout.Suffix, dir)
			account{layout.AdminDN(), drawn}.write(command.OutOrStdout())
		})
	})
}

package annuaire

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/instance"
	"annuaire/internal/password"
)

// account is what a command says of an account. Password is set only if it was drawn.
type account struct {
	DN       string `json:"dn"`
	Password string `json:"password,omitempty"`
}

func (a account) write(w io.Writer) {
	fmt.Fprintf(w, "Bind DN:  %s\n", a.DN)
	if a.Password != "" {
		fmt.Fprintf(w, "Password: %s\nThe password is stored hashed, and is not shown again.\n", a.Password)
	}
}

// passwordFrom reads a password, or draws one if no file is named.
func passwordFrom(path string) (secret, drawn string, err error) {
	if path == "" {
		drawn = password.Generate()
		return drawn, drawn, nil
	}
	secret, err = cli.ReadSecret(path)
	return secret, "", err
}

// settingPassword completes a command that gives the account in its argument a password.
func settingPassword(command *cobra.Command, set func(command *cobra.Command, dir, name, secret string) (dn string, err error)) *cobra.Command {
	command.Args = cobra.ExactArgs(1)
	passwordFile := command.Flags().String("password-file", "", "`FILE` with the password (default: draw one and show it)")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		if strings.TrimSpace(args[0]) == "" {
			return cli.Usagef("the name is empty")
		}
		secret, drawn, err := passwordFrom(*passwordFile)
		if err != nil {
			return err
		}
		dn, err := set(command, dir, args[0], secret)
		if err != nil {
			return err
		}
		return show(command, *asJSON, account{dn, drawn}, func() { account{dn, drawn}.write(command.OutOrStdout()) })
	})
}

func passwdCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "passwd ACCOUNT",
		Short: "Reset a password",
		Long: "Reset a password. ACCOUNT is a name that a person signs in with, a DN, an application's name, or admin.\n" +
			"A person must change it at the next sign-in, unless --permanent is given.",
		Example: "  annuaire passwd camille.martin",
	}
	permanent := command.Flags().Bool("permanent", false, "do not make the person change it")
	return settingPassword(command, func(command *cobra.Command, dir, name, secret string) (string, error) {
		return instance.SetPassword.Run(command.Context(), dir, directory.PasswordChange{Account: name, New: secret, Permanent: *permanent}, nil)
	})
}

const grantsHelp = `
With no grant, an application reads people, groups and structures, less INE, birth
and civil status, scholarship, private contact details and cards, and writes
nothing. Grants:

  gar                read what the GAR carries, and nothing else
  read:ATTRIBUTE     also read this attribute
  write:ATTRIBUTE    change this attribute on people and groups
  manage             add, change and delete people and groups
  all-groups         also read the groups that name their readers
  red-list           read the people on the red list like any other
  school:UAI         reach only the schools so named`

func appAddCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "add NAME",
		Short:   "Make an account for an application",
		Long:    "Make an account for an application.\n" + grantsHelp,
		Example: "  annuaire app add moodle\n  annuaire app add gar-export --grant gar --password-file gar.password",
	}
	grants := command.Flags().StringSlice("grant", nil, "a `GRANT`; repeatable")
	description := command.Flags().String("description", "", "`TEXT` that says what it is")
	return settingPassword(command, func(command *cobra.Command, dir, name, secret string) (string, error) {
		return instance.AddApplication.Run(command.Context(), dir, instance.Application{Name: name, Description: *description, Grants: *grants, Password: secret}, nil)
	})
}

func appGrantCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "grant NAME|DN [GRANT...]",
		Short: "Replace the grants of an application, or make an application of an existing account",
		Long: "Replace all the grants of an application by those given, at once.\n" +
			"Given the DN of another kind of account, make it an application under that DN.\n" + grantsHelp,
		Example: "  annuaire app grant cantine read:ENTPersonDateNaissance school:0290009C\n" +
			"  annuaire app grant cn=cas,ou=admin,dc=univ-exemple,dc=fr",
		Args: cobra.MinimumNArgs(1),
	}
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		dn, err := instance.SetGrants.Run(command.Context(), dir, instance.Application{Name: args[0], Grants: args[1:]}, nil)
		if err == nil {
			fmt.Fprintf(command.OutOrStdout(), "The application %s now has %s.\n", dn, describeGrants(args[1:]))
		}
		return err
	})
}

func describeGrants(grants []string) string {
	if len(grants) == 0 {
		return "no grant"
	}
	return strings.Join(grants, " ")
}

func appRevokeCommand() *cobra.Command {
	command := &cobra.Command{Use: "revoke DN", Short: "Make an ordinary account again of one that app grant made an application", Args: cobra.ExactArgs(1)}
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		dn, err := instance.RevokeApplication.Run(command.Context(), dir, args[0], nil)
		if err == nil {
			fmt.Fprintf(command.OutOrStdout(), "%s is no longer an application.\n", dn)
		}
		return err
	})
}

func appDeleteCommand() *cobra.Command {
	command := &cobra.Command{Use: "delete NAME|DN", Short: "Delete the account of an application", Args: cobra.ExactArgs(1)}
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		dn, err := instance.DeleteApplication.Run(command.Context(), dir, args[0], nil)
		if err == nil {
			fmt.Fprintf(command.OutOrStdout(), "Deleted %s.\n", dn)
		}
		return err
	})
}

func appListCommand() *cobra.Command {
	command := &cobra.Command{Use: "list", Short: "List the applications and their grants"}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		apps, err := instance.ListApplications.Run(command.Context(), dir, struct{}{}, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, apps, func() {
			table := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
			fmt.Fprintln(table, "NAME\tGRANTS\tBIND DN")
			for _, app := range apps {
				fmt.Fprintf(table, "%s\t%s\t%s\n", app.Name, describeGrants(app.Grants), app.DN)
			}
			_ = table.Flush()
		})
	})
}

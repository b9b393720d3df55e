package garexport

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"
	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/export"
	"annuaire/internal/gar/ldapsource"
	"annuaire/internal/gar/warning"
)

type completFlags struct {
	url, passwordFile string
	ldap              ldapsource.Options
	ident, degree, at string
	out               string
	json              bool
}

func completCommand() *cobra.Command {
	var f completFlags
	command := &cobra.Command{
		Use:   "complet",
		Short: "Write a complete archive and its MD5 file",
		Example: "  gar-export complet --ldap ldaps://ldap.example.org --bind-dn cn=admin,dc=example,dc=org \\\n" +
			"      --password-file gar.password --ident MEN014 --degre 2D --out archives",
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return f.run(command) },
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.url, "ldap", "", "`URL` of the directory; ldap:// uses StartTLS except on loopback (required)")
	flags.StringVar(&f.ldap.BindDN, "bind-dn", "", "`DN` of the account that reads (required)")
	pathFlag(flags, &f.passwordFile, "password-file", "`FILE` that holds its password (required)")
	flags.StringVar(&f.ident, "ident", "", "`CODE` of the project in the GAR, such as MEN014 (required)")
	flags.StringVar(&f.degree, "degre", "", "`DEGREE` to export: 2D (required)")
	pathFlag(flags, &f.out, "out", "`DIR` that receives the archive (required)")
	flags.StringVar(&f.at, "at", "", "timestamp of the archive, as `AAAAMMJJ_HHMMSS` (default: now, local time)")
	flags.StringVar(&f.ldap.Base, "base", "", "`DN` to read under (default: the server's naming context)")
	pathFlag(flags, &f.ldap.CAFile, "ca-file", "PEM `FILE` of the authorities to trust (default: the system's)")
	flags.DurationVar(&f.ldap.Timeout, "timeout", 2*time.Minute, "longest wait for one LDAP request")
	flags.BoolVar(&f.json, "json", false, "print the report as JSON")
	return command
}

func (f *completFlags) run(command *cobra.Command) error {
	if err := require(command, "ldap", "bind-dn", "password-file", "ident", "degre", "out"); err != nil {
		return err
	}
	options, err := f.options()
	if err != nil {
		return err
	}
	report, err := export.Complet(command.Context(), options)
	printWarnings(command.ErrOrStderr(), report.Warnings)
	if err != nil {
		return f.withPasswordHint(err, options.LDAP.Password)
	}
	if f.json {
		return cli.PrintJSON(command.OutOrStdout(), report)
	}
	counts := report.Counts
	_, err = fmt.Fprintf(command.OutOrStdout(), "%s\nschools: %d, pupils: %d, staff: %d, classes: %d, groups: %d, files: %d\n",
		report.Archive, counts.Schools, counts.Pupils, counts.Staff, counts.Classes, counts.Groups, report.Files)
	return err
}

// withPasswordHint explains a refused password that an editor may have spoilt.
// It is not repaired, since any bytes can be a password.
func (f *completFlags) withPasswordHint(err error, password string) error {
	if ldap.IsErrorWithCode(err, ldap.LDAPResultInvalidCredentials) && strings.TrimSpace(password) != password {
		return fmt.Errorf("%w; %s has spaces around the password, and they count", err, f.passwordFile)
	}
	return err
}

// require also refuses an empty value, which an unset shell variable gives.
func require(command *cobra.Command, names ...string) error {
	var missing []string
	for _, name := range names {
		if command.Flags().Lookup(name).Value.String() == "" {
			missing = append(missing, "--"+name)
		}
	}
	if len(missing) > 0 {
		return cli.Usagef("missing %s", strings.Join(missing, ", "))
	}
	return nil
}

func (f *completFlags) options() (export.Options, error) {
	options := export.Options{LDAP: f.ldap, Out: f.out}
	var err error
	if options.Name, err = archive.NewName(f.ident, cmp.Or(f.at, archive.Stamp(time.Now())), archive.Degree(f.degree)); err != nil {
		return options, cli.Usagef("%w", err)
	}
	if options.LDAP.Server, err = ldapsource.ParseURL(f.url); err != nil {
		return options, cli.Usagef("--ldap: %w", err)
	}
	if f.ldap.Timeout <= 0 {
		return options, cli.Usagef("--timeout: want a positive duration")
	}
	options.LDAP.Password, err = cli.ReadSecret(f.passwordFile)
	return options, err
}

func printWarnings(w io.Writer, groups []warning.Group) {
	for _, group := range groups {
		fmt.Fprintf(w, "warning: %s [%s]: %d\n", group.Message, group.Kind, group.Count)
		for _, dn := range group.Examples {
			// Quoted, since a DN may hold characters that a terminal would obey.
			fmt.Fprintf(w, "    %q\n", dn)
		}
	}
}

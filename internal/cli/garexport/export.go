package garexport

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"
	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/export"
	"annuaire/internal/gar/ldapsource"
	"annuaire/internal/gar/mapping"
)

func completCommand() *cobra.Command {
	return exportCommand(export.Complete, &cobra.Command{
		Use:   "complet",
		Short: "Write a complete archive and its MD5 file",
		Example: "  gar-export complet --ldap ldaps://ldap.example.org --bind-dn cn=admin,dc=example,dc=org \\\n" +
			"      --password-file gar.password --ident MEN014 --degre 2D --out archives",
	})
}

func deltaCommand() *cobra.Command {
	return exportCommand(export.Delta, &cobra.Command{
		Use:     "delta",
		Short:   "Write what changed since the last archive that was delivered",
		Example: "  gar-export delta --config gar.toml --state state",
	})
}

func autoCommand() *cobra.Command {
	return exportCommand(export.Auto, &cobra.Command{
		Use:     "auto",
		Short:   "Write a delta if that is safe, or else a complete archive: the line for cron",
		Example: "  gar-export auto --config gar.toml --state state --complete-on sunday --push --keep 7",
	})
}

// exportFlags serves the three commands. Flags that need no reading go straight
// into options.
type exportFlags struct {
	options                    export.Options
	url, passwordFile          string
	ident, degree, at, flavour string
	schoolsFile, profilesFile  string
	completeOn                 []string
	keep                       int
	push, json                 bool
	sftp                       sftpFlags
}

func exportCommand(mode export.Mode, command *cobra.Command) *cobra.Command {
	f := &exportFlags{options: export.Options{Mode: mode}}
	command.Args = cobra.NoArgs
	command.RunE = func(command *cobra.Command, _ []string) error { return f.run(command) }
	flags, o := command.Flags(), &f.options
	flags.SortFlags = false
	flags.StringVar(&f.url, "ldap", "", "`URL` of the directory; ldap:// uses StartTLS except on loopback (required)")
	flags.StringVar(&o.LDAP.BindDN, "bind-dn", "", "`DN` of the account that reads (required)")
	pathFlag(flags, &f.passwordFile, "password-file", "`FILE` that holds its password (required)")
	flags.StringVar(&f.ident, "ident", "", "`CODE` of the project in the GAR, such as MEN014 (required)")
	flags.StringVar(&f.degree, "degre", "", "`DEGREE` to export: 1D or 2D (required)")
	pathFlag(flags, &o.Out, "out", "`DIR` that receives the archive (required)")
	pathFlag(flags, &o.State, "state", "`DIR` that remembers what was delivered (required by delta and auto)")
	if mode == export.Auto {
		flags.StringSliceVar(&f.completeOn, "complete-on", nil, "`DAYS` of the week that get a complete archive, such as sunday")
	}
	flags.StringVar(&f.at, "at", "", "timestamp of the archive, as `AAAAMMJJ_HHMMSS` (default: now, local time)")
	flags.StringVar(&o.LDAP.Base, "base", "", "`DN` to read under (default: the server's naming context)")
	pathFlag(flags, &o.LDAP.CAFile, "ca-file", "PEM `FILE` of the authorities to trust (default: the system's)")
	flags.DurationVar(&o.LDAP.Timeout, "timeout", 2*time.Minute, "longest wait for one LDAP request")
	flavourFlag(flags, &f.flavour)
	flags.StringVar(&o.Mapping.RespAffGroup, "resp-aff-group", "", "`DN` of the group of responsables d'affectation (required by the ent flavour)")
	flags.StringSliceVar(&o.Mapping.Schools, "schools", nil, "`UAIS` of the schools to export, with commas between (default: all)")
	pathFlag(flags, &f.schoolsFile, "schools-file", "`FILE` of more schools to export, one UAI per line")
	flags.StringVar(&o.Mapping.SchoolFilter, "school-filter", "", "LDAP `FILTER` that exported schools must match")
	pathFlag(flags, &f.profilesFile, "profiles", "`FILE` that gives some function codes another profile")
	pathFlag(flags, &o.XSDDir, "xsd", "`DIR` of official grammars, to use in place of ours")
	flags.Float64Var(&o.MaxShrink, "max-shrink", 10, "`PERCENT` of the last archive's pupils, staff or schools that may go at once")
	flags.BoolVar(&o.Force, "force", false, "export even if more go")
	flags.IntVar(&f.keep, "keep", 0, "`NUMBER` of archives of this project and degree to leave in --out (default: all)")
	flags.BoolVar(&f.push, "push", false, "send the archive to the server of --sftp")
	f.sftp.register(flags)
	flags.IntVar(&f.sftp.retries, "retries", 4, "`NUMBER` of further attempts when the SFTP server fails")
	flags.DurationVar(&f.sftp.wait, "retry-wait", 2*time.Second, "wait before the first of them; it doubles each time")
	flags.BoolVar(&f.json, "json", false, "print the report as JSON")
	return command
}

func (f *exportFlags) run(command *cobra.Command) error {
	// Wrong usage is found before any file is read, and both before any connection.
	for _, step := range []func(*cobra.Command) error{f.checkBasics, f.checkFlavour, f.checkGuards, f.checkDelivery, f.readFiles} {
		if err := step(command); err != nil {
			return err
		}
	}
	report, err := export.Run(command.Context(), f.options)
	printWarnings(command.ErrOrStderr(), report)
	switch {
	case err != nil:
		return f.withPasswordHint(err)
	case f.json:
		return cli.PrintJSON(command.OutOrStdout(), report)
	}
	return printReport(command.OutOrStdout(), report)
}

func (f *exportFlags) checkBasics(command *cobra.Command) (err error) {
	o, required := &f.options, []string{"ldap", "bind-dn", "password-file", "ident", "degre", "out"}
	if o.Mode == export.Auto {
		required = append(required, "state")
	}
	if err := require(command, required...); err != nil {
		return err
	}
	if o.Name, err = archive.NewName(f.ident, cmp.Or(f.at, archive.Stamp(time.Now())), archive.Degree(f.degree)); err != nil {
		return cli.Usagef("%w", err)
	}
	o.IsNameExact, o.Mapping.Degree = f.at != "", o.Name.Degree()
	if o.LDAP.Server, err = ldapsource.ParseURL(f.url); err != nil {
		return cli.Usagef("--ldap: %w", err)
	}
	if o.LDAP.Timeout <= 0 {
		return cli.Usagef("--timeout: want a positive duration")
	}
	for i, school := range o.Mapping.Schools {
		o.Mapping.Schools[i] = strings.TrimSpace(school)
	}
	if err := o.Mapping.Check(); err != nil {
		return cli.Usagef("%w", err)
	}
	if o.CompleteOn, err = parseWeekdays(f.completeOn); err != nil {
		return err
	}
	// An unset shell variable must not widen a roll-out to every school, or turn a guard off.
	return refuseEmptyValues(command, "schools", "schools-file", "school-filter", "profiles", "xsd", "state")
}

func (f *exportFlags) checkFlavour(*cobra.Command) (err error) {
	o := &f.options
	o.Flavour, err = parseFlavour(f.flavour)
	switch isENT := o.Flavour == export.ENT; {
	case err != nil:
		return err
	case isENT && o.Mode == export.Delta:
		return cli.Usagef("the ent flavour has no deltas; run gar-export complet")
	case isENT && o.Mapping.RespAffGroup == "":
		return cli.Usagef("missing --resp-aff-group, which the ent flavour needs")
	case !isENT && o.Mapping.RespAffGroup != "":
		return cli.Usagef("--resp-aff-group is for --flavour ent; in rdmen the RespAff file stays empty")
	}
	return nil
}

func (f *exportFlags) checkGuards(command *cobra.Command) error {
	switch o := &f.options; {
	case !(o.MaxShrink >= 0 && o.MaxShrink <= 100):
		return cli.Usagef("--max-shrink: want a percentage from 0 to 100")
	case !command.Flags().Changed("keep"):
	case f.keep < 0 || f.keep == 0 && !f.push:
		return cli.Usagef("--keep: want 1 or more, or 0 with --push")
	default:
		o.Keep = &f.keep
	}
	return nil
}

func (f *exportFlags) checkDelivery(command *cobra.Command) (err error) {
	if f.push {
		f.options.Push, err = f.sftp.server(command, f.ident, f.options.Flavour)
	} else if f.sftp.url != "" {
		fmt.Fprintln(command.ErrOrStderr(), "warning: --sftp is set but --push is not, so the archive is not sent")
	}
	return err
}

func (f *exportFlags) readFiles(*cobra.Command) (err error) {
	chosen := &f.options.Mapping
	if f.schoolsFile != "" {
		schools, err := mapping.ReadSchools(f.schoolsFile)
		if err != nil {
			return err
		}
		chosen.Schools = append(chosen.Schools, schools...)
	}
	if f.profilesFile != "" {
		if chosen.Profiles, err = mapping.ReadProfiles(f.profilesFile); err != nil {
			return err
		}
	}
	if err := chosen.Check(); err != nil {
		return err
	}
	f.options.LDAP.Password, err = cli.ReadSecret(f.passwordFile)
	return err
}

// withPasswordHint explains a refused password that an editor may have spoilt.
// It is not repaired, since any bytes can be a password.
func (f *exportFlags) withPasswordHint(err error) error {
	if password := f.options.LDAP.Password; ldap.IsErrorWithCode(err, ldap.LDAPResultInvalidCredentials) && strings.TrimSpace(password) != password {
		return fmt.Errorf("%w; %s has spaces around the password, and they count", err, f.passwordFile)
	}
	return err
}

var frenchWeekdays = [...]string{"dimanche", "lundi", "mardi", "mercredi", "jeudi", "vendredi", "samedi"}

func parseWeekdays(names []string) (days []time.Weekday, err error) {
	for i, name := range names {
		for day := range time.Saturday + 1 {
			spellings := []string{strings.ToLower(day.String()), strings.ToLower(day.String()[:3]), frenchWeekdays[day]}
			if slices.Contains(spellings, strings.ToLower(strings.TrimSpace(name))) {
				days = append(days, day)
			}
		}
		if len(days) == i {
			return nil, cli.Usagef("--complete-on: %.40q is not a day of the week, such as sunday", name)
		}
	}
	return days, nil
}

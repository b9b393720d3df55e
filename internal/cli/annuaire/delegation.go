package annuaire

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/instance"
)

func delegationCommands() []*cobra.Command {
	return []*cobra.Command{
		group("grant", "Delegate administration to people", grantAddCommand(), grantListCommand(), grantRevokeCommand()),
		undoChangeCommand(),
	}
}

func grantAddCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "add HOLDER",
		Short: "Give a person or a group rights of administration",
		Long: "Give rights of administration. HOLDER is a person, or a group that stands for its members:\n" +
			"a login, a cn, a DN or an id. An application's rights are set by app grant.",
		Example: "  annuaire grant add claire.morel --central\n" +
			"  annuaire grant add sylvie.petit --school 0290009C --kind person --attribute userPassword --right modify --end 2027-07-05",
		Args: cobra.ExactArgs(1),
	}
	flags := command.Flags()
	central := flags.Bool("central", false, "make a central administrator: the whole directory, with all attributes and rights")
	whole := flags.Bool("whole-directory", false, "in place of --school")
	schools := flags.StringSlice("school", nil, "the `UAI` of a school; repeatable")
	kinds := flags.StringSlice("kind", nil, "a `KIND`: person, structure, group, profile, role or application; repeatable (default: all)")
	within := flags.String("group", "", "keep the scope to this `GROUP` and its members")
	attributes := flags.StringSlice("attribute", nil, "an `ATTRIBUTE`, or '*' for all; repeatable")
	rights := flags.StringSlice("right", nil, "a `RIGHT`: read, create, modify, delete or audit; repeatable")
	start := flags.String("start", "", "the first `DAY`, as 2027-09-01, or an RFC 3339 time (default: now)")
	end := flags.String("end", "", "the last `DAY`, or an RFC 3339 time (default: none)")
	passOn := flags.Bool("pass-on", false, "let the holder give some or all of it to others")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) (err error) {
		if err := refuseEmpty(flags, "group", "kind", "start", "end"); err != nil {
			return err
		}
		request := directory.GrantRequest{
			Holder: args[0], WholeDirectory: *whole, Schools: *schools, Kinds: asNames[directory.Kind](*kinds), Group: *within,
			Attributes: *attributes, Rights: asNames[directory.Right](*rights),
		}
		switch {
		case *central && (*whole || *within != "" || len(*schools)+len(*kinds)+len(*attributes)+len(*rights) > 0):
			return cli.Usagef("--central gives everything, so it takes only --start, --end and --pass-on")
		case *central:
			request = directory.CentralGrant(args[0])
		case *whole == (len(*schools) > 0) || len(*attributes) == 0 || len(*rights) == 0:
			return cli.Usagef("give --central, or else --school or --whole-directory, with --attribute and --right")
		}
		request.PassOn = *passOn
		if request.Start, err = grantDate("--start", *start, 0); err != nil {
			return err
		}
		if request.End, err = grantDate("--end", *end, 1); err != nil {
			return err
		}
		grant, err := instance.GiveGrant.Run(command.Context(), dir, request, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, grant, func() { writeGrants(command.OutOrStdout(), []directory.Grant{grant}) })
	})
}

// refuseEmpty is for the flags that narrow a right, which a script's empty
// variable must not widen.
func refuseEmpty(flags *pflag.FlagSet, names ...string) error {
	for _, name := range names {
		flag := flags.Lookup(name)
		text := flag.Value.String()
		if list, isList := flag.Value.(pflag.SliceValue); isList {
			text = strings.Join(list.GetSlice(), "")
		}
		if flag.Changed && text == "" {
			return cli.Usagef("--%s is empty", name)
		}
	}
	return nil
}

func asNames[Name ~string](texts []string) (names []Name) {
	for _, text := range texts {
		names = append(names, Name(strings.ToLower(strings.TrimSpace(text))))
	}
	return names
}

// grantDate reads a time, or else a day, of which it takes the local midnight some days later.
func grantDate(flag, text string, daysLater int) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	if day, err := time.ParseInLocation(time.DateOnly, text, time.Local); err == nil {
		return day.AddDate(0, 0, daysLater), nil
	}
	moment, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return moment, cli.Usagef("%s: %q is neither a day, such as 2027-07-05, nor a time, such as 2027-07-05T18:00:00+02:00", flag, text)
	}
	return moment, nil
}

func writeGrants(w io.Writer, grants []directory.Grant) {
	var rows [][]string
	for _, grant := range grants {
		scope, end, rights := []string{}, "", joinNames(grant.Rights)
		if grant.WholeDirectory {
			scope = append(scope, "whole directory")
		}
		for _, school := range grant.Schools {
			scope = append(scope, namingValue(school))
		}
		if grant.Group != nil {
			scope = append(scope, "group "+namingValue(*grant.Group))
		}
		if !grant.End.IsZero() {
			end = grant.End.Local().Format(time.RFC3339)
		}
		if grant.PassOn {
			rights += ",pass-on"
		}
		rows = append(rows, []string{
			grant.ID, string(grant.State), grant.Holder.Name, grant.Giver.Name, strings.Join(scope, ", "),
			joinNames(grant.Kinds), strings.Join(grant.Attributes, ","), rights, end,
		})
	}
	_ = cli.PrintTable(w, "ID\tSTATE\tHOLDER\tGIVER\tSCOPE\tKINDS\tATTRIBUTES\tRIGHTS\tENDS", rows, "There is no grant.")
}

// namingValue prefers a school's UAI to its name, which many schools share.
func namingValue(entry directory.Summary) string {
	if rest, isByUAI := strings.CutPrefix(entry.DN, "ENTStructureUAI="); isByUAI {
		code, _, _ := strings.Cut(rest, ",")
		return code
	}
	return cmp.Or(entry.Name, entry.DN, "(deleted)")
}

func joinNames[Name ~string](names []Name) string {
	texts := make([]string, len(names))
	for i, name := range names {
		texts[i] = string(name)
	}
	return strings.Join(texts, ",")
}

func grantListCommand() *cobra.Command {
	command := &cobra.Command{Use: "list [HOLDER]", Short: "List the grants, or those given to one person or group", Args: cobra.MaximumNArgs(1)}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		grants, err := instance.ListGrants.Run(command.Context(), dir, strings.Join(args, ""), nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, grants, func() { writeGrants(command.OutOrStdout(), grants) })
	})
}

func grantRevokeCommand() *cobra.Command {
	command := &cobra.Command{Use: "revoke ID", Short: "Revoke a grant, and those made from it", Args: cobra.ExactArgs(1)}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		revoked, err := instance.RevokeGrant.Run(command.Context(), dir, args[0], nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, map[string]int{"revoked": revoked}, func() {
			fmt.Fprintf(command.OutOrStdout(), "Revoked the grant, and %d made from it.\n", revoked-1)
		})
	})
}

func undoChangeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "undo N",
		Short: "Reverse one change made by hand",
		Long: "Reverse change N of the log, wholly or not at all. An old password never comes back.\n" +
			"A feed is reversed by feed undo.",
		Args: cobra.ExactArgs(1),
	}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		sequence, err := strconv.ParseUint(args[0], 10, 64)
		if err != nil {
			return cli.Usagef("%q is not the number of a change", args[0])
		}
		undone, err := instance.UndoChange.Run(command.Context(), dir, sequence, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, undone, func() {
			fmt.Fprintf(command.OutOrStdout(), "Change %d undoes change %d.\n", undone.Sequence, undone.Undid)
			if undone.PasswordLeft {
				fmt.Fprintln(command.OutOrStdout(), "The old password was not brought back.")
			}
		})
	})
}

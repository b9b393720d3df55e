package annuaire

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/instance"
)

// groupFlag is a flag that sets one attribute. Its usage names no value if it is a switch.
type groupFlag struct{ name, attribute, usage string }

var (
	ruleFlag        = groupFlag{"rule", "ENTProfilPeuplement", "an LDAP `FILTER` that chooses members"}
	descriptionFlag = groupFlag{"description", "description", "`TEXT` that says what it is"}
	ownerFlag       = groupFlag{"school", "owner", "the `UAI` of the school that it is local to; repeatable"}

	groupFlags = map[directory.Kind][]groupFlag{
		directory.KindGroup: {ruleFlag, descriptionFlag, ownerFlag},
		directory.KindProfile: {
			ruleFlag, descriptionFlag, ownerFlag,
			{"inherits", "ENTProfilHerite", "a `PROFILE` whose members and roles it takes; repeatable"},
			{"incompatible", "ENTProfilIncompatible", "a `PROFILE` that it rules out; repeatable"},
			{"exclusive", "ENTProfilExclusif", "rule out all other profiles but the national ones"},
		},
		directory.KindRole: {
			ruleFlag, descriptionFlag,
			{"application", "owner", "an `APPLICATION` that it belongs to; repeatable"},
			{"profile", "ENTRoleAppliProfils", "a `PROFILE` that carries it; repeatable"},
			{"lendable", "ENTRoleAppliDelegable", "let its holders lend it"},
		},
	}

	groupExamples = map[directory.Kind]string{
		directory.KindGroup:   "  annuaire group add 0290009C_Theatre --adhoc --school 0290009C --member camille.martin",
		directory.KindProfile: "  annuaire profile add Externes --rule '(&(ENTPersonProfils=National_ELV)(ENTEleveRegime=EXTERNE*))'",
		directory.KindRole:    "  annuaire role add budget_Responsable --application budget --profile National_DIR",
	}
)

// attributeFlags declares the flags of a kind, and returns what those that were given set.
func attributeFlags(flags *pflag.FlagSet, kind directory.Kind) func() map[string][]string {
	for _, flag := range groupFlags[kind] {
		if strings.Contains(flag.usage, "`") {
			flags.StringArray(flag.name, nil, flag.usage) // a filter or a DN holds commas
		} else {
			flags.Bool(flag.name, false, flag.usage)
		}
	}
	return func() map[string][]string {
		set := map[string][]string{}
		for _, flag := range groupFlags[kind] {
			if !flags.Changed(flag.name) {
				continue
			}
			var values []string
			if list, isList := flags.Lookup(flag.name).Value.(pflag.SliceValue); isList {
				values = slices.DeleteFunc(list.GetSlice(), func(value string) bool { return value == "" })
			} else if isOn, _ := flags.GetBool(flag.name); isOn {
				values = []string{"TRUE"}
			}
			set[flag.attribute] = values
		}
		return set
	}
}

func groupCommands(kind directory.Kind, summary string) *cobra.Command {
	return group(string(kind), summary, groupAddCommand(kind), groupSetCommand(kind), groupDeleteCommand(kind))
}

// editing completes a command whose first argument names the entry to write.
func editing(command *cobra.Command, kind directory.Kind, done string, fill func(edit *instance.GroupEdit, args []string) error) *cobra.Command {
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		edit := instance.GroupEdit{Subject: instance.Subject{Kind: kind, Name: args[0]}}
		if err := fill(&edit, args[1:]); err != nil {
			return err
		}
		edited, err := instance.EditGroup.Run(command.Context(), dir, edit, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, edited, func() {
			for _, warning := range edited.Warnings {
				fmt.Fprintln(command.ErrOrStderr(), "warning:", cli.Plain(warning))
			}
			if edited.Gone {
				done = "Its last member has left, which deletes"
			}
			fmt.Fprintf(command.OutOrStdout(), "%s %s.\n", done, cli.Plain(edited.DN))
		})
	})
}

func groupAddCommand(kind directory.Kind) *cobra.Command {
	command := &cobra.Command{Use: "add NAME", Short: "Make a " + string(kind), Example: groupExamples[kind], Args: cobra.ExactArgs(1)}
	flags := command.Flags()
	given := attributeFlags(flags, kind)
	members := flags.StringArray("member", nil, "a `MEMBER` by hand: a login, a name, a UAI, a DN or an id; repeatable")
	var isAdhoc, isOfSchools bool
	if kind == directory.KindGroup {
		flags.BoolVar(&isAdhoc, "adhoc", false, "a free group of a school, which goes with its last member")
		flags.BoolVar(&isOfSchools, "of-schools", false, "a group of schools")
	}
	return editing(command, kind, "Made", func(edit *instance.GroupEdit, _ []string) error {
		edit.Set, edit.Join, edit.Classes = given(), *members, []string{"top", "groupOfNames", "annuaireRuledGroup"}
		switch {
		case isAdhoc && (isOfSchools || len(edit.Set["owner"]) != 1):
			return cli.Usagef("an ad hoc group holds people, and belongs to one --school")
		case flags.Changed("school") && len(edit.Set["owner"]) == 0:
			// A script's empty variable must not make it shared.
			return cli.Usagef("--school is empty")
		case isAdhoc:
			edit.Classes[2] = "ENTGroupeAdhoc"
		case isOfSchools:
			edit.Classes[2] = "ENTGroupementEtabs"
		case kind == directory.KindProfile:
			edit.Classes[2] = "ENTProfil"
		case kind == directory.KindRole:
			edit.Classes[2] = "ENTRoleAppli"
		}
		return nil
	})
}

func groupSetCommand(kind directory.Kind) *cobra.Command {
	command := &cobra.Command{
		Use: "set NAME", Short: "Change a " + string(kind) + ", or its members", Args: cobra.ExactArgs(1),
		Long: "Change a " + string(kind) + ". A flag replaces all that it had, and an empty one clears it.",
	}
	given := attributeFlags(command.Flags(), kind)
	joining := command.Flags().StringArray("add-member", nil, "a `MEMBER` to add by hand; repeatable")
	leaving := command.Flags().StringArray("remove-member", nil, "a `MEMBER` to remove; repeatable")
	return editing(command, kind, "Changed", func(edit *instance.GroupEdit, _ []string) error {
		if edit.Set, edit.Join, edit.Leave = given(), *joining, *leaving; len(edit.Set)+len(edit.Join)+len(edit.Leave) == 0 {
			return cli.Usagef("say what to change")
		}
		return nil
	})
}

func groupDeleteCommand(kind directory.Kind) *cobra.Command {
	command := &cobra.Command{Use: "delete NAME", Short: "Delete a " + string(kind), Args: cobra.ExactArgs(1)}
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		dn, err := instance.DeleteGroup.Run(command.Context(), dir, instance.Subject{Kind: kind, Name: args[0]}, nil)
		if err == nil {
			fmt.Fprintf(command.OutOrStdout(), "Deleted %s.\n", cli.Plain(dn))
		}
		return err
	})
}

func appProfilesCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "profiles NAME [PROFILE...]", Short: "Replace the profiles that open an application", Args: cobra.MinimumNArgs(1),
		Example: "  annuaire app profiles moodle National_ELV National_ENS",
	}
	return editing(command, directory.KindApplication, "Changed", func(edit *instance.GroupEdit, profiles []string) error {
		edit.Set = map[string][]string{"ENTApplicationProfils": profiles}
		return nil
	})
}

package annuaire

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"annuaire/internal/api"
	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/instance"
)

func entryCommands() []*cobra.Command {
	return []*cobra.Command{
		searchCommand(),
		group("person", "Look after people", slices.Concat(commandsOfKind(directory.KindPerson), personCommands())...),
		group("structure", "Look after schools and other structures", commandsOfKind(directory.KindStructure)...),
		group("entry", "Show or change an entry of any kind", entryShowCommand(directory.KindEntry), entrySetCommand(directory.KindEntry),
			entryRenameCommand(directory.KindEntry), entryDeleteCommand(directory.KindEntry)),
		group("token", "Manage applications' tokens for the API", tokenCreateCommand(), tokenListCommand(), tokenRevokeCommand()),
	}
}

func commandsOfKind(kind directory.Kind) []*cobra.Command {
	return []*cobra.Command{entryShowCommand(kind), entryAddCommand(kind), entrySetCommand(kind), entryRenameCommand(kind), entryDeleteCommand(kind)}
}

func writeEntry(w io.Writer, e api.Entry) {
	fmt.Fprintf(w, "dn: %s\n", cli.Plain(e.DN))
	for _, name := range slices.Sorted(maps.Keys(e.Attributes)) {
		for _, value := range e.Attributes[name] {
			fmt.Fprintf(w, "%s: %s\n", name, cli.Plain(value))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(e.Binary)) {
		for _, value := range e.Binary[name] {
			fmt.Fprintf(w, "%s: (%d bytes)\n", name, len(value))
		}
	}
}

// requireUTF8 refuses what JSON would silently alter on its way to the server.
func requireUTF8(arguments ...string) error {
	for _, argument := range arguments {
		if !utf8.ValidString(argument) {
			return cli.Usagef("%q is not UTF-8: check the terminal's encoding", argument)
		}
	}
	return nil
}

// givingEntry completes a command whose result is an entry. It prints the whole of
// it, or only its DN after the given word.
func givingEntry(command *cobra.Command, done string, run func(command *cobra.Command, dir string, args []string) (api.Entry, error)) *cobra.Command {
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		if err := requireUTF8(args...); err != nil {
			return err
		}
		e, err := run(command, dir, args)
		if err != nil {
			return err
		}
		for _, warning := range e.Warnings {
			fmt.Fprintln(command.ErrOrStderr(), "warning:", cli.Plain(warning.String()))
		}
		return show(command, *asJSON, e, func() {
			if done == "" {
				writeEntry(command.OutOrStdout(), e)
			} else {
				fmt.Fprintf(command.OutOrStdout(), "%s %s.\n", done, cli.Plain(e.DN))
			}
		})
	})
}

func onEntry[T any](kind directory.Kind, reference string, with T) instance.EntryRequest[T] {
	return instance.EntryRequest[T]{Target: api.EntryTarget{Kind: kind, Reference: reference}, With: with}
}

func placeholderOf(kind directory.Kind) string { return strings.ToUpper(string(kind)) }

func entryShowCommand(kind directory.Kind) *cobra.Command {
	command := &cobra.Command{
		Use: "show " + placeholderOf(kind) + " [ATTRIBUTE...]", Args: cobra.MinimumNArgs(1),
		Short: "Show one " + string(kind) + ", named by its DN, entryUUID, login, UAI or cn",
	}
	return givingEntry(command, "", func(command *cobra.Command, dir string, args []string) (api.Entry, error) {
		return instance.ShowEntry.Run(command.Context(), dir, onEntry(kind, args[0], args[1:]), nil)
	})
}

func entryAddCommand(kind directory.Kind) *cobra.Command {
	command := &cobra.Command{Use: "add ATTRIBUTE=VALUE...", Short: "Add one " + string(kind) + "; its DN and classes are filled in", Args: cobra.MinimumNArgs(1)}
	var draft api.EntryDraft
	command.Flags().StringVar(&draft.DN, "dn", "", "its `DN`, if not the usual one")
	if kind == directory.KindPerson {
		command.Flags().StringSliceVar(&draft.Categories, "category", nil, "a `CATEGORY`, such as eleve, responsable or enseignant; repeatable")
		command.Example = "  annuaire person add sn=Le\\ Goff givenName=Maëlle --category exterieur"
	}
	return givingEntry(command, "", func(command *cobra.Command, dir string, args []string) (api.Entry, error) {
		patch, err := readAssignments(args)
		if err == nil {
			err = requireUTF8(draft.DN)
		}
		if err != nil {
			return api.Entry{}, err
		}
		draft.Attributes = map[string][]string{}
		for _, c := range patch.Changes {
			if c.Op == "delete" {
				return api.Entry{}, cli.Usagef("%s: a new entry has no value to remove", c.Attribute)
			}
			draft.Attributes[c.Attribute] = append(draft.Attributes[c.Attribute], c.Values...)
		}
		return instance.AddEntry.Run(command.Context(), dir, onEntry(kind, "", draft), nil)
	})
}

func entrySetCommand(kind directory.Kind) *cobra.Command {
	command := &cobra.Command{
		Use: "set " + placeholderOf(kind) + " CHANGE...", Short: "Change attributes, all or none", Args: cobra.MinimumNArgs(2),
		Long: "Change attributes, all or none.\n\n" +
			"  NAME=VALUE    replace the values; repeat it to give several\n" +
			"  NAME=         remove the attribute\n" +
			"  NAME+=VALUE   add a value\n" +
			"  NAME-=VALUE   remove a value",
	}
	return givingEntry(command, "Changed", func(command *cobra.Command, dir string, args []string) (api.Entry, error) {
		patch, err := readAssignments(args[1:])
		if err != nil {
			return api.Entry{}, err
		}
		return instance.PatchEntry.Run(command.Context(), dir, onEntry(kind, args[0], patch), nil)
	})
}

func readAssignments(arguments []string) (patch api.EntryPatch, err error) {
	for _, argument := range arguments {
		name, value, isAssignment := strings.Cut(argument, "=")
		c := api.EntryChange{Op: "replace", Attribute: strings.TrimRight(name, "+-")}
		if op, isPartial := map[string]string{"+": "add", "-": "delete"}[name[len(c.Attribute):]]; isPartial {
			c.Op = op
		}
		if value != "" {
			c.Values = []string{value}
		}
		switch {
		case !isAssignment || c.Attribute == "" || len(name) > len(c.Attribute)+1 || c.Op != "replace" && value == "":
			return patch, cli.Usagef("%.80q is not NAME=VALUE, NAME+=VALUE, NAME-=VALUE or NAME=", argument)
		case strings.EqualFold(c.Attribute, "userPassword") && value != "":
			return patch, cli.Usagef("anyone on this machine can read a command's arguments: set a password with annuaire passwd")
		}
		earlier := slices.IndexFunc(patch.Changes, func(other api.EntryChange) bool {
			return c.Op == "replace" && other.Op == c.Op && strings.EqualFold(other.Attribute, c.Attribute)
		})
		if earlier < 0 {
			patch.Changes = append(patch.Changes, c)
		} else {
			patch.Changes[earlier].Values = append(patch.Changes[earlier].Values, c.Values...)
		}
	}
	return patch, nil
}

func entryRenameCommand(kind directory.Kind) *cobra.Command {
	command := &cobra.Command{Use: "rename " + placeholderOf(kind) + " [NAME]", Short: "Change the value that names it in its DN, or move it", Args: cobra.RangeArgs(1, 2)}
	parent := command.Flags().String("parent", "", "the `DN` to move it under")
	return givingEntry(command, "Renamed to", func(command *cobra.Command, dir string, args []string) (api.Entry, error) {
		to := api.EntryRename{Name: strings.Join(args[1:], ""), Parent: *parent}
		if to == (api.EntryRename{}) {
			return api.Entry{}, cli.Usagef("give a new name, --parent or both")
		}
		return instance.RenameEntry.Run(command.Context(), dir, onEntry(kind, args[0], to), nil)
	})
}

func entryDeleteCommand(kind directory.Kind) *cobra.Command {
	command := &cobra.Command{Use: "delete " + placeholderOf(kind), Short: "Delete it, and every reference to it", Args: cobra.ExactArgs(1)}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		deleted, err := instance.DeleteEntry.Run(command.Context(), dir, api.EntryTarget{Kind: kind, Reference: args[0]}, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, deleted, func() { fmt.Fprintf(command.OutOrStdout(), "Deleted %s.\n", cli.Plain(deleted.DN)) })
	})
}

package annuaire

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/csv"
	"annuaire/internal/instance"
	"annuaire/internal/nomenclature"
)

func nomenclatureCommand() *cobra.Command {
	return group("nomenclature", "Manage lists of codes and their labels",
		listImportCommand(), listsCommand(), listShowCommand(), listCreateCommand(), codeSetCommand(),
		codeRemoveCommand(), listDropCommand(), listBindCommand(), listUnbindCommand())
}

const replaceUsage = "hide the codes of the list of that name that this one would add to"

func schoolFlag(command *cobra.Command, school *string) {
	command.Flags().StringVar(school, "school", "", "`UAI` of the school whose own list is meant (default: the whole ENT)")
}

func listImportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "import FILE...",
		Short: "Load lists from CSV files, in place of those of the same name",
		Long: `Load lists from CSV files, in place of those of the same name.

A file has the columns code and libellé, or is an export of the ministry's Base
centrale des nomenclatures. Official lists come bound to their attributes (see
docs/nomenclatures.md). If any file has a fault, none is loaded.`,
		Example: "  annuaire nomenclature import n_mef.csv n_corps.csv\n  annuaire nomenclature import salles.csv --code-column Numéro --label-column Salle --school 0290009C",
		Args:    cobra.MinimumNArgs(1),
	}
	var request instance.ListImport
	flags, options := command.Flags(), &request.Options
	flags.StringVar(&options.Name, "name", "", "`NAME` of the list (default: from the header, or the file's name)")
	flags.StringVar(&options.CodeColumn, "code-column", "", "`HEADING` of the codes")
	flags.StringVar(&options.LabelColumn, "label-column", "", "`HEADING` of the labels")
	flags.StringVar(&options.Encoding, "encoding", "", "`NAME` of the encoding, if it is not Unicode: "+csv.Encodings)
	flags.BoolVar(&options.MonthFirst, "month-first", false, "read 03/04/2012 as the 4th of March")
	flags.BoolVar(&request.Replaces, "replace", false, "with --school, "+replaceUsage)
	flags.BoolVar(&request.DryRun, "dry-run", false, "show what would change, and change nothing")
	schoolFlag(command, &request.School)
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		if options.Name != "" && len(args) > 1 {
			return cli.Usagef("--name goes with one file")
		}
		_, err := nomenclature.Ref{Name: cmp.Or(options.Name, "any"), School: request.School}.Normal()
		if err = cmp.Or(err, csv.CheckEncoding(options.Encoding)); err != nil {
			return cli.Usagef("%v", err)
		}
		for _, arg := range args {
			path, err := filepath.Abs(arg)
			if err != nil {
				return err
			}
			request.Paths = append(request.Paths, []byte(path))
		}
		reports, err := instance.ImportLists.Run(command.Context(), dir, request, nil)
		if err != nil {
			return fmt.Errorf("%w\nNo list has changed", err)
		}
		return show(command, *asJSON, reports, func() {
			if request.DryRun {
				fmt.Fprintln(command.OutOrStdout(), "Nothing has changed. Applied, it would give:")
			}
			for _, report := range reports {
				writeImported(command.OutOrStdout(), report)
			}
		})
	})
}

func writeImported(w io.Writer, r nomenclature.Imported) {
	fmt.Fprintf(w, "%s: %d codes from %s", r.Ref, r.Codes, cli.Plain(r.File))
	if r.IsNew {
		fmt.Fprintf(w, "\n    bound to %s\n", cmp.Or(joinBindings(r.Bindings), "no attribute"))
		return
	}
	fmt.Fprintf(w, ": %d added, %d changed, %d removed, %d unchanged\n", r.Added.Count, r.Changed.Count, r.Removed.Count, r.Unchanged)
	for i, difference := range []nomenclature.Difference{r.Added, r.Changed, r.Removed} {
		verb := []string{"added", "changed", "removed"}[i]
		for _, code := range difference.Examples {
			fmt.Fprintf(w, "    %-7s  %s  %s\n", verb, cli.Plain(code.Code), cli.Plain(code.Label))
		}
		if more := difference.Count - len(difference.Examples); more > 0 {
			fmt.Fprintf(w, "    %-7s  and %d more\n", verb, more)
		}
	}
}

func joinBindings(bindings []nomenclature.Binding) string {
	texts := make([]string, len(bindings))
	for i, binding := range bindings {
		texts[i] = binding.String()
	}
	return strings.Join(texts, ", ")
}

func listsCommand() *cobra.Command {
	command := &cobra.Command{Use: "list", Short: "List the lists, and the attributes that each is bound to"}
	school := command.Flags().String("school", "", "give the lists as the school of this `UAI` sees them")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		summaries, err := instance.SummariseLists.Run(command.Context(), dir, *school, nil)
		if err != nil {
			return err
		} else if *asJSON {
			return cli.PrintJSON(command.OutOrStdout(), summaries)
		}
		var rows [][]string
		for _, s := range summaries {
			rows = append(rows, []string{s.Name, s.School, strconv.Itoa(s.Count), strings.TrimSpace(s.Origin + " " + s.Imported), joinBindings(s.Bindings)})
		}
		return cli.PrintTable(command.OutOrStdout(), "NAME\tSCHOOL\tCODES\tORIGIN\tBOUND TO", rows, "There is no list.")
	})
}

func listShowCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "show LIST [CODE | WORDS...]",
		Short:   "Show a list, one of its codes, or the codes that hold some words",
		Example: "  annuaire nomenclature show mef 10010012110\n  annuaire nomenclature show corps maître conférences",
		Args:    cobra.MinimumNArgs(1),
	}
	var search instance.CodeSearch
	schoolFlag(command, &search.School)
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		search.Name, search.Text = args[0], strings.Join(args[1:], " ")
		shown, err := instance.ShowList.Run(command.Context(), dir, search, nil)
		switch {
		case err != nil:
			return err
		case len(shown.Codes) == 0 && search.Text != "":
			return fmt.Errorf("no code or label of the list %s matches %q", shown.Ref, search.Text)
		case *asJSON:
			return cli.PrintJSON(command.OutOrStdout(), shown)
		case search.Text == "":
			fmt.Fprintf(command.OutOrStdout(), "%s\nBound to %s\n\n",
				cli.Plain(cmp.Or(shown.Title, shown.String())), cmp.Or(joinBindings(shown.Bindings), "no attribute"))
		}
		var rows [][]string
		for _, code := range shown.Codes {
			rows = append(rows, []string{code.Code.Code, code.Label, code.Opens, code.Closes, code.From})
		}
		return cli.PrintTable(command.OutOrStdout(), "CODE\tLABEL\tOPENS\tCLOSES\tFROM", rows, "The list has no code.")
	})
}

// editingList completes a command whose first argument names a list. prepare reads
// the other arguments into the edit, and returns what to say once it is done.
func editingList[E nomenclature.Edit](
	command *cobra.Command, remote instance.Command[E, struct{}], edit *E, ref *nomenclature.Ref, prepare func(args []string) string,
) *cobra.Command {
	schoolFlag(command, &ref.School)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) (err error) {
		ref.Name = args[0]
		if *ref, err = ref.Normal(); err != nil {
			return cli.Usagef("%v", err)
		}
		if !utf8.ValidString(strings.Join(args, " ")) {
			return cli.Usagef("an argument is not UTF-8: check the terminal's encoding")
		}
		done := prepare(args[1:])
		if _, err = remote.Run(command.Context(), dir, *edit, nil); err == nil {
			fmt.Fprintf(command.OutOrStdout(), "%s: %s\n", ref, cli.Plain(done))
		}
		return err
	})
}

func listCreateCommand() *cobra.Command {
	command := &cobra.Command{Use: "create LIST", Short: "Start an empty local list", Args: cobra.ExactArgs(1)}
	edit := new(nomenclature.Create)
	command.Flags().StringVar(&edit.Title, "title", "", "`TEXT` that says what the list is")
	command.Flags().BoolVar(&edit.Replaces, "replace", false, replaceUsage)
	return editingList(command, instance.CreateList, edit, &edit.Ref, func([]string) string { return "created" })
}

func codeSetCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "set LIST CODE LABEL",
		Short:   "Add a code to a list, or give it another label",
		Example: `  annuaire nomenclature set services INT "Intendance" --school 0290009C`,
		Args:    cobra.ExactArgs(3),
	}
	edit := new(nomenclature.SetCode)
	return editingList(command, instance.SetCode, edit, &edit.Ref, func(args []string) string {
		edit.Code, edit.Label = args[0], args[1]
		return edit.Code + " is " + edit.Label
	})
}

func codeRemoveCommand() *cobra.Command {
	command := &cobra.Command{Use: "remove LIST CODE", Short: "Take a code out of a list; entries keep their values", Args: cobra.ExactArgs(2)}
	edit := new(nomenclature.RemoveCode)
	return editingList(command, instance.RemoveCode, edit, &edit.Ref, func(args []string) string {
		edit.Code = args[0]
		return edit.Code + " removed"
	})
}

func listDropCommand() *cobra.Command {
	command := &cobra.Command{Use: "drop LIST", Short: "Remove a list, with its codes and bindings", Args: cobra.ExactArgs(1)}
	edit := new(nomenclature.Drop)
	return editingList(command, instance.DropList, edit, &edit.Ref, func([]string) string { return "removed" })
}

func placeFlags(command *cobra.Command, place *nomenclature.Place) {
	command.Flags().StringVar(&place.Tag, "tag", "", "only the values that start with {`TAG`}")
	command.Flags().IntVar(&place.Field, "field", 0, "the code is the `N`th of the value's $-separated fields")
}

func listBindCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "bind LIST ATTRIBUTE",
		Short:   "Take an attribute's labels from a list, and check its values against it",
		Example: "  annuaire nomenclature bind services ENTAuxNonEnsEtabService --check refuse\n  annuaire nomenclature bind etapes supannEtuEtape --tag UAI:0350936C",
		Args:    cobra.ExactArgs(2),
	}
	edit := new(nomenclature.Bind)
	placeFlags(command, &edit.Place)
	command.Flags().StringVar((*string)(&edit.Check), "check", string(nomenclature.Warn), "`WHAT` to do about other values: warn, refuse or none")
	command.PreRunE = func(*cobra.Command, []string) error {
		if err := edit.Check.Validate(); err != nil {
			return cli.Usagef("%v", err)
		}
		return nil
	}
	return editingList(command, instance.BindList, edit, &edit.Ref, func(args []string) string {
		edit.Attribute, edit.Tag = args[0], strings.Trim(edit.Tag, "{}")
		return "bound to " + edit.Binding.String()
	})
}

func listUnbindCommand() *cobra.Command {
	command := &cobra.Command{Use: "unbind LIST ATTRIBUTE", Short: "Free an attribute from a list", Args: cobra.ExactArgs(2)}
	edit := new(nomenclature.Unbind)
	placeFlags(command, &edit.Place)
	return editingList(command, instance.UnbindList, edit, &edit.Ref, func(args []string) string {
		edit.Attribute, edit.Tag = args[0], strings.Trim(edit.Tag, "{}")
		return "no longer bound to " + edit.Place.String()
	})
}

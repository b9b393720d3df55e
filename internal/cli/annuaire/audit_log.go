package annuaire

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/feed"
	"annuaire/internal/instance"
	"annuaire/internal/transfer"
)

// refuseEmptyFlags keeps an unset variable in a script from dropping a criterion.
func refuseEmptyFlags(command *cobra.Command) (err error) {
	command.Flags().Visit(func(flag *pflag.Flag) {
		if flag.Value.String() == "" && flag.Name != "dir" {
			err = cli.Usagef("--%s is empty", flag.Name)
		}
	})
	return err
}

func logOutFlag(command *cobra.Command) *string {
	return command.Flags().String("out", "", "`FILE` to write, which only you can read (default: standard output)")
}

// logBound reads a time, or a local day, which as an end is included.
func logBound(flag, text string, isEnd bool) (time.Time, error) {
	day, err := time.ParseInLocation(time.DateOnly, text, time.Local)
	switch {
	case text == "":
		return time.Time{}, nil
	case err == nil && isEnd:
		return day.AddDate(0, 0, 1), nil
	case err == nil:
		return day, nil
	}
	at, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return at, cli.Usagef("--%s: %q is neither a day, as 2026-09-01, nor a time, as 2026-09-01T08:00:00+02:00", flag, text)
	}
	return at, nil
}

func addCriteria(flags *pflag.FlagSet, log directory.LogName, q *directory.LogQuery) {
	flags.IntVar(&q.LastDays, "last-days", 0, "keep the last `N` days")
	flags.StringVar(&q.Actor, "actor", "", "`NAME`, DN or id of whoever acted")
	flags.StringVar(&q.Entry, "entry", "", "`NAME`, DN or id of the entry concerned, even one deleted or renamed")
	flags.StringVar(&q.Entrance, "entrance", "", "`WAY` in: ldap, api, cli, feed...")
	flags.StringVar(&q.Address, "address", "", "`IP` address of the client")
	flags.BoolVar(&q.OldestFirst, "oldest-first", false, "reverse the order")
	if log == directory.ChangeLog {
		flags.StringVar(&q.Kind, "kind", "", "`KIND`: add, modify, delete, rename, record, feed, prune, erasure or erased")
		flags.Uint64Var(&q.Sequence, "sequence", 0, "`NUMBER` of one change set")
		flags.StringVar(&q.Action, "action", "", "first `WORDS` of the action, as import")
		flags.StringVar(&q.Attribute, "attribute", "", "`NAME` of an attribute that changed")
		return
	}
	flags.StringVar(&q.Kind, "kind", "", "`KIND`: sign-in, sign-out, refusal, application, read, export...")
	flags.StringVar(&q.Application, "application", "", "`NAME` of the application that was reached")
	flags.StringVar(&q.Method, "method", "", "`METHOD` of sign-in: password, certificate, token...")
	flags.StringVar(&q.Failure, "failure", "", "`CAUSE` of a failure, or any")
}

func logCommand(log directory.LogName, summary string) *cobra.Command {
	command := &cobra.Command{
		Use: string(log), Short: summary,
		Example: fmt.Sprintf("  annuaire audit %[1]s --entry camille.martin\n  annuaire audit %[1]s --from 2026-09-01 --format csv --out %[1]s.csv", log),
	}
	var search instance.LogSearch
	flags := command.Flags()
	addCriteria(flags, log, &search.Query)
	from, until := flags.String("from", "", "first `DAY`, or time in RFC 3339"), flags.String("until", "", "last `DAY`, or time in RFC 3339 before which to stop")
	flags.IntVar(&search.Limit, "limit", 50, "list at most `N`")
	flags.StringVar(&search.Cursor, "cursor", "", "go on from the `CURSOR` of the page before")
	format := flags.String("format", "", "export all that is found, as `FORMAT` jsonl or csv")
	save := flags.String("save", "", "keep the search and its format as `NAME`, in place of running it")
	path, asJSON := logOutFlag(command), jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		var badFrom, badUntil error
		search.Query.From, badFrom = logBound("from", *from, false)
		search.Query.Until, badUntil = logBound("until", *until, true)
		if err := cmp.Or(refuseEmptyFlags(command), badFrom, badUntil); err != nil {
			return err
		}
		whole := directory.SavedSearch{Name: *save, Log: log, Query: search.Query, Format: cmp.Or(*format, "jsonl")}
		switch err := search.Query.Check(log); {
		case err != nil:
			return cli.Usagef("%v", err)
		case whole.Format != "jsonl" && whole.Format != "csv":
			return cli.Usagef("--format is jsonl or csv")
		case search.Limit < 1 || search.Limit > directory.MaxLogPage:
			return cli.Usagef("--limit is from 1 to %d; --format exports all", directory.MaxLogPage)
		case *format+*save != "" && (*asJSON || flags.Changed("limit") || search.Cursor != ""):
			return cli.Usagef("--json, --limit and --cursor are for one page, and not for --format or --save")
		case *path != "" && (*format == "" || *save != ""):
			return cli.Usagef("--out is for an export: give --format, and not --save")
		case *save != "":
			_, err := instance.SaveSearch.Run(command.Context(), dir, whole, nil)
			return err
		case *format != "":
			return exportLogTo(command, dir, *path, whole)
		case log == directory.ChangeLog:
			return showLogPage(command, dir, instance.SearchChanges, search, *asJSON, printChanges)
		}
		return showLogPage(command, dir, instance.SearchAccesses, search, *asJSON, printAccesses)
	})
}

func exportLogTo(command *cobra.Command, dir, path string, search directory.SavedSearch) error {
	// A closed pipe is then an error like any other, with status 1.
	signal.Ignore(syscall.SIGPIPE)
	return writeTo(path, dir, command.OutOrStdout(), func(out io.Writer) error {
		return instance.ExportLog(command.Context(), dir, transfer.LogExport{Log: search.Log, Query: search.Query, Format: search.Format}, out)
	})
}

func showLogPage[T any](command *cobra.Command, dir string, list instance.Command[instance.LogSearch, directory.LogPage[T]],
	search instance.LogSearch, asJSON bool, printAll func(io.Writer, []T) error,
) error {
	page, err := list.Run(command.Context(), dir, search, nil)
	if err != nil {
		return err
	}
	var failed error
	err = show(command, asJSON, page, func() {
		if failed = printAll(command.OutOrStdout(), page.Items); page.Next != "" {
			fmt.Fprintf(command.ErrOrStderr(), "there is more: add --cursor %s\n", page.Next)
		}
	})
	return errors.Join(err, failed)
}

func spaced(words ...string) string {
	return strings.Join(strings.Fields(strings.Join(words, " ")), " ")
}

// shownValues keeps a group of thousands from filling the screen.
const shownValues = 10

func printChanges(out io.Writer, changes []directory.Change) error {
	if len(changes) == 0 {
		fmt.Fprintln(out, "no change")
	}
	for i, c := range changes {
		if i == 0 || changes[i-1].Sequence != c.Sequence {
			fmt.Fprintf(out, "%d  %s  %s, by %s (%s)\n", c.Sequence, c.Time.Local().Format(time.DateTime), cli.Plain(c.Action), cli.Plain(c.Actor), spaced(c.Entrance, c.Address))
		}
		line := spaced(c.Kind, c.Table) + " " + cmp.Or(c.Entry, c.Key)
		if report := new(feed.Report); c.Report != nil && json.Unmarshal(c.Report, report) == nil {
			line += fmt.Sprintf("run %d, started %s: %s: %d created, %d changed, %d left, %d returned",
				report.Run, report.Time.Local().Format(time.DateTime), report.Title(), report.Created, report.Changed, report.Left, report.Returned)
		}
		if c.NewDN != "" {
			line += " to " + c.NewDN
		}
		if c.Consequence {
			line += " (consequence)"
		}
		if c.Redacted {
			line += " (redacted)"
		}
		fmt.Fprintln(out, "   ", cli.Plain(strings.TrimSpace(line)))
		for _, a := range c.Attributes {
			if a.Secret {
				fmt.Fprintf(out, "        ~ %s (secret)\n", a.Name)
			}
			printChangedValues(out, "- "+a.Name, a.Removed)
			printChangedValues(out, "+ "+a.Name, a.Added)
		}
	}
	return nil
}

func printChangedValues(out io.Writer, label string, values []string) {
	for _, value := range values[:min(len(values), shownValues)] {
		fmt.Fprintf(out, "        %s: %.200s\n", label, cli.Plain(value))
	}
	if len(values) > shownValues {
		fmt.Fprintf(out, "        %s: and %d more, which --json lists\n", label, len(values)-shownValues)
	}
}

func printAccesses(out io.Writer, accesses []directory.Access) error {
	var rows [][]string
	for _, a := range accesses {
		var lasted, count string
		if a.Milliseconds > 0 {
			lasted = "for " + (time.Duration(a.Milliseconds) * time.Millisecond).String()
		}
		if a.Count > 0 {
			count = fmt.Sprintf("(%d more)", a.Count)
		}
		rows = append(rows, []string{
			a.Time.Local().Format(time.DateTime), string(a.Kind), a.Account, spaced(a.Entrance, a.Address), a.Failure,
			spaced(a.Method, a.Detail, a.Subject, a.Application, lasted, count),
		})
	}
	return cli.PrintTable(out, "TIME\tKIND\tACCOUNT\tFROM\tFAILURE\tDETAIL", rows, "no access")
}

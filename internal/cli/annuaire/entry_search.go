package annuaire

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"annuaire/internal/api"
	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/instance"
)

const maxSearchLimit = 10_000

func searchCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "search [WORD...]", Short: "Find entries by words of their names, or by an LDAP filter", Args: cobra.ArbitraryArgs,
		Example: "  annuaire search camille martin\n  annuaire search --kind person --filter '(ENTPersonSuspendu=TRUE)' --attributes cn,mail",
	}
	var search instance.EntrySearch
	flags, query := command.Flags(), &search.Query
	kind := flags.String("kind", "", "only this `KIND`: person, structure, group, profile, role or application")
	flags.StringVar(&query.Filter, "filter", "", "an LDAP `FILTER`")
	flags.StringVar(&search.Place.Base, "base", "", "only at and below this `DN`")
	flags.StringSliceVar(&query.Attributes, "attributes", nil, "show these `ATTRIBUTES` in place of the table")
	flags.StringSliceVar(&query.Sort, "sort", nil, "sort by these `ATTRIBUTES`; a leading - reverses one")
	flags.IntVar(&query.Limit, "limit", 100, "show at most `N` entries")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, words []string) error {
		search.Kind, query.Text = cmp.Or(directory.Kind(*kind), directory.KindEntry), strings.Join(words, " ")
		kinds := []directory.Kind{directory.KindEntry, directory.KindPerson, directory.KindStructure, directory.KindGroup, directory.KindProfile, directory.KindRole, directory.KindApplication}
		switch {
		case !slices.Contains(kinds, search.Kind):
			return cli.Usagef("--kind is one of %v", kinds[1:])
		case query.Limit < 1 || query.Limit > maxSearchLimit:
			return cli.Usagef("--limit goes from 1 to %d: for more, use annuaire export", maxSearchLimit)
		case strings.HasPrefix(query.Text, "("):
			return cli.Usagef("give a filter with --filter")
		}
		if err := requireUTF8(query.Text, query.Filter); err != nil {
			return err
		}
		page, err := instance.SearchEntries.Run(command.Context(), dir, search, nil)
		if err != nil {
			return err
		}
		if page.NextCursor != "" {
			defer fmt.Fprintf(command.ErrOrStderr(), "warning: more than %d entries match: narrow the search, or raise --limit\n", query.Limit)
		}
		out := command.OutOrStdout()
		if *asJSON {
			return cli.PrintJSON(out, page.Items)
		}
		if query.Attributes == nil || len(page.Items) == 0 {
			return cli.PrintTable(out, "NAME\tLOGIN\tDN", rowsOfEntries(page.Items), "No entry matches.")
		}
		for _, e := range page.Items {
			writeEntry(out, e)
			fmt.Fprintln(out)
		}
		return nil
	})
}

func rowsOfEntries(entries []api.Entry) (rows [][]string) {
	for _, e := range entries {
		name := cmp.Or(e.First("displayName"), e.First("ENTStructureNomCourant"), e.First("ENTApplicationId"), e.First("cn"), e.First("ou"))
		rows = append(rows, []string{name, cmp.Or(e.First("ENTPersonLogin"), e.First("uid")), e.DN})
	}
	return rows
}

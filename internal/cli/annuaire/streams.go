package annuaire

import (
	"context"
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"annuaire/internal/feed"
	"annuaire/internal/instance"
)

func streamsCommand() *cobra.Command {
	command := &cobra.Command{Use: "streams", Short: "List the series of exports, and what each holds"}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		streams, err := instance.FeedStreams.Run(command.Context(), dir, struct{}{}, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, streams, func() {
			table := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
			fmt.Fprintln(table, "SOURCE\tSTREAM\tLAST EXPORT\tPEOPLE\tSTRUCTURES")
			for _, s := range streams {
				fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%d\n", s.Source, s.Name, s.Date, s.People, s.Structures)
			}
			_ = table.Flush()
		})
	})
}

func endCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "end SOURCE STREAM",
		Short:   "Close a series of exports: whoever no other stream holds leaves",
		Example: "  annuaire feed end AC-RENNES 2D-0290009C --dry-run",
		Args:    cobra.ExactArgs(2),
	}
	request := new(instance.Import)
	run := func(ctx context.Context, dir string, progress instance.Progress) (*feed.Report, error) {
		return instance.EndStream.Run(ctx, dir, *request, progress)
	}
	return feeding(command, request, run, func(args []string) error {
		request.Source, request.Stream = args[0], args[1]
		return nil
	})
}

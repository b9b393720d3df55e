package annuaire

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/instance"
)

func lifecycleCommands() []*cobra.Command {
	return []*cobra.Command{
		group("reconcile", "Make one person of two accounts", reconcileAddCommand(), reconcileUndoCommand(), reconcileListCommand(), reconcileSuggestCommand()),
		group("activation", "Prepare first sign-ins", activationIssueCommand(), activationTermsCommand()),
		group("validity", "Look after the accounts that end", validityListCommand(), validityNotifyCommand()),
	}
}

const minuteLayout = "2006-01-02 15:04"

func localMinute(moment time.Time) string {
	if moment.IsZero() {
		return ""
	}
	return moment.Local().Format(minuteLayout)
}

func validityListCommand() *cobra.Command {
	command := &cobra.Command{Use: "list", Short: "List the accounts that end soon"}
	var request instance.EndingsRequest
	command.Flags().IntVar(&request.Days, "days", 30, "look this `NUMBER` of days ahead")
	command.Flags().StringVar(&request.School, "school", "", "only the people of this `UAI`")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		endings, err := instance.ListEndings.Run(command.Context(), dir, request, nil)
		if err != nil {
			return err
		} else if *asJSON {
			return cli.PrintJSON(command.OutOrStdout(), endings)
		}
		rows := make([][]string, len(endings))
		for i, ending := range endings {
			rows[i] = []string{localMinute(ending.End), ending.Login, ending.Name, map[bool]string{true: "yes", false: "no"}[ending.Notified]}
		}
		return cli.PrintTable(command.OutOrStdout(), "END\tLOGIN\tNAME\tNOTIFIED", rows, fmt.Sprintf("No account ends within %d days.", request.Days))
	})
}

func validityNotifyCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "notify",
		Short: "Send the notices that are due",
		Long:  "Send the notices that are due: of accounts that end or have ended, and of reconciliations.\nA running server does this by itself.",
	}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		done, err := instance.SendNotices.Run(command.Context(), dir, struct{}{}, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, done, func() {
			fmt.Fprintf(command.OutOrStdout(), "Sent: %d. Refused by the relay, to be tried again: %d.\n", done.Sent, done.Refused)
		})
	})
}

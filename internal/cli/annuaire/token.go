package annuaire

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/instance"
)

// readExpiry takes a day for the whole of it, in local time.
func readExpiry(text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	if day, err := time.ParseInLocation(time.DateOnly, text, time.Local); err == nil {
		return day.AddDate(0, 0, 1), nil
	}
	moment, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return moment, cli.Usagef("--expires %.40q is neither a day, such as 2031-08-31, nor a time, such as 2031-08-31T18:00:00Z", text)
	}
	return moment, nil
}

func tokenCreateCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "create APPLICATION NAME", Short: "Make a token, and show it once", Args: cobra.ExactArgs(2),
		Long: "Make a token, and show it once. It gets the grants that the application has now, or those of them\n" +
			"that --grant names; --grant application names none. It may also be narrowed to schools.",
		Example: "  annuaire token create cantine caisse --grant school:0290009C --expires 2031-08-31",
	}
	grants := command.Flags().StringSlice("grant", nil, "a `GRANT`; repeatable")
	expires := command.Flags().String("expires", "", "its last `DAY`, or a time (default: never)")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) (err error) {
		order := instance.TokenOrder{Application: args[0], Token: directory.TokenRequest{Name: args[1], Grants: *grants}}
		if order.Token.Expires, err = readExpiry(*expires); err != nil {
			return err
		}
		issued, err := instance.CreateToken.Run(command.Context(), dir, order, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, issued, func() {
			fmt.Fprintln(command.OutOrStdout(), issued.Secret)
			fmt.Fprintf(command.ErrOrStderr(), "The token has %s. Only its digest is stored: it is not shown again.\n", describeGrants(issued.Grants))
		})
	})
}

func tokenListCommand() *cobra.Command {
	command := &cobra.Command{Use: "list [APPLICATION]", Short: "List the tokens", Args: cobra.MaximumNArgs(1)}
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		tokens, err := instance.ListTokens.Run(command.Context(), dir, append(args, "")[0], nil)
		if err != nil {
			return err
		}
		if *asJSON {
			return cli.PrintJSON(command.OutOrStdout(), tokens)
		}
		var rows [][]string
		for _, token := range tokens {
			expires := "never"
			if !token.Expires.IsZero() {
				expires = token.Expires.Local().Format(time.DateTime)
			}
			rows = append(rows, []string{token.Application, token.Name, describeGrants(token.Grants), expires, cmp.Or(token.Unusable, "usable")})
		}
		return cli.PrintTable(command.OutOrStdout(), "APPLICATION\tNAME\tGRANTS\tEXPIRES\tSTATE", rows, "There is no token.")
	})
}

func tokenRevokeCommand() *cobra.Command {
	command := &cobra.Command{Use: "revoke APPLICATION NAME", Short: "End a token at once", Args: cobra.ExactArgs(2)}
	return onFolder(command, func(command *cobra.Command, dir string, args []string) error {
		_, err := instance.RevokeToken.Run(command.Context(), dir, instance.TokenOrder{Application: args[0], Token: directory.TokenRequest{Name: args[1]}}, nil)
		if err == nil {
			fmt.Fprintf(command.OutOrStdout(), "Revoked the token %s.\n", args[1])
		}
		return err
	})
}

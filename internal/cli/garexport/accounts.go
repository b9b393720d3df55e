package garexport

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/crypto/ssh"

	"annuaire/internal/cli"
	"annuaire/internal/gar/platform"
)

func accountCommand() *cobra.Command {
	group := &cobra.Command{Use: "account", Short: "Manage the SFTP accounts of a hosted GAR"}
	group.AddCommand(saveAccountCommand(false), saveAccountCommand(true), listAccountsCommand(), removeAccountCommand())
	return group
}

func saveAccountCommand(isChange bool) *cobra.Command {
	use, short := "add NAME", "Let a public key deposit for some projects"
	if isChange {
		use, short = "set NAME", "Replace an account's keys or its projects"
	}
	var h host
	var keyFile string
	var projects []string
	command := h.command(use, short, func(command *cobra.Command, args []string) error {
		if !isChange {
			if err := require(command, "key", "project"); err != nil {
				return err
			}
		} else if keyFile == "" && len(projects) == 0 {
			return cli.Usagef("missing --key or --project")
		}
		root := platform.Root(h.root)
		account, err := root.Account(args[0])
		switch isNew := errors.Is(err, platform.ErrNoAccount); {
		case err != nil && (isChange || !isNew):
			return err
		case !isChange && !isNew:
			return fmt.Errorf("account %s exists; change it with gar-export account set", account.Name)
		}
		if keyFile != "" {
			if account.Keys, err = platform.ReadKeys(keyFile); err != nil {
				return err
			}
		}
		if len(projects) > 0 {
			account.Projects = projects
		}
		if err := root.SaveAccount(account); err != nil {
			return err
		}
		return printAccounts(command, []platform.Account{account})
	})
	command.Args = cobra.ExactArgs(1)
	pathFlag(command.Flags(), &keyFile, "key", "`FILE` of public keys, one on each line")
	command.Flags().StringSliceVar(&projects, "project", nil, "`CODES` of the projects that it sees")
	return command
}

func listAccountsCommand() *cobra.Command {
	var h host
	command := h.command("list", "List the accounts", func(command *cobra.Command, _ []string) error {
		root := platform.Root(h.root)
		if err := root.Check(); err != nil {
			return err
		}
		names, failures := root.AccountNames()
		accounts := []platform.Account{}
		for _, name := range names {
			account, err := root.Account(name)
			if failures = errors.Join(failures, err); err == nil {
				accounts = append(accounts, account)
			}
		}
		if h.json {
			return errors.Join(failures, cli.PrintJSON(command.OutOrStdout(), accounts))
		}
		return errors.Join(failures, printAccounts(command, accounts))
	})
	h.jsonFlag(command)
	return command
}

func printAccounts(command *cobra.Command, accounts []platform.Account) error {
	var rows [][]string
	for _, account := range accounts {
		keys, err := account.PublicKeys()
		if err != nil {
			return err
		}
		var fingerprints []string
		for _, key := range keys {
			fingerprints = append(fingerprints, ssh.FingerprintSHA256(key))
		}
		rows = append(rows, []string{account.Name, strings.Join(account.Projects, ","), strings.Join(fingerprints, " ")})
	}
	return cli.PrintTable(command.OutOrStdout(), "ACCOUNT\tPROJECTS\tKEYS", rows, "no account")
}

func removeAccountCommand() *cobra.Command {
	var h host
	command := h.command("remove NAME", "Remove an account, which also cuts off its open connections", func(_ *cobra.Command, args []string) error {
		return platform.Root(h.root).RemoveAccount(args[0])
	})
	command.Args = cobra.ExactArgs(1)
	return command
}

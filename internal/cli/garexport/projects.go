package garexport

import (
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/crypto/ssh"

	"annuaire/internal/cli"
	"annuaire/internal/fsutil"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/pipeline"
	"annuaire/internal/gar/platform"
	"annuaire/internal/sftpserver"
)

//go:embed root.toml
var rootSettings []byte

func initCommand() *cobra.Command {
	var h host
	var given platform.Project
	command := h.command("init", "Make a project's folders, or change its settings", func(command *cobra.Command, _ []string) error {
		if err := require(command, "ident"); err != nil {
			return err
		}
		root := platform.Root(h.root)
		project, err := root.Project(h.ident)
		if err != nil && !errors.Is(err, platform.ErrNoProject) {
			return err
		}
		if command.Flags().Changed("name") {
			project.Name = given.Name
		}
		if command.Flags().Changed("contact") {
			project.Contacts = given.Contacts
		}
		if command.Flags().Changed("quota-mib") {
			project.QuotaMiB = given.QuotaMiB
		}
		if err := project.Check(); err != nil {
			return cli.Usagef("%w", err)
		}
		if err := pipeline.Init(root, project); err != nil {
			return err
		}
		if _, err := os.Stat(root.ConfigFile()); errors.Is(err, fs.ErrNotExist) {
			if err := fsutil.WriteFile(root.ConfigFile(), rootSettings); err != nil {
				return err
			}
		}
		hostKey, err := sftpserver.LoadHostKey(root.HostKeyFile())
		if err != nil {
			return err
		}
		fmt.Fprintf(command.OutOrStdout(), "%s deposits in %s\nhost key: %s\n", h.ident, root.Folder(folder.EntrantPC, h.ident), ssh.FingerprintSHA256(hostKey.PublicKey()))
		return nil
	})
	h.identFlag(command, "`CODE` of the project, such as MEN014 (required)")
	flags := command.Flags()
	flags.StringVar(&given.Name, "name", "", "`TEXT` that names the project in reports")
	flags.StringArrayVar(&given.Contacts, "contact", nil, "`ADDRESS` that gets the project's notifications; may be repeated")
	flags.Int64Var(&given.QuotaMiB, "quota-mib", platform.DefaultQuotaMiB, "`MIB` that the project's writable folders may hold")
	return command
}

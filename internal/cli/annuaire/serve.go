package annuaire

import (
	"cmp"
	"errors"
	"log/slog"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/config"
	"annuaire/internal/instance"
)

func serveCommand() *cobra.Command {
	command := &cobra.Command{Use: "serve", Short: "Serve the directory until SIGTERM"}
	var given config.Listen
	flags, defaults := command.Flags(), config.Default("").Listen
	describe := func(what, address string) string {
		return "`ADDR` for " + what + ", or off (default: as in " + config.FileName + ", else " + address + ")"
	}
	flags.StringVar(&given.LDAP, "ldap", "", describe("LDAP and StartTLS", defaults.LDAP))
	flags.StringVar(&given.LDAPS, "ldaps", "", describe("LDAPS", defaults.LDAPS))
	flags.StringVar(&given.HTTP, "http", "", describe("the API over HTTP", defaults.HTTP))
	flags.StringVar(&given.HTTPS, "https", "", describe("the API over HTTPS", defaults.HTTPS))
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) (err error) {
		for _, address := range []string{given.LDAP, given.LDAPS, given.HTTP, given.HTTPS} {
			if err := config.CheckAddress(cmp.Or(address, config.Off)); err != nil {
				return cli.Usagef("%v", err)
			}
		}
		// Renewal hooks send this by habit, and the certificate reloads without it.
		signal.Ignore(syscall.SIGHUP)
		i, err := instance.Open(dir)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, i.Close()) }()
		listen := &i.Config.Listen
		*listen = config.Listen{
			LDAP: cmp.Or(given.LDAP, listen.LDAP), LDAPS: cmp.Or(given.LDAPS, listen.LDAPS),
			HTTP: cmp.Or(given.HTTP, listen.HTTP), HTTPS: cmp.Or(given.HTTPS, listen.HTTPS),
		}
		server, err := i.Listen(cli.Version(), slog.New(slog.NewTextHandler(command.ErrOrStderr(), nil)))
		if err != nil {
			return err
		}
		return server.Serve(command.Context())
	})
}

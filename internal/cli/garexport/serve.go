package garexport

import (
	"fmt"
	"log/slog"
	"time"

	"github.com/robfig/cron/v3"
	"github.com/spf13/cobra"
	"golang.org/x/crypto/ssh"

	"annuaire/internal/cli"
	"annuaire/internal/gar/service"
)

func serveCommand() *cobra.Command {
	var h host
	var options service.Options
	var purgeAt string
	command := h.command("serve", "Host the GAR: SFTP, both stages, the daily purge and the mail", func(command *cobra.Command, _ []string) (err error) {
		if err := require(command, "listen", "http"); err != nil {
			return err
		}
		if options.Purge, err = daily(purgeAt); err != nil {
			return err
		}
		if options.Interval <= 0 {
			return cli.Usagef("--interval: want a positive duration")
		}
		log := slog.New(slog.NewTextHandler(command.ErrOrStderr(), nil))
		h.options.Settle = service.Settle
		if options.Pipeline, err = h.openForWork(command, log); err != nil {
			return err
		}
		options.Post, options.Log = h.post, log
		server, err := service.Listen(options)
		if err != nil {
			return err
		}
		fmt.Fprintf(command.OutOrStdout(), "sftp: %s\nhttp: %s\nhost key: %s\n", server.SFTP, server.HTTP, ssh.FingerprintSHA256(server.HostKey))
		if h.options.Antivirus == nil {
			log.Warn(noAntivirus)
		} else if err := h.options.Antivirus.Ping(command.Context()); err != nil {
			log.Warn("deposits will wait for the antivirus", "error", err)
		}
		return server.Serve(command.Context())
	})
	flags := command.Flags()
	flags.StringVar(&options.SFTP, "listen", "127.0.0.1:2222", "`ADDRESS` of the SFTP server, or off")
	flags.StringVar(&options.HTTP, "http", "127.0.0.1:2280", "`ADDRESS` of /metrics and /healthz, or off")
	flags.DurationVar(&options.Interval, "interval", 10*time.Second, "time between two looks at the folders; SFTP deposits are seen at once")
	flags.StringVar(&purgeAt, "purge-at", "03:00", "local `TIME` of the daily purge")
	h.workFlags(command)
	return command
}

func daily(clock string) (cron.Schedule, error) {
	at, err := time.Parse("15:04", clock)
	if err != nil {
		return nil, cli.Usagef("--purge-at: want a time of day, such as 03:00")
	}
	return cron.ParseStandard(fmt.Sprintf("%d %d * * *", at.Minute(), at.Hour()))
}

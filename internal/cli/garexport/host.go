package garexport

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"annuaire/internal/clamd"
	"annuaire/internal/cli"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/gar/outbox"
	"annuaire/internal/gar/pipeline"
	"annuaire/internal/gar/platform"
	"annuaire/internal/mail"
)

const day = 24 * time.Hour

// host is what the commands on a hosted GAR share.
type host struct {
	root, ident string
	json        bool

	options                    pipeline.Options
	clamd                      string
	retentionDays              int
	post                       outbox.Post
	security, smtpPasswordFile string
}

// command makes a command that runs once the root's own settings are read.
func (h *host) command(use, short string, run func(*cobra.Command, []string) error) *cobra.Command {
	command := &cobra.Command{Use: use, Short: short, Args: cobra.NoArgs}
	command.Flags().SortFlags = false
	pathFlag(command.Flags(), &h.root, "root", "`DIR` that holds ENTRANT_PC and the other folders (required)")
	command.RunE = func(command *cobra.Command, args []string) error {
		if err := require(command, "root"); err != nil {
			return err
		}
		settings := platform.Root(h.root).ConfigFile()
		if _, err := os.Stat(settings); !errors.Is(err, fs.ErrNotExist) {
			if err := applyConfig(command, settings); err != nil {
				return err
			}
		}
		if command.Flags().Lookup("ident") != nil && command.Flags().Changed("ident") {
			if err := platform.CheckIdent(h.ident); err != nil {
				return cli.Usagef("--ident: %w", err)
			}
		}
		return run(command, args)
	}
	return command
}

func (h *host) identFlag(command *cobra.Command, usage string) {
	command.Flags().StringVar(&h.ident, "ident", "", usage)
}

func (h *host) jsonFlag(command *cobra.Command) {
	command.Flags().BoolVar(&h.json, "json", false, "print the report as JSON")
}

// workFlags are on every command that takes a project's turn, since any of them
// may have to end what a crash left.
func (h *host) workFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&h.clamd, "clamd", "", "`ADDRESS` of ClamAV's daemon: host:port, or the path of its socket")
	pathFlag(flags, &h.options.XSDDir, "xsd", "`DIR` of official grammars, used instead of ours")
	flags.IntVar(&h.options.Workers, "workers", pipeline.DefaultWorkers, "`NUMBER` of archives open at once")
	flags.IntVar(&h.retentionDays, "retention-days", int(folder.Retention/day), "`DAYS` after which the daily purge removes a file")
	flags.StringVar(&h.post.Relay.Server, "smtp", "", "`HOST:PORT` of the mail relay (default: write .eml files)")
	flags.StringVar(&h.security, "smtp-security", string(mail.StartTLS), "`KIND` of protection: starttls, tls or none")
	pathFlag(flags, &h.post.Relay.CAFile, "smtp-ca", "`FILE` of the authorities that vouch for the relay (default: the system's)")
	flags.StringVar(&h.post.Relay.User, "smtp-user", "", "`NAME` that signs in to the relay")
	pathFlag(flags, &h.smtpPasswordFile, "smtp-password-file", "`FILE` of its password")
	flags.StringVar(&h.post.Relay.From, "mail-from", "gar-export@localhost", "`ADDRESS` that notifications come from")
	flags.StringArrayVar(&h.post.To, "mail-to", nil, "`ADDRESS` that gets the notifications of every project; may be repeated")
}

// open is for the commands that only read.
func (h *host) open() (*pipeline.Pipeline, error) {
	return pipeline.Open(platform.Root(h.root), h.options)
}

// openForWork checks the flags of workFlags.
func (h *host) openForWork(command *cobra.Command, log *slog.Logger) (_ *pipeline.Pipeline, err error) {
	if err := errors.Join(refuseEmptyValues(command, "clamd", "xsd", "smtp"), h.checkMail()); err != nil {
		return nil, err
	}
	if h.options.Workers < 1 || h.retentionDays < 1 || h.retentionDays > 3650 {
		return nil, cli.Usagef("want --workers of at least 1, and --retention-days from 1 to 3650")
	}
	// A treatment would wait for ever on grammars that are not there.
	if dir := h.options.XSDDir; dir != "" {
		if _, err := os.ReadDir(dir); err != nil {
			return nil, fmt.Errorf("--xsd: %w", err)
		}
	}
	if h.clamd != "" {
		if h.options.Antivirus, err = clamd.New(h.clamd); err != nil {
			return nil, cli.Usagef("--clamd: %w", err)
		}
	}
	h.options.Retention, h.options.Log, h.post.Root = time.Duration(h.retentionDays)*day, log, platform.Root(h.root)
	return h.open()
}

func (h *host) checkMail() error {
	relay := &h.post.Relay
	relay.Security = mail.Security(h.security)
	relay.Password = func() (string, error) { return cli.ReadSecret(h.smtpPasswordFile) }
	for _, address := range append([]string{relay.From}, h.post.To...) {
		if err := mail.CheckAddress(address); err != nil {
			return cli.Usagef("--mail-from, --mail-to: %w", err)
		}
	}
	switch {
	case !slices.Contains([]mail.Security{mail.StartTLS, mail.TLS, mail.None}, relay.Security):
		return cli.Usagef("--smtp-security: want starttls, tls or none")
	case (relay.User == "") != (h.smtpPasswordFile == ""):
		return cli.Usagef("--smtp-user and --smtp-password-file go together")
	case relay.Server == "":
		return nil
	}
	if err := relay.Check(); err != nil {
		return cli.Usagef("--smtp: %w", err)
	}
	return nil
}

const noAntivirus = "no antivirus is configured, so deposits are not scanned; see --clamd"

// idents returns the project of --ident, or else all.
func (h *host) idents() ([]string, error) {
	root := platform.Root(h.root)
	if h.ident == "" {
		return root.Idents()
	}
	_, err := root.Project(h.ident)
	return []string{h.ident}, err
}

// work runs a task in each project, sends the mail, and prints what ended.
func (h *host) work(command *cobra.Command, task pipeline.Task) (ended []ledger.Treatment, err error) {
	ctx, stderr := command.Context(), command.ErrOrStderr()
	p, err := h.openForWork(command, nil)
	if err != nil {
		return nil, err
	}
	idents, err := h.idents()
	if err != nil {
		return nil, err
	}
	ended, err = p.DoAll(ctx, idents, task)
	for _, ident := range idents {
		if err := h.post.Flush(ctx, ident, time.Now()); err != nil {
			fmt.Fprintf(stderr, "warning: %v\n", err)
		}
	}
	if len(ended) == 0 && err != nil && !h.json {
		return nil, err
	}
	return ended, errors.Join(err, printTreatments(command.OutOrStdout(), ended, h.json, "nothing to do"))
}

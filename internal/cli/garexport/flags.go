package garexport

import (
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"annuaire/internal/cli"
	"annuaire/internal/gar/delivery"
	"annuaire/internal/gar/export"
	"annuaire/internal/sftpclient"
)

// require also refuses an empty value, which an unset shell variable gives.
func require(command *cobra.Command, names ...string) error {
	var missing []string
	for _, name := range names {
		if isEmpty(command.Flags().Lookup(name)) {
			missing = append(missing, "--"+name)
		}
	}
	if len(missing) > 0 {
		return cli.Usagef("missing %s", strings.Join(missing, ", "))
	}
	return nil
}

// refuseEmptyValues is for optional flags.
func refuseEmptyValues(command *cobra.Command, names ...string) error {
	for _, name := range names {
		if flag := command.Flags().Lookup(name); flag.Changed && isEmpty(flag) {
			return cli.Usagef("--%s is empty; give it a value or leave it out", name)
		}
	}
	return nil
}

func isEmpty(flag *pflag.Flag) bool {
	if list, isList := flag.Value.(pflag.SliceValue); isList {
		return len(list.GetSlice()) == 0
	}
	return flag.Value.String() == ""
}

func flavourFlag(flags *pflag.FlagSet, target *string) {
	flags.StringVar(target, "flavour", string(export.RDMEN), "`KIND` of project: rdmen deposits in ENTRANT_PC; ent fills RespAff, deposits in ENTRANT and has no deltas")
}

func parseFlavour(text string) (export.Flavour, error) {
	if flavour := export.Flavour(text); flavour == export.RDMEN || flavour == export.ENT {
		return flavour, nil
	}
	return "", cli.Usagef("--flavour: want rdmen or ent")
}

// sftpFlags says how to reach the GAR's server.
type sftpFlags struct {
	url     string
	options sftpclient.Options
	retries int
	wait    time.Duration
}

func (f *sftpFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.url, "sftp", "", "`URL` of the folder that holds ENTRANT_PC, as sftp://user@host[:port][/path]")
	pathFlag(flags, &f.options.KeyFile, "sftp-key", "`FILE` of the private key that signs in")
	flags.StringVar(&f.options.HostKey, "sftp-host-key", "", "the server's public `KEY`, or its SHA256: fingerprint")
	pathFlag(flags, &f.options.KnownHosts, "sftp-known-hosts", "known_hosts `FILE`, in place of --sftp-host-key")
	flags.DurationVar(&f.options.Timeout, "sftp-timeout", sftpclient.DefaultTimeout, "longest silence of the SFTP server")
}

func (f *sftpFlags) server(command *cobra.Command, ident string, flavour export.Flavour) (_ *delivery.Server, err error) {
	if err := require(command, "sftp", "sftp-key"); err != nil {
		return nil, err
	}
	if f.options.Address, err = sftpclient.ParseAddress(f.url); err != nil {
		return nil, cli.Usagef("--sftp: %w", err)
	}
	switch {
	case (f.options.HostKey == "") == (f.options.KnownHosts == ""):
		return nil, cli.Usagef("the server's host key must be known: give one of --sftp-host-key and --sftp-known-hosts")
	case f.options.Timeout <= 0:
		return nil, cli.Usagef("--sftp-timeout: want a positive duration")
	case f.retries < 0 || f.wait < 0:
		return nil, cli.Usagef("--retries and --retry-wait cannot be negative")
	case f.options.HostKey != "":
		if err := sftpclient.CheckHostKey(f.options.HostKey); err != nil {
			return nil, cli.Usagef("--sftp-host-key: %w", err)
		}
	}
	return &delivery.Server{
		SFTP: f.options, Ident: ident, Inbox: flavour.Inbox(), Retries: f.retries, Wait: f.wait,
		OnRetry: func(cause error, wait time.Duration) {
			fmt.Fprintf(command.ErrOrStderr(), "warning: %v; trying again in %s\n", cause, wait)
		},
	}, f.options.Check()
}

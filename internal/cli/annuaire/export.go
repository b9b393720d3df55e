package annuaire

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"unicode"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/config"
	"annuaire/internal/filter"
	"annuaire/internal/fsutil"
	"annuaire/internal/instance"
	"annuaire/internal/store"
	"annuaire/internal/transfer"
)

func exportCommands() []*cobra.Command {
	return []*cobra.Command{
		exportCommand("ldif", "Write entries as LDIF, with password hashes: all that another server needs"),
		exportCommand("csv", "Write entries as a table for a French spreadsheet"),
		exportCommand("dsml", "Write entries as DSML v2, without password hashes"),
	}
}

func exportCommand(format, summary string) *cobra.Command {
	command := &cobra.Command{
		Use: format, Short: summary,
		Example: "  annuaire export " + format + " --filter '(objectClass=ENTEleve)' --attributes uid,sn,givenName --out eleves." + format,
	}
	request, flags := transfer.Export{Format: format}, command.Flags()
	flags.StringVar(&request.Filter, "filter", "", "LDAP `FILTER` that entries must match (default: all)")
	flags.StringVar(&request.Base, "base", "", "`DN` of the subtree (default: the suffix)")
	lists := flags.StringArray("attributes", nil, "`NAMES` with commas between them; * is all user attributes and + all operational ones")
	path := flags.String("out", "", "`FILE` to write, which only you can read (default: standard output)")
	return onFolder(command, func(command *cobra.Command, dir string, _ []string) error {
		request.Attributes = strings.FieldsFunc(strings.Join(*lists, ","), func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
		// An unset variable in a script must not widen an export to everything.
		for name, isEmpty := range map[string]bool{"filter": request.Filter == "", "base": request.Base == "", "attributes": len(request.Attributes) == 0, "out": *path == ""} {
			if isEmpty && flags.Changed(name) {
				return cli.Usagef("--%s is empty", name)
			}
		}
		if _, err := filter.Parse(request.Filter); err != nil && request.Filter != "" {
			return cli.Usagef("--filter: %v", err)
		}
		// A closed pipe is then an error like any other, with status 1.
		signal.Ignore(syscall.SIGPIPE)
		var report *transfer.ExportReport
		err := writeTo(*path, dir, command.OutOrStdout(), func(out io.Writer) (err error) {
			report, err = export(command.Context(), dir, request, out)
			return err
		})
		if err != nil {
			return err
		}
		for _, warning := range report.Warnings {
			fmt.Fprintln(command.ErrOrStderr(), "warning:", warning)
		}
		fmt.Fprintf(command.ErrOrStderr(), "%d entries exported\n", report.Entries)
		return nil
	})
}

func export(ctx context.Context, dir string, request transfer.Export, out io.Writer) (*transfer.ExportReport, error) {
	watched := &watchedWriter{Writer: out}
	report, err := instance.Export(ctx, dir, request, watched)
	if err == nil || !watched.isUsed {
		return report, err
	}
	if request.Format == "ldif" {
		_, _ = io.WriteString(out, transfer.CutShortLDIF)
	}
	return nil, fmt.Errorf("the export was cut short: %w", err)
}

type watchedWriter struct {
	io.Writer
	isUsed bool
}

func (w *watchedWriter) Write(p []byte) (int, error) {
	w.isUsed = true
	return w.Writer.Write(p)
}

// writeTo leaves a whole file at path, or what was there before.
func writeTo(path, dir string, standardOutput io.Writer, write func(io.Writer) error) error {
	if path == "" || path == "-" || path == "/dev/stdout" {
		return write(standardOutput)
	}
	if existing, err := os.Stat(path); err == nil {
		// A pipe or a device is written to, not replaced.
		if !existing.Mode().IsRegular() {
			file, err := os.OpenFile(path, os.O_WRONLY, 0)
			if err != nil {
				return err
			}
			return errors.Join(write(file), file.Close())
		}
		for _, name := range []string{store.FileName, config.FileName} {
			if own, err := os.Stat(filepath.Join(dir, name)); err == nil && os.SameFile(own, existing) {
				return cli.Usagef("--out would replace the directory's own %s", name)
			}
		}
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
	}
	draft, err := fsutil.NewDraft(path)
	if err != nil {
		return err
	}
	defer draft.Discard()
	if err := write(draft); err != nil {
		return err
	}
	return draft.Publish()
}

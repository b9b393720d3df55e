package instance

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"syscall"

	"annuaire/internal/control"
	"annuaire/internal/transfer"
)

var exportCommand = newWritingCommand("export", func(ctx context.Context, i *Instance, request transfer.Export, caller control.Caller) (*transfer.ExportReport, error) {
	return request.Run(ctx, i.Directory, i.administrator(), caller.Output)
})

// Export streams entries to out, whether the folder's server is running or not.
func Export(ctx context.Context, dir string, request transfer.Export, out io.Writer) (*transfer.ExportReport, error) {
	giveBack, err := borrowOwnerOf(dir)
	if err != nil {
		return nil, fmt.Errorf("%s: cannot act as its owner: %w", dir, err)
	}
	report, err := exportCommand.runFor(ctx, dir, request, control.Caller{Output: out})
	return report, errors.Join(err, giveBack())
}

// borrowOwnerOf is becomeOwnerOf with a way back, since root has yet to put the
// exported file in place, where the folder's owner may have no rights.
func borrowOwnerOf(dir string) (giveBack func() error, err error) {
	info, err := os.Stat(dir)
	if err != nil || os.Geteuid() != 0 {
		return func() error { return nil }, nil //nolint:nilerr // opening the folder reports it better
	}
	owner, group := info.Sys().(*syscall.Stat_t), os.Getegid()
	giveBack = func() error { return errors.Join(syscall.Seteuid(0), syscall.Setegid(group)) }
	return giveBack, errors.Join(syscall.Setegid(int(owner.Gid)), syscall.Seteuid(int(owner.Uid)))
}

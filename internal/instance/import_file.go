package instance

import (
	"context"
	"runtime/debug"

	"annuaire/internal/control"
	"annuaire/internal/directory"
	"annuaire/internal/transfer"
)

// FileImport names a file of entries and changes.
type FileImport struct {
	// Path is as in Import.
	Path           []byte
	DryRun, Strict bool
}

// The commands that apply such a file.
var (
	ImportLDIF = newFileImport("import ldif", false)
	ImportDSML = newFileImport("import dsml", true)
)

func newFileImport(name string, isDSML bool) Command[FileImport, *directory.LoadReport] {
	return newCommand(name, func(ctx context.Context, i *Instance, request FileImport, progress Progress) (*directory.LoadReport, error) {
		defer debug.FreeOSMemory()
		return transfer.Import{
			Path: string(request.Path), IsDSML: isDSML, DryRun: request.DryRun, Strict: request.Strict,
			Progress: func(stage string, done, total int64) {
				progress(control.Progress{Stage: stage, Done: done, Total: total})
			},
		}.Run(ctx, i.Directory, i.administrator())
	})
}

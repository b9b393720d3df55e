package instance

import (
	"context"
	"fmt"
	"path/filepath"
	"runtime/debug"

	"annuaire/internal/control"
	"annuaire/internal/feed"
)

// Import says what to import, and how.
type Import struct {
	// Path is absolute, and in bytes since JSON would alter a name that is not UTF-8.
	Path           []byte
	Source, Stream string
	DryRun, Force  bool
}

func stage(name string, progress Progress) func(done, total int64) {
	return func(done, total int64) { progress(control.Progress{Stage: name, Done: done, Total: total}) }
}

// ImportAAF applies an AAF export.
var ImportAAF = newCommand("import aaf", func(ctx context.Context, i *Instance, request Import, progress Progress) (*feed.Report, error) {
	return i.runImport(ctx, request, progress, func() (*feed.Delivery, error) {
		return feed.ReadAAF(ctx, string(request.Path), feed.AAFOptions{
			Source: request.Source, Stream: request.Stream, Limits: i.Config.AAFLimits(), Progress: stage("reading", progress),
		})
	})
})

func (i *Instance) runImport(ctx context.Context, request Import, progress Progress, read func() (*feed.Delivery, error)) (*feed.Report, error) {
	defer debug.FreeOSMemory()
	options := feed.Options{DryRun: request.DryRun, Force: request.Force, Progress: stage("applying", progress)}
	report := i.Importer.Import(ctx, filepath.Base(string(request.Path)), read, options)
	if request.DryRun || !report.Succeeded() {
		return report, nil
	}
	// A folder that no server runs on must age too.
	if _, err := i.Importer.Upkeep(ctx); err != nil && ctx.Err() == nil {
		return nil, fmt.Errorf("run %d is %s, but deleting those whose grace period is over failed: %w", report.Run, report.Outcome, err)
	}
	return report, nil
}

// FeedHistory lists the reports of past runs.
var FeedHistory = newCommand("feed history", func(_ context.Context, i *Instance, _ struct{}, _ Progress) ([]*feed.Report, error) {
	return i.Importer.History()
})

// UndoFeed takes back the last feed; its argument asks for a dry run.
var UndoFeed = newCommand("feed undo", func(ctx context.Context, i *Instance, dryRun bool, _ Progress) (*feed.Report, error) {
	defer debug.FreeOSMemory()
	return i.Importer.Undo(ctx, dryRun)
})

// FeedStreams lists the streams.
var FeedStreams = newCommand("feed streams", func(_ context.Context, i *Instance, _ struct{}, _ Progress) ([]feed.Stream, error) {
	return i.Importer.Streams()
})

// EndStream makes a stream let go of all that it holds.
var EndStream = newCommand("feed end", func(ctx context.Context, i *Instance, request Import, progress Progress) (*feed.Report, error) {
	request.Path = []byte("end of " + request.Stream)
	return i.runImport(ctx, request, progress, func() (*feed.Delivery, error) { return i.Importer.End(request.Source, request.Stream) })
})

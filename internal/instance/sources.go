package instance

import (
	"context"
	"fmt"
	"log/slog"

	"annuaire/internal/control"
	"annuaire/internal/feed"
	"annuaire/internal/feed/inbox"
)

func (i *Instance) newRunner(log *slog.Logger) *inbox.Runner {
	return inbox.New(i.Directory, i.Importer, i.Config.InboxOptions(log))
}

type runnerKey struct{}

// withRunner gives the commands that a server runs the runner that it serves.
func withRunner(ctx context.Context, runner *inbox.Runner) context.Context {
	return context.WithValue(ctx, runnerKey{}, runner)
}

// runner returns the server's runner, or else one for a single command.
func (i *Instance) runner(ctx context.Context) (runner *inbox.Runner, isServed bool) {
	if runner, isServed = ctx.Value(runnerKey{}).(*inbox.Runner); !isServed {
		runner = i.newRunner(slog.New(slog.DiscardHandler))
	}
	return runner, isServed
}

func statusAfter(err error, runner *inbox.Runner, source string) (inbox.Status, error) {
	if err != nil {
		return inbox.Status{}, err
	}
	all, err := runner.Status(source)
	if err != nil {
		return inbox.Status{}, err
	}
	return all[0], nil
}

// FeedStatus describes a source, or all of them if the name is empty.
var FeedStatus = newCommand("feed status", func(ctx context.Context, i *Instance, source string, _ Progress) ([]inbox.Status, error) {
	runner, _ := i.runner(ctx)
	return runner.Status(source)
})

// SuspendSource stops the feeds of a source.
var SuspendSource = newCommand("feed suspend", func(ctx context.Context, i *Instance, source string, _ Progress) (inbox.Status, error) {
	runner, _ := i.runner(ctx)
	return statusAfter(runner.Suspend(ctx, source), runner, source)
})

// ResumeSource ends a suspension.
var ResumeSource = newCommand("feed resume", func(ctx context.Context, i *Instance, source string, _ Progress) (inbox.Status, error) {
	runner, _ := i.runner(ctx)
	return statusAfter(runner.Resume(ctx, source), runner, source)
})

// SourceRequest names a source, and perhaps one of its deliveries.
type SourceRequest struct{ Source, Delivery string }

// SkipDelivery gives up a delivery.
var SkipDelivery = newCommand("feed skip", func(ctx context.Context, i *Instance, request SourceRequest, _ Progress) (inbox.Status, error) {
	runner, _ := i.runner(ctx)
	return statusAfter(runner.Skip(ctx, request.Source, request.Delivery), runner, request.Source)
})

// Look is the runs that came of looking at a source, and where it then stands.
type Look struct {
	Reports []*feed.Report `json:"reports"`
	Status  inbox.Status   `json:"status"`
}

// RunSource looks at a source now, forcing the delivery if one is named.
var RunSource = newCommand("feed run", func(ctx context.Context, i *Instance, request SourceRequest, progress Progress) (look Look, err error) {
	runner, isServed := i.runner(ctx)
	look.Reports, err = runner.Run(ctx, request.Source, inbox.Request{Force: request.Delivery, Progress: func(stage string, done, total int64) {
		progress(control.Progress{Stage: stage, Done: done, Total: total})
	}})
	if err == nil && !isServed {
		// With no server, nothing else sends the mail or ages the folder.
		runner.SendMail(ctx)
		if _, err := i.Importer.Upkeep(ctx); err != nil && ctx.Err() == nil {
			return look, fmt.Errorf("the source was looked at, but deleting those whose grace period is over failed: %w", err)
		}
	}
	look.Status, err = statusAfter(err, runner, request.Source)
	return look, err
})

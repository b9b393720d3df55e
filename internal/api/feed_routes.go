package api

import (
	"context"
	"fmt"
	"math"
	"runtime/debug"
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/feed"
	"annuaire/internal/feed/inbox"
	"annuaire/internal/result"
)

// FeedSourceRef is the part of an input that names a [[source]].
type FeedSourceRef struct {
	Source string `path:"source"`
}

// FeedLook is the runs that came of looking at a source, and where it then stands.
type FeedLook struct {
	Reports []*feed.Report `json:"reports"`
	Status  inbox.Status   `json:"status"`
}

// handleFeeds adds an operation for administrators, whom the log then names.
func handleFeeds[I, B any](s *Server, id, pattern, summary string, answer func(context.Context, *I) (B, error)) {
	handle(s, route{ID: id, Pattern: pattern, Tag: "Feeds", Summary: summary}, func(ctx context.Context, actor *directory.Actor, input *I) (none B, err error) {
		if err := s.Directory.RequireAdministrator(actor); err != nil {
			return none, err
		}
		return answer(feed.AskedBy(ctx, actor), input)
	})
}

func (s *Server) registerFeedRuns() {
	handleFeeds(s, "list-feed-runs", "GET /feeds/runs", "List the reports of past runs, newest first", func(_ context.Context, in *Paging) (Page[*feed.Report], error) {
		history, err := s.Importer.History()
		if err != nil {
			return Page[*feed.Report]{}, err
		}
		return pageOf(*in, history, func(report *feed.Report) string { return fmt.Sprintf("%010d", math.MaxInt32-report.Run) })
	})
	handleFeeds(s, "get-feed-run", "GET /feeds/runs/{run}", "Read the report of one run", func(_ context.Context, in *struct {
		Run int `path:"run"`
	}) (*feed.Report, error) {
		history, err := s.Importer.History()
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(history, func(report *feed.Report) bool { return report.Run == in.Run }); i >= 0 {
			return history[i], nil
		}
		return nil, result.Errorf(result.NoSuchObject, "the history has no run %d", in.Run)
	})
	handleFeeds(s, "list-feed-streams", "GET /feeds/streams", "List the streams", func(_ context.Context, in *Paging) (Page[feed.Stream], error) {
		streams, err := s.Importer.Streams()
		if err != nil {
			return Page[feed.Stream]{}, err
		}
		return pageOf(*in, streams, func(stream feed.Stream) string { return stream.Source + "\x00" + stream.Name })
	})
	handleFeeds(s, "undo-feed", "POST /feeds/undo", "Take back the last feed that changed the directory", func(ctx context.Context, in *struct {
		DryRun bool `query:"dry_run"`
	}) (*feed.Report, error) {
		defer debug.FreeOSMemory()
		return s.Importer.Undo(ctx, in.DryRun)
	})
}

func (s *Server) statusAfter(err error, source string) (inbox.Status, error) {
	if err != nil {
		return inbox.Status{}, err
	}
	all, err := s.Sources.Status(source)
	if err != nil {
		return inbox.Status{}, err
	}
	return all[0], nil
}

func (s *Server) registerFeedSources() {
	const source = " /feeds/sources/{source}"
	handleFeeds(s, "list-feed-sources", "GET /feeds/sources", "Say where each source stands", func(_ context.Context, in *Paging) (Page[inbox.Status], error) {
		all, err := s.Sources.Status("")
		if err != nil {
			return Page[inbox.Status]{}, err
		}
		return pageOf(*in, all, func(status inbox.Status) string { return status.Name })
	})
	handleFeeds(s, "get-feed-source", "GET"+source, "Say where a source stands", func(_ context.Context, in *FeedSourceRef) (inbox.Status, error) {
		return s.statusAfter(nil, in.Source)
	})
	handleFeeds(s, "run-feed-source", "POST"+source+"/run", "Look at a source now, and wait for the outcome", func(ctx context.Context, in *struct {
		FeedSourceRef
		Force string `query:"force" doc:"A refused or undone delivery, to apply whatever its alerts."`
	}) (look FeedLook, err error) {
		reports, err := s.Sources.Run(ctx, in.Source, inbox.Request{Force: in.Force})
		look.Reports = append([]*feed.Report{}, reports...)
		look.Status, err = s.statusAfter(err, in.Source)
		return look, err
	})
	handleFeeds(s, "skip-feed-delivery", "POST"+source+"/skip", "Give up a pending delivery", func(ctx context.Context, in *struct {
		FeedSourceRef
		Delivery string `query:"delivery" required:"true"`
	}) (inbox.Status, error) {
		return s.statusAfter(s.Sources.Skip(ctx, in.Source, in.Delivery), in.Source)
	})
	handleFeeds(s, "suspend-feed-source", "PUT"+source+"/suspension", "Suspend a source", func(ctx context.Context, in *FeedSourceRef) (inbox.Status, error) {
		return s.statusAfter(s.Sources.Suspend(ctx, in.Source), in.Source)
	})
	handleFeeds(s, "resume-feed-source", "DELETE"+source+"/suspension", "Resume a source", func(ctx context.Context, in *FeedSourceRef) (inbox.Status, error) {
		return s.statusAfter(s.Sources.Resume(ctx, in.Source), in.Source)
	})
}

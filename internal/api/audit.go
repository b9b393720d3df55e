package api

import (
	"context"
	"io"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/transfer"
)

// LogCriteria are those of both logs.
type LogCriteria struct {
	From     time.Time `query:"from" doc:"Included."`
	Until    time.Time `query:"until" doc:"Not included."`
	LastDays int       `query:"last_days" minimum:"1"`
	Actor    string    `query:"actor" doc:"Whoever acted, by id, DN or name."`
	Entry    string    `query:"entry" doc:"The entry concerned, by id, DN or name. The administrator also finds deleted and renamed ones."`
	Entrance string    `query:"entrance" example:"ldap"`
	Address  string    `query:"address" doc:"For the administrator."`
	// OldestFirst has the name that a saved search gives it.
	OldestFirst bool `query:"oldest_first"`
}

func (c *LogCriteria) query(kind string) directory.LogQuery {
	return directory.LogQuery{
		From: c.From, Until: c.Until, LastDays: c.LastDays, Actor: c.Actor, Entry: c.Entry,
		Entrance: c.Entrance, Address: c.Address, Kind: kind, OldestFirst: c.OldestFirst,
	}
}

// ChangeCriteria search the change log.
type ChangeCriteria struct {
	LogCriteria
	Kind      string `query:"kind" enum:"add,modify,delete,rename,record,feed,prune,erasure,erased"`
	Sequence  uint64 `query:"sequence" minimum:"1"`
	Action    string `query:"action" doc:"Its first words." example:"import"`
	Attribute string `query:"attribute"`
}

func (c *ChangeCriteria) query() directory.LogQuery {
	q := c.LogCriteria.query(c.Kind)
	q.Sequence, q.Action, q.Attribute = c.Sequence, c.Action, c.Attribute
	return q
}

// AccessCriteria search the journal.
type AccessCriteria struct {
	LogCriteria
	Kind        string `query:"kind" enum:"sign-in,sign-out,refusal,application,read,export,verify,checkpoint,archive,prune,personal-data,erasure,lost"`
	Application string `query:"application" doc:"The application that was reached."`
	Method      string `query:"method" example:"password"`
	Failure     string `query:"failure" doc:"A cause, or any."`
}

func (c *AccessCriteria) query() directory.LogQuery {
	q := c.LogCriteria.query(c.Kind)
	q.Application, q.Method, q.Failure = c.Application, c.Method, c.Failure
	return q
}

// LogFormat is that of an export.
type LogFormat struct {
	Format string `query:"format" default:"jsonl" enum:"jsonl,csv"`
}

type changeListInput struct {
	Paging
	ChangeCriteria
}

type changeExportInput struct {
	LogFormat
	ChangeCriteria
}

type accessListInput struct {
	Paging
	AccessCriteria
}

type accessExportInput struct {
	LogFormat
	AccessCriteria
}

type changeSetInput struct {
	Sequence uint64 `path:"sequence" minimum:"1" doc:"The number of the change in the log."`
	Limit    int    `query:"limit" default:"100" minimum:"1" maximum:"1000" doc:"The most changes to list."`
}

const auditTag = "Audit"

var logMediaTypes = []string{"application/jsonl", "text/csv"}

func (s *Server) registerAudit() {
	handle(s, route{ID: "list-changes", Pattern: "GET /changes", Tag: auditTag, Summary: "Search the change log"},
		func(ctx context.Context, actor *directory.Actor, input *changeListInput) (Page[directory.Change], error) {
			return logPage(ctx, actor, input.Paging, input.query(), s.Directory.SearchChanges)
		})
	handleDownload(s, route{ID: "export-changes", Pattern: "GET /changes/export", Tag: auditTag, Summary: "Export what a search of the change log finds"}, logMediaTypes,
		func(ctx context.Context, actor *directory.Actor, input *changeExportInput) (download, error) {
			return s.logFile(ctx, actor, transfer.LogExport{Log: directory.ChangeLog, Query: input.query(), Format: input.Format}), nil
		})
	handle(s, route{
		ID: "get-change-set", Pattern: "GET /changes/{sequence}", Tag: auditTag, Summary: "Read one change set",
		Description: "Its next_cursor is for /changes, with this sequence and oldest_first.",
	}, func(ctx context.Context, actor *directory.Actor, input *changeSetInput) (directory.ChangeSet, error) {
		set, err := s.Directory.ReadChangeSet(ctx, actor, input.Sequence, input.Limit)
		set.Next = newPage(set.Changes, set.Next).NextCursor
		return set, err
	})
	handle(s, route{ID: "list-accesses", Pattern: "GET /accesses", Tag: auditTag, Summary: "Search the access journal"},
		func(ctx context.Context, actor *directory.Actor, input *accessListInput) (Page[directory.Access], error) {
			return logPage(ctx, actor, input.Paging, input.query(), s.Directory.SearchAccesses)
		})
	handleDownload(s, route{ID: "export-accesses", Pattern: "GET /accesses/export", Tag: auditTag, Summary: "Export what a search of the journal finds"}, logMediaTypes,
		func(ctx context.Context, actor *directory.Actor, input *accessExportInput) (download, error) {
			return s.logFile(ctx, actor, transfer.LogExport{Log: directory.AccessLog, Query: input.query(), Format: input.Format}), nil
		})
	s.registerSavedSearches()
	s.registerLogUpkeep()
	s.registerGDPR()
}

func logPage[T any](ctx context.Context, actor *directory.Actor, paging Paging, query directory.LogQuery,
	search func(context.Context, *directory.Actor, directory.LogQuery, string, int) (directory.LogPage[T], error),
) (Page[T], error) {
	after, err := paging.position()
	if err != nil {
		return Page[T]{}, err
	}
	page, err := search(ctx, actor, query, after, paging.Limit)
	return newPage(page.Items, page.Next), err
}

func (s *Server) logFile(ctx context.Context, actor *directory.Actor, export transfer.LogExport) download {
	file := download{Name: string(export.Log) + "." + export.Format, ContentType: logMediaTypes[0]}
	if export.Format == "csv" {
		file.ContentType = logMediaTypes[1] + "; charset=utf-8"
	}
	file.Write = func(out io.Writer) error { return export.Run(ctx, s.Directory, actor, out) }
	return file
}

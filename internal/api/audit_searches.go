package api

import (
	"context"

	"annuaire/internal/directory"
	"annuaire/internal/transfer"
)

// SearchToSave is a search of a log, to keep under a name.
type SearchToSave struct {
	Log    directory.LogName  `json:"log" enum:"changes,accesses"`
	Query  directory.LogQuery `json:"query" doc:"The parameters of /changes or /accesses."`
	Format string             `json:"format,omitempty" default:"jsonl" enum:"jsonl,csv" doc:"That of its export."`
}

type savedSearchInput struct {
	Name string `path:"name"`
}

type saveSearchInput struct {
	Name string `path:"name"`
	Body SearchToSave
}

func (s *Server) registerSavedSearches() {
	handle(s, route{ID: "list-saved-searches", Pattern: "GET /audit/searches", Tag: auditTag, Summary: "List one's saved searches"},
		func(_ context.Context, actor *directory.Actor, paging *Paging) (Page[directory.SavedSearch], error) {
			searches, err := s.Directory.SavedSearches(actor)
			if err != nil {
				return Page[directory.SavedSearch]{}, err
			}
			return pageOf(*paging, searches, func(search directory.SavedSearch) string { return search.Name })
		})
	handle(s, route{ID: "get-saved-search", Pattern: "GET /audit/searches/{name}", Tag: auditTag, Summary: "Read a saved search"},
		func(_ context.Context, actor *directory.Actor, input *savedSearchInput) (directory.SavedSearch, error) {
			return s.Directory.SavedSearch(actor, input.Name)
		})
	handle(s, route{ID: "save-search", Pattern: "PUT /audit/searches/{name}", Tag: auditTag, Summary: "Save a search, or replace it"},
		func(ctx context.Context, actor *directory.Actor, input *saveSearchInput) (directory.SavedSearch, error) {
			search := directory.SavedSearch{Name: input.Name, Log: input.Body.Log, Query: input.Body.Query, Format: input.Body.Format}
			return search, s.Directory.SaveSearch(ctx, actor, search)
		})
	handleEmpty(s, route{ID: "delete-saved-search", Pattern: "DELETE /audit/searches/{name}", Tag: auditTag, Summary: "Delete a saved search"},
		func(ctx context.Context, actor *directory.Actor, input *savedSearchInput) error {
			return s.Directory.DeleteSearch(ctx, actor, input.Name)
		})
	handleDownload(s, route{ID: "run-saved-search", Pattern: "GET /audit/searches/{name}/export", Tag: auditTag, Summary: "Export what a saved search finds"}, logMediaTypes,
		func(ctx context.Context, actor *directory.Actor, input *savedSearchInput) (download, error) {
			search, err := s.Directory.SavedSearch(actor, input.Name)
			return s.logFile(ctx, actor, transfer.LogExport{Log: search.Log, Query: search.Query, Format: search.Format}), err
		})
}

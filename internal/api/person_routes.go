package api

import (
	"context"

	"annuaire/internal/directory"
)

type categoryInput struct {
	ToWrite
	Category string `path:"category" doc:"eleve, responsable, enseignant, personnel-etablissement, personnel-academie, personnel-collectivite, exterieur, tuteur-stage or responsable-entreprise."`
}

// AliasChoice is the one alias of an account.
type AliasChoice struct {
	Alias string `json:"alias" minLength:"1"`
}

func (s *Server) registerPeople() {
	const person, tag = " /people/{person}", "People"
	type setter = func(context.Context, *directory.Actor, EntryTarget, bool) (Entry, error)
	setting := func(set setter, value bool) func(context.Context, *directory.Actor, *ToWrite) (Entry, error) {
		return func(ctx context.Context, actor *directory.Actor, in *ToWrite) (Entry, error) {
			return set(ctx, actor, in.guarded(), value)
		}
	}
	handleEntry(s, route{ID: "suspend-person", Pattern: "PUT" + person + "/suspension", Tag: tag, Summary: "Suspend an account"}, setting(s.entries.SetSuspended, true))
	handleEntry(s, route{ID: "resume-person", Pattern: "DELETE" + person + "/suspension", Tag: tag, Summary: "End a suspension"}, setting(s.entries.SetSuspended, false))
	handleEntry(s, route{ID: "add-to-red-list", Pattern: "PUT" + person + "/red-list", Tag: tag, Summary: "Put someone on the red list"}, setting(s.entries.SetRedListed, true))
	handleEntry(s, route{ID: "remove-from-red-list", Pattern: "DELETE" + person + "/red-list", Tag: tag, Summary: "Take someone off the red list"}, setting(s.entries.SetRedListed, false))
	handleEntry(s, route{ID: "set-validity", Pattern: "PUT" + person + "/validity", Tag: tag, Summary: "Replace both validity dates of an account"},
		func(ctx context.Context, actor *directory.Actor, in *struct {
			ToWrite
			Body ValidityPeriod
		}) (Entry, error) {
			return s.entries.SetValidity(ctx, actor, in.guarded(), in.Body)
		})

	setAlias := func(ctx context.Context, actor *directory.Actor, in *struct {
		ToWrite
		Body AliasChoice
	}) (Entry, error) {
		return s.entries.SetAlias(ctx, actor, in.guarded(), in.Body.Alias)
	}
	removeAlias := func(ctx context.Context, actor *directory.Actor, in *ToWrite) (Entry, error) {
		return s.entries.SetAlias(ctx, actor, in.guarded(), "")
	}
	handleEntry(s, route{ID: "set-alias", Pattern: "PUT" + person + "/alias", Tag: tag, Summary: "Give someone an alias"}, setAlias)
	handleEntry(s, route{ID: "remove-alias", Pattern: "DELETE" + person + "/alias", Tag: tag, Summary: "Remove someone's alias"}, removeAlias)
	handleEntry(s, route{ID: "set-my-alias", Pattern: "PUT /me/alias", Tag: "Me", Summary: "Choose one's alias"}, setAlias)
	handleEntry(s, route{ID: "remove-my-alias", Pattern: "DELETE /me/alias", Tag: "Me", Summary: "Give up one's alias"}, removeAlias)

	handle(s, route{ID: "list-categories", Pattern: "GET" + person + "/categories", Tag: tag, Summary: "List someone's categories"},
		func(_ context.Context, actor *directory.Actor, in *struct {
			InPath
			Paging
		}) (Page[string], error) {
			names, err := s.entries.Categories(actor, in.target)
			if err != nil {
				return Page[string]{}, err
			}
			return pageOf(in.Paging, names, func(name string) string { return name })
		})
	handleEntry(s, route{ID: "add-category", Pattern: "PUT" + person + "/categories/{category}", Tag: tag, Summary: "Add a category, with its national profile"},
		func(ctx context.Context, actor *directory.Actor, in *categoryInput) (Entry, error) {
			return s.entries.SetCategory(ctx, actor, in.guarded(), in.Category, true)
		})
	handleEntry(s, route{ID: "remove-category", Pattern: "DELETE" + person + "/categories/{category}", Tag: tag, Summary: "Remove a category, with its profile and its attributes"},
		func(ctx context.Context, actor *directory.Actor, in *categoryInput) (Entry, error) {
			return s.entries.SetCategory(ctx, actor, in.guarded(), in.Category, false)
		})
}

package instance

import (
	"context"

	"annuaire/internal/api"
	"annuaire/internal/directory"
)

func (i *Instance) entries() api.Entries { return api.Entries{Directory: i.Directory} }

// EntrySearch asks for entries, as the API does.
type EntrySearch struct {
	Kind  directory.Kind
	Place api.EntryPlace
	Query api.EntryQuery
}

// SearchEntries returns one page.
var SearchEntries = newCommand("search", func(ctx context.Context, i *Instance, search EntrySearch, _ Progress) (api.Page[api.Entry], error) {
	return i.entries().List(ctx, i.administrator(), search.Kind, search.Place, search.Query)
})

// EntryRequest is an act on one entry.
type EntryRequest[T any] struct {
	Target api.EntryTarget
	With   T
}

func entryCommand[T any](name string, act func(api.Entries, context.Context, *directory.Actor, api.EntryTarget, T) (api.Entry, error)) Command[EntryRequest[T], api.Entry] {
	return newCommand(name, func(ctx context.Context, i *Instance, request EntryRequest[T], _ Progress) (api.Entry, error) {
		return act(i.entries(), ctx, i.administrator(), request.Target, request.With)
	})
}

// Toggle adds or removes something that has a name.
type Toggle struct {
	Name     string
	IsWanted bool
}

// The commands on one entry.
var (
	ShowEntry = newCommand("entry show", func(_ context.Context, i *Instance, request EntryRequest[[]string], _ Progress) (api.Entry, error) {
		return i.entries().Get(i.administrator(), request.Target, request.With)
	})
	AddEntry = newCommand("entry add", func(ctx context.Context, i *Instance, request EntryRequest[api.EntryDraft], _ Progress) (api.Entry, error) {
		return i.entries().Create(ctx, i.administrator(), request.Target.Kind, request.With)
	})
	PatchEntry = newCommand("entry set", func(ctx context.Context, i *Instance, request EntryRequest[api.EntryPatch], _ Progress) (api.Entry, error) {
		return i.entries().Modify(ctx, i.administrator(), request.Target, request.With.Modifications()...)
	})
	DeleteEntry = newCommand("entry delete", func(ctx context.Context, i *Instance, target api.EntryTarget, _ Progress) (directory.Summary, error) {
		return i.entries().Delete(ctx, i.administrator(), target)
	})
	SetPersonCategory = newCommand("person category", func(ctx context.Context, i *Instance, request EntryRequest[Toggle], _ Progress) (api.Entry, error) {
		return i.entries().SetCategory(ctx, i.administrator(), request.Target, request.With.Name, request.With.IsWanted)
	})
	RenameEntry   = entryCommand("entry rename", api.Entries.Rename)
	SuspendPerson = entryCommand("person suspend", api.Entries.SetSuspended)
	RedListPerson = entryCommand("person red-list", api.Entries.SetRedListed)
	AliasPerson   = entryCommand("person alias", api.Entries.SetAlias)
)

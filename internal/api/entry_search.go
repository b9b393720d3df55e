package api

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// EntryQuery asks for a page of entries.
type EntryQuery struct {
	Paging
	Filter     string   `query:"filter" maxLength:"8192" doc:"An LDAP filter (RFC 4515)."`
	Text       string   `query:"q" maxLength:"200" doc:"Words that the names must all hold, or a login, uid, e-mail or UAI."`
	Attributes []string `query:"attributes" maxItems:"200" doc:"Names, * or +. By default, the text attributes other than member."`
	Sort       []string `query:"sort" doc:"Attributes to sort by; a leading - reverses one."`
}

// EntryPlace is the part of the tree that a search covers.
type EntryPlace struct {
	Base  string `query:"base" doc:"A DN; by default the suffix."`
	Scope string `query:"scope" enum:"base,one,sub" default:"sub"`
}

const searchTime = 30 * time.Second

// maxPageBytes bounds the memory of a page of photos or of groups with their members.
var maxPageBytes = 32 << 20

// List returns a page of the entries of a kind that the actor sees.
func (e Entries) List(ctx context.Context, actor *directory.Actor, kind directory.Kind, place EntryPlace, query EntryQuery) (page Page[Entry], err error) {
	s := e.Directory.Schema()
	search := &directory.Search{
		Base: cmp.Or(place.Base, e.Directory.Layout().Suffix), Scope: store.ScopeSubtree, PageSize: query.Limit, TimeLimit: searchTime,
		Filter: filter.All(append(directory.WordFilters(query.Text), e.Directory.FilterOfKind(actor, kind))...),
	}
	if scope, isNarrower := map[string]store.Scope{"base": store.ScopeBase, "one": store.ScopeChildren}[place.Scope]; isNarrower {
		search.Scope = scope
	}
	if query.Filter != "" {
		parsed, err := filter.Parse(query.Filter)
		if err != nil {
			return page, result.Errorf(result.ProtocolError, "filter: %v", err)
		}
		search.Filter.Children = append(search.Filter.Children, parsed)
	}
	if search.Cookie, err = query.position(); err != nil {
		return page, err
	}
	if search.Order, err = e.orderOf(query.Sort); err != nil {
		return page, err
	}
	found := &entryGatherer{ctx: ctx, schema: s, keep: func(d schema.Description) bool {
		return !d.Type.Operational && !d.Type.Syntax.Binary && d.Type.Name != "member"
	}}
	if len(query.Attributes) > 0 {
		if found.keep, err = selectionOf(s, query.Attributes); err != nil {
			return page, err
		}
	}
	// Naming each type spares the store the listing of members that nobody asked for.
	search.Attributes = append(slices.DeleteFunc(slices.Clone(query.Attributes), func(name string) bool { return name == "*" }), "entryUUID")
	member := s.MustAttribute("member")
	for _, t := range s.Attributes() {
		if !member.Is(t) && found.keep(schema.Description{Type: t}) {
			search.Attributes = append(search.Attributes, t.Name)
		}
	}
	next, err := e.Directory.Search(actor, search, found)
	if err = cmp.Or(err, found.Flush()); err != nil {
		return page, err
	}
	return newPage(found.entries, next), nil
}

func (e Entries) orderOf(names []string) (*directory.Order, error) {
	if len(names) == 0 {
		return nil, nil
	}
	var keys []directory.SortKey
	for _, name := range names {
		attribute, isReversed := strings.CutPrefix(name, "-")
		keys = append(keys, directory.SortKey{Attribute: attribute, Reverse: isReversed})
	}
	order, _, err := e.Directory.NewOrder(keys)
	if err != nil {
		return nil, result.Errorf(result.ProtocolError, "sort: %v", err)
	}
	return order, nil
}

// entryGatherer is the directory.Results of a list.
type entryGatherer struct {
	ctx     context.Context
	schema  *schema.Schema
	keep    func(schema.Description) bool
	entries []Entry
	size    int
}

func (g *entryGatherer) Add(dn []byte, attributes []entry.Packed) (full bool) {
	for _, attribute := range attributes {
		g.size += len(attribute.Values)
	}
	if full = g.size > maxPageBytes; !full {
		g.entries = append(g.entries, entryOf(g.schema, string(dn), attributes, g.keep))
	}
	return full
}

func (g *entryGatherer) Flush() error {
	if g.size > maxPageBytes {
		return result.Errorf(result.AdminLimitExceeded, "a page holds at most %d MiB: lower the limit, or ask for fewer attributes", maxPageBytes>>20)
	}
	return g.ctx.Err()
}

package api

import (
	"context"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"annuaire/internal/directory"
	"annuaire/internal/result"
)

var pathParameter = regexp.MustCompile(`\{(\w+)\}`)

// InPath is the part of an input that names an entry: by the first parameter of
// the path, which is called after its kind. A path with none names the caller.
type InPath struct{ target EntryTarget }

// Resolve implements huma.Resolver.
func (in *InPath) Resolve(ctx huma.Context) []error {
	in.target = EntryTarget{isSelf: true}
	if match := pathParameter.FindStringSubmatch(ctx.Operation().Path); match != nil {
		in.target = EntryTarget{Kind: directory.Kind(match[1]), Reference: ctx.Param(match[1])}
	}
	return nil
}

func (in *InPath) named() EntryTarget { return in.target }

// ToWrite is InPath for a write.
type ToWrite struct {
	InPath
	IfMatch string `header:"If-Match" doc:"The ETag that the entry must still have, or *."`
}

// guarded has If-Match checked inside the write, once the rights have been.
func (in ToWrite) guarded() EntryTarget {
	target := in.target
	if in.IfMatch != "" && in.IfMatch != "*" {
		target.precondition = func(current *directory.Snapshot) error {
			if !listsTag(in.IfMatch, etagOf(current)) {
				return result.Errorf(result.AssertionFailed, "the entry has changed since it was read: read it again")
			}
			return nil
		}
	}
	return target
}

// listsTag compares strongly (RFC 9110 8.8.3.2). Our tags hold no comma.
func listsTag(header, tag string) bool {
	return slices.ContainsFunc(strings.Split(header, ","), func(listed string) bool { return strings.TrimSpace(listed) == tag })
}

type entryAnswer struct {
	ETag string `header:"ETag"`
	Body Entry
}

// handleEntry adds an operation that answers with an entry and its ETag.
func handleEntry[I any](s *Server, r route, answer func(context.Context, *directory.Actor, *I) (Entry, error)) {
	handleWithHeaders(s, r, func(ctx context.Context, actor *directory.Actor, input *I) (*entryAnswer, error) {
		e, err := answer(ctx, actor, input)
		return &entryAnswer{e.ETag, e}, err
	})
}

type entryRead struct {
	InPath
	Attributes  []string `query:"attributes" maxItems:"200" doc:"Names, * or +. By default, all but member."`
	IfNoneMatch string   `header:"If-None-Match"`
}

type entryOrNotModified struct {
	Status int
	ETag   string `header:"ETag"`
	Body   Entry
}

func (s *Server) getEntry(_ context.Context, actor *directory.Actor, in *entryRead) (*entryOrNotModified, error) {
	e, err := s.entries.Get(actor, in.target, in.Attributes)
	answer := &entryOrNotModified{http.StatusOK, e.ETag, e}
	if in.IfNoneMatch == "*" || listsTag(in.IfNoneMatch, e.ETag) || listsTag(in.IfNoneMatch, "W/"+e.ETag) {
		answer.Status = http.StatusNotModified
	}
	return answer, err
}

type entryPatchInput struct {
	ToWrite
	Body EntryPatch
}

func (s *Server) patchEntry(ctx context.Context, actor *directory.Actor, in *entryPatchInput) (Entry, error) {
	target := in.guarded()
	if in.IfMatch == "" && in.Body.overwrites() {
		target.precondition = func(*directory.Snapshot) error { // RFC 6585 3
			return newProblem(http.StatusPreconditionRequired, "replacing values could lose someone's update: send the entry's ETag in If-Match, or * to overwrite")
		}
	}
	schema := s.Directory.Schema()
	if slices.ContainsFunc(in.Body.Changes, func(c EntryChange) bool { return schema.Attribute(c.Attribute) == schema.MustAttribute("userPassword") }) {
		if _, err := s.accountToReset(ctx, actor, target); err != nil {
			return Entry{}, err
		}
	}
	return s.entries.Modify(ctx, actor, target, in.Body.Modifications()...)
}

type createdEntry struct {
	Location string `header:"Location"`
	ETag     string `header:"ETag"`
	Body     Entry
}

func (s *Server) registerEntries() {
	s.registerKind(directory.KindPerson, "people", "People")
	s.registerKind(directory.KindStructure, "structures", "Structures")
	s.registerKind(directory.KindGroup, "groups", "Groups")
	s.registerKind(directory.KindProfile, "profiles", "Profiles")
	s.registerKind(directory.KindRole, "roles", "Roles")
	s.registerKind(directory.KindApplication, "applications", "Applications")

	handle(s, route{ID: "search-entries", Pattern: "GET /search", Tag: "Search", Summary: "Search entries of any kind"},
		func(ctx context.Context, actor *directory.Actor, in *struct {
			EntryPlace
			EntryQuery
		}) (Page[Entry], error) {
			return s.entries.List(ctx, actor, directory.KindEntry, in.EntryPlace, in.EntryQuery)
		})
	handleWithHeaders(s, route{ID: "get-me", Pattern: "GET /me", Tag: "Me", Summary: "Read one's own entry"}, s.getEntry)
	handleEntry(s, route{ID: "patch-me", Pattern: "PATCH /me", Tag: "Me", Summary: "Change one's own entry"}, s.patchEntry)
}

func (s *Server) registerKind(kind directory.Kind, plural, tag string) {
	noun, all := string(kind), "/"+plural
	one := all + "/{" + noun + "}"
	handle(s, route{ID: "list-" + plural, Pattern: "GET " + all, Tag: tag, Summary: "List " + plural},
		func(ctx context.Context, actor *directory.Actor, query *EntryQuery) (Page[Entry], error) {
			return s.entries.List(ctx, actor, kind, EntryPlace{}, *query)
		})
	handleWithHeaders(s, route{ID: "create-" + noun, Pattern: "POST " + all, Tag: tag, Status: http.StatusCreated, Summary: "Create one " + noun},
		func(ctx context.Context, actor *directory.Actor, in *struct{ Body EntryDraft }) (*createdEntry, error) {
			e, err := s.entries.Create(ctx, actor, kind, in.Body)
			answer := &createdEntry{ETag: e.ETag, Body: e}
			if e.ID != "" {
				answer.Location = Prefix + all + "/" + e.ID
			}
			return answer, err
		})
	handleWithHeaders(s, route{ID: "get-" + noun, Pattern: "GET " + one, Tag: tag, Summary: "Read one " + noun}, s.getEntry)
	handleEntry(s, route{ID: "patch-" + noun, Pattern: "PATCH " + one, Tag: tag, Summary: "Change one " + noun}, s.patchEntry)
	handleEmpty(s, route{ID: "delete-" + noun, Pattern: "DELETE " + one, Tag: tag, Summary: "Delete one " + noun},
		func(ctx context.Context, actor *directory.Actor, in *ToWrite) error {
			_, err := s.entries.Delete(ctx, actor, in.guarded())
			return err
		})
	handleEntry(s, route{ID: "rename-" + noun, Pattern: "POST " + one + "/rename", Tag: tag, Summary: "Rename or move one " + noun},
		func(ctx context.Context, actor *directory.Actor, in *struct {
			ToWrite
			Body EntryRename
		}) (Entry, error) {
			return s.entries.Rename(ctx, actor, in.guarded(), in.Body)
		})
}

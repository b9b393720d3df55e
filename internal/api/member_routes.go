package api

import (
	"context"
	"encoding/binary"

	"annuaire/internal/directory"
)

type memberInput struct {
	ToWrite
	Member string `path:"member" doc:"An id, a DN, a login, a UAI or a cn."`
}

func (s *Server) registerMembers() {
	handle(s, route{ID: "list-group-members", Pattern: "GET /groups/{group}/members", Tag: "Groups", Summary: "List the direct members of a group, a profile or a role"},
		func(_ context.Context, actor *directory.Actor, in *struct {
			InPath
			Paging
		}) (page Page[directory.Summary], err error) {
			var from uint32
			if position, err := in.position(); err != nil || position != "" && len(position) != 4 {
				return page, errBadCursor
			} else if position != "" {
				from = binary.BigEndian.Uint32([]byte(position))
			}
			found, err := s.Directory.PageOfMembers(actor, in.target.Reference, from, in.Limit)
			var next []byte
			if found.Next != 0 {
				next = binary.BigEndian.AppendUint32(nil, found.Next)
			}
			return newPage(found.Members, string(next)), err
		})
	handleEmpty(s, route{ID: "add-group-member", Pattern: "PUT /groups/{group}/members/{member}", Tag: "Groups", Summary: "Put an entry in a group, a profile or a role"},
		func(ctx context.Context, actor *directory.Actor, in *memberInput) error {
			return s.entries.SetMember(ctx, actor, in.guarded(), in.Member, true)
		})
	handleEmpty(s, route{ID: "remove-group-member", Pattern: "DELETE /groups/{group}/members/{member}", Tag: "Groups", Summary: "Take an entry out of a group, a profile or a role"},
		func(ctx context.Context, actor *directory.Actor, in *memberInput) error {
			return s.entries.SetMember(ctx, actor, in.guarded(), in.Member, false)
		})
}

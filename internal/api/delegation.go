package api

import (
	"context"
	"net/http"
	"time"

	"annuaire/internal/directory"
)

// NewGrant asks for a grant. Entries are named by id, by DN, or by login, UAI or cn.
type NewGrant struct {
	Holder         string            `json:"holder" minLength:"1" doc:"A person, or a group that stands for its members."`
	WholeDirectory bool              `json:"whole_directory,omitempty" doc:"Give either this or schools."`
	Schools        []string          `json:"schools,omitempty"`
	Kinds          []directory.Kind  `json:"kinds,omitempty" minItems:"1" enum:"person,structure,group,profile,role,application" doc:"All of them if absent."`
	Group          string            `json:"group,omitempty" minLength:"1" doc:"Keeps the scope to this group and its members."`
	Attributes     []string          `json:"attributes" doc:"Names of attributes, or * alone for all."`
	Rights         []directory.Right `json:"rights" enum:"read,create,modify,delete,audit" doc:"Each of the others includes read."`
	Start          time.Time         `json:"start,omitzero" doc:"Now if absent."`
	End            time.Time         `json:"end,omitzero" doc:"If absent, that of the grant that this one is made from."`
	PassOn         bool              `json:"pass_on,omitempty" doc:"Lets the holder give some or all of it to others."`
}

// Revocation is what revoking a grant did.
type Revocation struct {
	Revoked int `json:"revoked" doc:"The grant, and those that had been made from it."`
}

type grantListInput struct {
	Paging
	Relation directory.GrantRelation `query:"relation" default:"all" enum:"all,held,given" doc:"Those that the caller holds, those that they gave, or also all within their scope."`
	Holder   string                  `query:"holder" doc:"Keeps those given to this very person or group."`
}

type grantInput struct {
	ID string `path:"grant" doc:"The grant's id."`
}

type givenGrant struct {
	Location string `header:"Location"`
	Body     directory.Grant
}

type undoInput struct {
	Sequence uint64 `path:"sequence" minimum:"1" doc:"The number of the change in the log."`
}

func (s *Server) registerDelegation() {
	const tag = "Delegation"
	handle(s, route{ID: "list-grants", Pattern: "GET /grants", Tag: tag, Summary: "List grants of administration"}, s.listGrants)
	handleWithHeaders(s, route{
		ID: "give-grant", Pattern: "POST /grants", Tag: tag, Status: http.StatusCreated, Summary: "Delegate some of one's rights",
		Description: "The whole directory, with all kinds, attributes and rights, makes a central administrator.",
	}, s.giveGrant)
	handle(s, route{ID: "get-grant", Pattern: "GET /grants/{grant}", Tag: tag, Summary: "Read a grant"},
		func(_ context.Context, actor *directory.Actor, input *grantInput) (directory.Grant, error) {
			return s.Directory.ReadGrant(actor, input.ID)
		})
	handle(s, route{ID: "revoke-grant", Pattern: "DELETE /grants/{grant}", Tag: tag, Summary: "Revoke a grant, and those made from it"},
		func(ctx context.Context, actor *directory.Actor, input *grantInput) (Revocation, error) {
			revoked, err := s.Directory.RevokeGrant(ctx, actor, input.ID)
			return Revocation{revoked}, err
		})
	handle(s, route{
		ID: "undo-change", Pattern: "POST /changes/{sequence}/undo", Tag: tag, Summary: "Reverse one change made by hand",
		Description: "For its author, or someone at a higher level, who may make the reverse change. A conflict with later changes gets 409.",
	}, func(ctx context.Context, actor *directory.Actor, input *undoInput) (directory.Undone, error) {
		return s.Directory.Undo(ctx, actor, input.Sequence)
	})
}

func (s *Server) listGrants(_ context.Context, actor *directory.Actor, input *grantListInput) (Page[directory.Grant], error) {
	after, err := input.position()
	if err != nil {
		return Page[directory.Grant]{}, err
	}
	page, err := s.Directory.ListGrants(actor, directory.GrantQuery{Relation: input.Relation, Holder: input.Holder, After: after, Limit: input.Limit})
	return newPage(page.Grants, page.Next), err
}

func (s *Server) giveGrant(ctx context.Context, actor *directory.Actor, input *struct{ Body NewGrant }) (*givenGrant, error) {
	grant, err := s.Directory.GiveGrant(ctx, actor, directory.GrantRequest(input.Body))
	return &givenGrant{Prefix + "/grants/" + grant.ID, grant}, err
}

package api

import (
	"cmp"
	"context"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"annuaire/internal/directory"
)

// route describes an operation.
type route struct {
	// ID is the operationId: "list-people".
	ID string
	// Pattern is a method, and a path below Prefix: "GET /people/{person}".
	Pattern string
	// Tag groups operations in the document: "People".
	Tag                  string
	Summary, Description string
	// Status is that of a success, if not 200, or 204 for no body.
	Status int
}

func (s *Server) operationOf(r route) huma.Operation {
	method, path, _ := strings.Cut(r.Pattern, " ")
	return huma.Operation{
		OperationID: r.ID, Method: method, Path: path, Tags: []string{r.Tag}, Summary: r.Summary, Description: r.Description,
		DefaultStatus: r.Status, MaxBodyBytes: s.Limits.BodyBytes, BodyReadTimeout: s.Limits.Transfer,
	}
}

func addOperation[I, O any](s *Server, operation huma.Operation, answer func(context.Context, *I) (*O, error)) {
	huma.Register(s.huma, operation, func(ctx context.Context, input *I) (*O, error) {
		output, err := answer(ctx, input)
		if err != nil {
			return nil, s.problemOf(operation.OperationID, err)
		}
		return output, nil
	})
	completeDescription(s.huma.OpenAPI().Paths[operation.Path])
}

// handleWithHeaders adds an operation whose output is a huma struct: Body, and
// fields tagged header.
func handleWithHeaders[I, O any](s *Server, r route, answer func(context.Context, *directory.Actor, *I) (*O, error)) {
	addOperation(s, s.operationOf(r), func(ctx context.Context, input *I) (*O, error) {
		output, err := answer(ctx, callerOf(ctx).actor, input)
		s.recordRefusal(ctx, r, input, err)
		return output, err
	})
}

// recordRefusal notes a write that err refused (SDET SRV-30).
func (s *Server) recordRefusal(ctx context.Context, r route, input any, err error) {
	if actor := callerOf(ctx).actor; err != nil && !strings.HasPrefix(r.Pattern, http.MethodGet) {
		s.Directory.RecordRefusal(actor, r.ID, s.targetOf(actor, input), err)
	}
}

// targetOf returns the DN that an input names, or else what the caller wrote, if anything.
func (s *Server) targetOf(actor *directory.Actor, input any) string {
	in, namesEntry := input.(interface{ named() EntryTarget })
	if !namesEntry {
		return ""
	}
	found, _, _ := s.entries.locate(actor, in.named())
	return cmp.Or(found.DN, in.named().Reference)
}

type jsonAnswer[B any] struct{ Body B }

// handle adds an operation that answers with a JSON body.
func handle[I, B any](s *Server, r route, answer func(context.Context, *directory.Actor, *I) (B, error)) {
	handleWithHeaders(s, r, func(ctx context.Context, actor *directory.Actor, input *I) (*jsonAnswer[B], error) {
		body, err := answer(ctx, actor, input)
		return &jsonAnswer[B]{body}, err
	})
}

// handleEmpty adds an operation that answers 204.
func handleEmpty[I any](s *Server, r route, act func(context.Context, *directory.Actor, *I) error) {
	handleWithHeaders(s, r, func(ctx context.Context, actor *directory.Actor, input *I) (*struct{}, error) {
		return nil, act(ctx, actor, input)
	})
}

// basicCredentials is what a caller sent by HTTP Basic, on a confidential channel.
type basicCredentials struct {
	Client       directory.Client
	Name, Secret string
}

// ownCheck returns the context that the operation goes on with.
type ownCheck func(context.Context, basicCredentials) (context.Context, error)

// handleWithCredentials adds an operation that judges the Basic credentials
// itself. check runs before the body is read, refuses with InvalidCredentials,
// which gives 401, and must change nothing. answer gets what check returned.
func handleWithCredentials[Proof, I, B any](s *Server, r route, check func(context.Context, basicCredentials) (Proof, error), answer func(context.Context, Proof, *I) (B, error)) {
	type proofKey struct{}
	operation := s.operationOf(r)
	operation.Security = []map[string][]string{{"basic": {}}}
	s.ownChecks[operation.Method+" "+Prefix+operation.Path] = func(ctx context.Context, given basicCredentials) (context.Context, error) {
		proof, err := check(ctx, given)
		return context.WithValue(ctx, proofKey{}, &proof), err
	}
	addOperation(s, operation, func(ctx context.Context, input *I) (*jsonAnswer[B], error) {
		body, err := answer(ctx, *ctx.Value(proofKey{}).(*Proof), input)
		return &jsonAnswer[B]{body}, err
	})
}

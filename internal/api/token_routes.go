package api

import (
	"context"
	"net/http"

	"annuaire/internal/directory"
)

func (s *Server) registerTokens() {
	const tokens, tag = " /applications/{application}/tokens", "Tokens"
	handle(s, route{
		ID: "create-token", Pattern: "POST" + tokens, Tag: tag, Status: http.StatusCreated, Summary: "Make a token, which is shown once",
		Description: "Without grants it gets all that the application has now; with an empty list, none that widens.",
	}, func(ctx context.Context, actor *directory.Actor, in *struct {
		InPath
		Body directory.TokenRequest
	}) (directory.IssuedToken, error) {
		return s.Directory.CreateToken(ctx, actor, in.target.Reference, in.Body)
	})
	handle(s, route{ID: "list-tokens", Pattern: "GET" + tokens, Tag: tag, Summary: "List an application's tokens"},
		func(_ context.Context, actor *directory.Actor, in *struct {
			InPath
			Paging
		}) (Page[directory.Token], error) {
			all, err := s.Directory.Tokens(actor, in.target.Reference)
			if err != nil {
				return Page[directory.Token]{}, err
			}
			return pageOf(in.Paging, all, func(token directory.Token) string { return token.Name })
		})
	handleEmpty(s, route{ID: "revoke-token", Pattern: "DELETE" + tokens + "/{name}", Tag: tag, Summary: "Revoke a token"},
		func(ctx context.Context, actor *directory.Actor, in *struct {
			InPath
			Name string `path:"name"`
		}) error {
			return s.Directory.RevokeToken(ctx, actor, in.target.Reference, in.Name)
		})
}

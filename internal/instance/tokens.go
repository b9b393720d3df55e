package instance

import (
	"context"

	"annuaire/internal/control"
	"annuaire/internal/directory"
)

// TokenOrder is about one token of an application.
type TokenOrder struct {
	Application string
	Token       directory.TokenRequest
}

// CreateToken makes a token, and returns its secret.
var CreateToken = newCommand("token create", func(ctx context.Context, i *Instance, order TokenOrder, _ Progress) (directory.IssuedToken, error) {
	return i.Directory.CreateToken(ctx, i.administrator(), order.Application, order.Token)
})

// RevokeToken ends a token at once.
var RevokeToken = newCommand("token revoke", func(ctx context.Context, i *Instance, order TokenOrder, _ Progress) (struct{}, error) {
	return struct{}{}, i.Directory.RevokeToken(ctx, i.administrator(), order.Application, order.Token.Name)
})

// ListedToken is a token, with the application that holds it.
type ListedToken struct {
	Application string `json:"application"`
	directory.Token
}

// ListTokens lists the tokens of an application, or of all if none is named.
var ListTokens = newCommand("token list", func(ctx context.Context, i *Instance, application string, progress Progress) ([]ListedToken, error) {
	holders := []Application{{Name: application, DN: application}}
	if application == "" {
		var err error
		if holders, err = ListApplications.run(ctx, i, struct{}{}, control.Caller{Progress: progress}); err != nil {
			return nil, err
		}
	}
	listed := []ListedToken{}
	for _, holder := range holders {
		tokens, err := i.Directory.Tokens(i.administrator(), holder.DN)
		if err != nil {
			return nil, err
		}
		for _, token := range tokens {
			listed = append(listed, ListedToken{holder.Name, token})
		}
	}
	return listed, nil
})

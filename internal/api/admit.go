package api

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/httpgate"
	"annuaire/internal/result"
)

// caller is who a request comes from.
type caller struct {
	actor *directory.Actor
	// token is empty for whoever gave a password.
	token string
}

type callerKey struct{}

func callerOf(ctx context.Context) caller { return ctx.Value(callerKey{}).(caller) }

var (
	errStranger       = result.Errorf(result.StrongerAuthRequired, "sign in first, with a Bearer token or by HTTP Basic")
	errBadCredentials = result.Errorf(result.InvalidCredentials, "the credentials are wrong, or no longer hold")
	errCleartext      = result.Errorf(result.ConfidentialityRequired, "a password or a token may cross the network only under TLS: use https://")
)

func (s *Server) clientOf(r *http.Request) directory.Client {
	return httpgate.ClientOf(r, Entrance, s.Limits.TrustedProxies)
}

// admit judges a request's credentials, and returns the context that it goes on with.
func (s *Server) admit(r *http.Request, check ownCheck) (context.Context, error) {
	ctx, client := r.Context(), s.clientOf(r)
	network := httpgate.NetworkOf(client.Address)
	name, secret, isBasic := r.BasicAuth()
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	var who caller
	var err error
	switch {
	case !isBasic && (check != nil || !strings.EqualFold(scheme, "Bearer")):
		return nil, cmp.Or(s.strangers.take(network), errStranger)
	case !client.Confidential:
		if err := s.strangers.take(network); err != nil {
			return nil, err
		}
		if isBasic {
			_, _ = s.Directory.AuthenticateByName(ctx, client, name, "") // it refuses, and records whose secret has leaked
		} else {
			s.Directory.RecordRefusedSignIn(client, "token", "", "clear text")
		}
		return nil, errCleartext
	case !isBasic:
		// A token cannot be guessed, so a neighbour's failures never hold a right one up.
		who.token = strings.TrimSpace(token)
		if who.actor, err = s.holderOf(client, who.token); directory.IsWrongCredentials(err) {
			return nil, cmp.Or(s.strangers.take(network), errBadCredentials)
		}
	default:
		if err := s.failures.check(network); err != nil {
			return nil, err
		}
		if check != nil {
			ctx, err = check(ctx, basicCredentials{client, name, secret})
		} else {
			who.actor, err = s.Directory.AuthenticateByName(ctx, client, name, secret)
		}
		if directory.IsWrongCredentials(err) {
			_ = s.failures.take(network) // this attempt was allowed
			if errors.As(err, new(*directory.PolicyError)) {
				return nil, err
			}
			return nil, errBadCredentials
		}
	}
	if err != nil || check != nil {
		return ctx, err
	}
	return context.WithValue(ctx, callerKey{}, who), s.accounts.take(who.actor.DN)
}

func (s *Server) holderOf(client directory.Client, token string) (*directory.Actor, error) {
	actor := s.sessions.Find(token)
	if actor == nil {
		return s.tokens.Authenticate(client, token)
	}
	err := s.Directory.Confirm(actor)
	if result.CodeOf(err) == result.InsufficientAccessRights {
		s.sessions.End(token)
		return nil, errBadCredentials
	}
	return actor.Through(client), err
}

package api

import (
	"context"
	"net/http"
	"strings"

	"annuaire/internal/directory"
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

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if r.URL.Path == documentPath && (r.Method == http.MethodGet || r.Method == http.MethodHead) {
		document, err := s.document()
		if err != nil {
			s.problemOf("openapi", err).write(w)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(document)
		return
	}
	_, pattern := s.mux.Handler(r)
	ctx, err := s.admit(r, s.clientOf(r), s.ownChecks[pattern])
	if err != nil {
		s.problemOf("sign-in", err).write(w)
		return
	}
	s.mux.ServeHTTP(w, r.WithContext(ctx))
}

func (s *Server) admit(r *http.Request, client directory.Client, check ownCheck) (context.Context, error) {
	ctx := r.Context()
	name, secret, isBasic := r.BasicAuth()
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	var who caller
	var err error
	switch {
	case !isBasic && (check != nil || !strings.EqualFold(scheme, "Bearer")):
		return nil, errStranger
	case !client.Confidential:
		return nil, errCleartext
	case check != nil:
		return check(ctx, basicCredentials{client, name, secret})
	case isBasic:
		who.actor, err = s.Directory.AuthenticateByName(ctx, client, name, secret)
	default:
		who.token = strings.TrimSpace(token)
		if who.actor = s.sessions.find(who.token); who.actor == nil || s.Directory.Confirm(who.actor) != nil {
			return nil, errBadCredentials
		}
		who.actor = who.actor.Through(client)
	}
	return context.WithValue(ctx, callerKey{}, who), err
}

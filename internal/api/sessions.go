package api

import (
	"context"
	"net/http"
	"strings"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/result"
)

// sessionPrefix tells a session's token from an application's.
const sessionPrefix = "anns_"

// Session is what signing in gives.
type Session struct {
	Token              string    `json:"token" doc:"Send it as Authorization: Bearer."`
	Expires            time.Time `json:"expires"`
	DN                 string    `json:"dn"`
	MustChangePassword bool      `json:"must_change_password" doc:"The password was reset: nothing is allowed but to change it."`
}

// OpenSession gives a token to someone who has signed in.
func (s *Server) OpenSession(actor *directory.Actor) Session {
	token, expires := s.sessions.Open(actor.DN, actor)
	return Session{token, expires.UTC(), actor.DN, actor.MustChangePassword}
}

func (s *Server) registerSessions() {
	handle(s, route{ID: "open-session", Pattern: "POST /sessions", Tag: "Sessions", Status: http.StatusCreated, Summary: "Trade a name and a password for a short-lived token"},
		func(ctx context.Context, actor *directory.Actor, _ *struct{}) (Session, error) {
			// Otherwise a stolen token would renew itself for ever.
			if callerOf(ctx).token != "" {
				return Session{}, result.Errorf(result.InsufficientAccessRights, "a session is opened with a password, not with a token")
			}
			return s.OpenSession(actor), nil
		})
	handleEmpty(s, route{ID: "end-session", Pattern: "DELETE /sessions/current", Tag: "Sessions", Summary: "End the session whose token is given"},
		func(ctx context.Context, actor *directory.Actor, _ *struct{}) error {
			token := callerOf(ctx).token
			if !strings.HasPrefix(token, sessionPrefix) {
				return result.Errorf(result.NoSuchObject, "this request carries no session's token")
			}
			s.Directory.RecordSignOut(actor, s.sessions.End(token))
			return nil
		})
}

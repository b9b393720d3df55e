package api

import (
	"context"

	"annuaire/internal/directory"
	"annuaire/internal/password"
	"annuaire/internal/result"
)

// OwnPassword is a change of one's own password (SDET SRV-17).
type OwnPassword struct {
	Old string `json:"old"`
	New string `json:"new"`
}

// PasswordReset sets someone else's password.
type PasswordReset struct {
	Password  *string `json:"password,omitempty" doc:"If absent, one is drawn and returned."`
	Permanent bool    `json:"permanent,omitempty" doc:"Do not make the person change it."`
}

// ResetAccount is the account whose password was set.
type ResetAccount struct {
	DN       string `json:"dn"`
	Password string `json:"password,omitempty" doc:"Only if it was drawn."`
}

// PasswordCheck is what someone typed into an application (SDET SRV-20).
type PasswordCheck struct {
	Login    string `json:"login" maxLength:"1024" doc:"A login, an alias or a DN."`
	Password string `json:"password"`
}

// accountToReset returns the DN of an account whose password is set without the
// old one. A stolen token must not become a password, so one's own takes Basic.
func (s *Server) accountToReset(ctx context.Context, actor *directory.Actor, target EntryTarget) (string, error) {
	found, _, err := s.entries.locate(actor, target)
	if err != nil || callerOf(ctx).token == "" {
		return found.DN, err
	}
	own, err := s.Directory.Self(actor)
	if err == nil && own.ID == found.ID {
		err = result.Errorf(result.InsufficientAccessRights, "give your old password too: PUT %s/me/password", Prefix)
	}
	return found.DN, err
}

func (s *Server) registerPasswords() {
	const tag = "Passwords"
	handleEmpty(s, route{ID: "change-my-password", Pattern: "PUT /me/password", Tag: tag, Summary: "Change one's own password", Description: "The account's other sessions end."},
		func(ctx context.Context, actor *directory.Actor, in *struct{ Body OwnPassword }) error {
			_, err := s.Directory.ChangePassword(ctx, actor, directory.PasswordChange{Old: &in.Body.Old, New: in.Body.New})
			return err
		})
	reset := func(ctx context.Context, actor *directory.Actor, in *struct {
		InPath
		Body PasswordReset
	}) (done ResetAccount, err error) {
		request := directory.PasswordChange{Permanent: in.Body.Permanent}
		if request.Account, err = s.accountToReset(ctx, actor, in.target); err != nil {
			return done, err
		}
		if in.Body.Password == nil {
			done.Password = password.Generate()
			in.Body.Password = &done.Password
		}
		request.New = *in.Body.Password
		done.DN, err = s.Directory.ChangePassword(ctx, actor, request)
		return done, err
	}
	handle(s, route{ID: "reset-person-password", Pattern: "POST /people/{person}/password", Tag: tag, Summary: "Reset someone's password"}, reset)
	handle(s, route{ID: "reset-application-password", Pattern: "POST /applications/{application}/password", Tag: tag, Summary: "Reset an application's password"}, reset)
	handle(s, route{ID: "check-password", Pattern: "POST /authentications", Tag: tag, Summary: "Check a person's login and password, as an application"},
		func(ctx context.Context, actor *directory.Actor, in *struct{ Body PasswordCheck }) (directory.PasswordVerdict, error) {
			return s.Directory.CheckPassword(ctx, actor, in.Body.Login, in.Body.Password)
		})
}

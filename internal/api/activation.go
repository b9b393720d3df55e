package api

import (
	"context"
	"io"
	"net/http"

	"annuaire/internal/directory"
	"annuaire/internal/transfer"
)

// Invitation is what a person sees before they activate their account.
type Invitation struct {
	Account directory.Account `json:"account"`
	Terms   directory.Terms   `json:"terms"`
}

// Acceptance activates an account.
type Acceptance struct {
	Password     string `json:"password"`
	AcceptTerms  bool   `json:"accept_terms" doc:"The person's explicit answer (SDET 8.2.1.1)."`
	TermsVersion string `json:"terms_version" doc:"That of the terms which they were shown."`
}

func (s *Server) registerActivation() {
	type issueInput struct{ Body directory.CodeRequest }
	handle(s, route{ID: "issue-activation-codes", Pattern: "POST /activation-codes", Tag: accountsTag, Status: http.StatusCreated, Summary: "Draw activation codes, shown this once"},
		func(ctx context.Context, actor *directory.Actor, in *issueInput) (directory.IssuedCodes, error) {
			return s.Directory.IssueCodes(ctx, actor, in.Body)
		})
	handleDownload(s, route{
		ID: "issue-activation-codes-csv", Pattern: "POST /activation-codes.csv", Tag: accountsTag,
		Summary: "Draw activation codes, as a spreadsheet", Description: "Those who got none come last, with the cause in place of a code.",
	}, []string{"text/csv"},
		func(ctx context.Context, actor *directory.Actor, in *issueInput) (download, error) {
			issued, err := s.Directory.IssueCodes(ctx, actor, in.Body)
			return download{Name: "codes.csv", ContentType: "text/csv; charset=utf-8", Write: func(w io.Writer) error {
				_, err := w.Write(transfer.Sheet(append(issued.Table(), issued.SkippedTable()...)))
				return err
			}}, err
		})

	const credentials = "The Basic credentials are the login and the activation code."
	checkCode := func(ctx context.Context, given basicCredentials) (*directory.Invitation, error) {
		return s.Directory.CheckCode(ctx, given.Client, given.Name, given.Secret)
	}
	handleWithCredentials(s, route{ID: "get-activation", Pattern: "GET /activation", Tag: accountsTag, Summary: "Read the terms of use", Description: credentials}, checkCode,
		func(_ context.Context, invitation *directory.Invitation, _ *struct{}) (Invitation, error) {
			terms, err := s.Directory.Terms()
			return Invitation{invitation.Account, terms}, err
		})
	handleWithCredentials(s, route{ID: "activate-account", Pattern: "POST /activation", Tag: accountsTag, Summary: "Accept the terms and choose a password", Description: credentials}, checkCode,
		func(ctx context.Context, invitation *directory.Invitation, in *struct{ Body Acceptance }) (directory.Account, error) {
			acceptance := directory.Acceptance{Password: in.Body.Password, Accepts: in.Body.AcceptTerms, Version: in.Body.TermsVersion}
			return invitation.Account, s.Directory.Activate(ctx, invitation, acceptance)
		})
}

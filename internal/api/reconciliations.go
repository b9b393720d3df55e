package api

import (
	"context"
	"net/http"

	"annuaire/internal/directory"
)

// AccountPair names two accounts, each by a login, an id or a DN.
type AccountPair struct {
	Reference string `json:"reference" minLength:"1" doc:"It keeps its login and password, and wins where the two differ."`
	Secondary string `json:"secondary" minLength:"1"`
}

// OwnAccounts proves that the caller holds another account.
type OwnAccounts struct {
	Password      string `json:"password" doc:"That of the caller's account, again."`
	OtherLogin    string `json:"other_login"`
	OtherPassword string `json:"other_password"`
	Reference     string `json:"reference" enum:"this,other" doc:"The account to keep. With other, the caller's session ends."`
}

func (s *Server) registerReconciliations() {
	type listInput struct {
		Paging
		Person string `query:"person" doc:"Only this person's."`
	}
	handle(s, route{ID: "list-reconciliations", Pattern: "GET /reconciliations", Tag: accountsTag, Summary: "List the caller's reconciled accounts, and those that they administer"},
		func(_ context.Context, actor *directory.Actor, in *listInput) (Page[directory.Reconciliation], error) {
			listed, err := s.Directory.Reconciliations(actor, in.Person)
			if err != nil {
				return Page[directory.Reconciliation]{}, err
			}
			return pageOf(in.Paging, listed, func(each directory.Reconciliation) string { return each.Secondary.ID })
		})
	handle(s, route{ID: "reconcile-accounts", Pattern: "POST /reconciliations", Tag: accountsTag, Status: http.StatusCreated, Summary: "Reconcile two accounts, as their administrator (SDET SRV-3)"},
		func(ctx context.Context, actor *directory.Actor, in *struct{ Body AccountPair }) (directory.Reconciliation, error) {
			return s.Directory.Reconcile(ctx, actor, in.Body.Reference, in.Body.Secondary, s.Importer.Regroup)
		})
	handle(s, route{ID: "reconcile-own-accounts", Pattern: "POST /reconciliations/own", Tag: accountsTag, Status: http.StatusCreated, Summary: "Reconcile the caller's account with another of theirs"},
		func(ctx context.Context, actor *directory.Actor, in *struct{ Body OwnAccounts }) (directory.Reconciliation, error) {
			own := directory.OwnAccounts{
				Password: in.Body.Password, OtherLogin: in.Body.OtherLogin, OtherPassword: in.Body.OtherPassword, KeepOther: in.Body.Reference == "other",
			}
			return s.Directory.ReconcileOwn(ctx, actor, own, s.Importer.Regroup)
		})
	type undoInput struct {
		Secondary string `path:"secondary" doc:"The id, login or DN of the secondary account."`
	}
	handleEmpty(s, route{ID: "undo-reconciliation", Pattern: "DELETE /reconciliations/{secondary}", Tag: accountsTag, Summary: "Set a secondary account apart again"},
		func(ctx context.Context, actor *directory.Actor, in *undoInput) error {
			_, err := s.Directory.Unreconcile(ctx, actor, in.Secondary, s.Importer.Regroup)
			return err
		})
	type duplicatesInput struct {
		Paging
		School string `query:"school" doc:"A UAI, an id or a DN."`
	}
	handle(s, route{ID: "list-duplicates", Pattern: "GET /duplicates", Tag: accountsTag, Summary: "List the accounts that seem to be one person's"},
		func(_ context.Context, actor *directory.Actor, in *duplicatesInput) (Page[directory.Duplicate], error) {
			found, err := s.Directory.Duplicates(actor, in.School)
			if err != nil {
				return Page[directory.Duplicate]{}, err
			}
			return pageOf(in.Paging, found, func(pair directory.Duplicate) string { return pair.First.ID + pair.Second.ID })
		})
}

package instance

import (
	"context"

	"annuaire/internal/directory"
)

// AccountPair names the two accounts of a reconciliation.
type AccountPair struct{ Reference, Secondary string }

// Reconciled is a reconciliation, and what came of telling the person.
type Reconciled struct {
	directory.Reconciliation
	// MailError says why a notice waits for another try.
	MailError string `json:"mail_error,omitempty"`
}

// Reconcile makes one person of two accounts.
var Reconcile = newCommand("reconcile add", func(ctx context.Context, i *Instance, pair AccountPair, _ Progress) (Reconciled, error) {
	done, err := i.Directory.Reconcile(ctx, i.administrator(), pair.Reference, pair.Secondary, i.Importer.Regroup)
	if err != nil {
		return Reconciled{}, err
	}
	reconciled := Reconciled{Reconciliation: done}
	isTheirs := func(notice directory.Notice) bool { return notice.Account.ID == done.Reference.ID }
	if _, err := i.sendNotices(ctx, isTheirs); err != nil {
		reconciled.MailError = err.Error()
	}
	return reconciled, nil
})

// Unreconcile gives a secondary account its life back.
var Unreconcile = newCommand("reconcile undo", func(ctx context.Context, i *Instance, secondary string, _ Progress) (directory.Reconciliation, error) {
	return i.Directory.Unreconcile(ctx, i.administrator(), secondary, i.Importer.Regroup)
})

// ListReconciliations lists them all, or those of one person.
var ListReconciliations = newCommand("reconcile list", func(_ context.Context, i *Instance, person string, _ Progress) ([]directory.Reconciliation, error) {
	return i.Directory.Reconciliations(i.administrator(), person)
})

// SuggestReconciliations lists the likely duplicates, of one school if it is named.
var SuggestReconciliations = newCommand("reconcile suggest", func(_ context.Context, i *Instance, school string, _ Progress) ([]directory.Duplicate, error) {
	return i.Directory.Duplicates(i.administrator(), school)
})

// IssueCodes draws activation codes.
var IssueCodes = newCommand("activation issue", func(ctx context.Context, i *Instance, request directory.CodeRequest, _ Progress) (directory.IssuedCodes, error) {
	return i.Directory.IssueCodes(ctx, i.administrator(), request)
})

// ShowTerms reads the terms of use as a first sign-in would.
var ShowTerms = newCommand("activation terms", func(_ context.Context, i *Instance, _ struct{}, _ Progress) (directory.Terms, error) {
	return i.Directory.Terms()
})

// EndingsRequest says how far to look ahead, and in which school if any.
type EndingsRequest struct {
	Days   int
	School string
}

// ListEndings lists the accounts that end soon.
var ListEndings = newCommand("validity list", func(_ context.Context, i *Instance, request EndingsRequest, _ Progress) ([]directory.Ending, error) {
	return i.Directory.Endings(i.administrator(), request.Days, request.School)
})

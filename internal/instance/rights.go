package instance

import (
	"context"
	"math"
	"time"

	"annuaire/internal/directory"
)

// Subject names an entry of a kind, or with no name all of them.
type Subject struct {
	Kind directory.Kind
	Name string
}

// PersonRight names a person, and one of their rights or applications.
type PersonRight struct{ Person, Right string }

// newRightsQuery is for an answer that loans bear on. With the server stopped,
// nothing else applies time and suspensions to them.
func newRightsQuery[Question, Answer any](name string, ask func(*Instance, Question) (Answer, error)) Command[Question, Answer] {
	return newCommand(name, func(ctx context.Context, i *Instance, question Question, _ Progress) (answer Answer, err error) {
		if _, err := i.Directory.ReviewLoans(ctx, i.administrator()); err != nil {
			return answer, err
		}
		return ask(i, question)
	})
}

// Authorize answers an authorisation query.
var Authorize = newRightsQuery("rights check", func(i *Instance, question directory.Question) (directory.Verdict, error) {
	return i.Directory.Authorize(i.administrator(), question)
})

// ShowRights lists what a person holds.
var ShowRights = newRightsQuery("rights show", func(i *Instance, request PersonRight) (directory.Rights, error) {
	return i.Directory.RightsOf(i.administrator(), request.Person, request.Right)
})

// ExplainRight says why a person has a right.
var ExplainRight = newRightsQuery("rights why", func(i *Instance, request PersonRight) (directory.Explanation, error) {
	return i.Directory.Explain(i.administrator(), request.Person, request.Right)
})

// ReportRights reports on profiles, roles or applications.
var ReportRights = newRightsQuery("rights report", func(i *Instance, subject Subject) ([]directory.RightsReport, error) {
	reports, _, err := i.Directory.Reports(i.administrator(), subject.Kind, subject.Name, 0, math.MaxInt)
	return reports, err
})

// ListHolders lists the people who have a profile, a role or an application.
var ListHolders = newRightsQuery("rights people", func(i *Instance, subject Subject) ([]directory.Holder, error) {
	holders, _, err := i.Directory.Holders(i.administrator(), subject.Kind, subject.Name, 0, math.MaxInt)
	return holders, err
})

// ListConflicts lists those who hold two profiles that exclude each other.
var ListConflicts = newCommand("rights conflicts", func(_ context.Context, i *Instance, _ struct{}, _ Progress) ([]directory.Conflict, error) {
	return i.Directory.Conflicts(i.administrator())
})

// PreviewRule says whom a rule would take.
var PreviewRule = newCommand("rights preview", func(_ context.Context, i *Instance, request directory.PreviewRequest, _ Progress) (directory.Preview, error) {
	return i.Directory.PreviewRule(i.administrator(), request)
})

// ListRuleAttributes lists those on which a rule may rest.
var ListRuleAttributes = newCommand("rights attributes", func(_ context.Context, i *Instance, _ struct{}, _ Progress) ([]string, error) {
	return i.Directory.RuleAttributes(), nil
})

// RecomputeRights places everyone again; its argument asks for a dry run.
var RecomputeRights = newCommand("rights recompute", func(ctx context.Context, i *Instance, dryRun bool, _ Progress) (int, error) {
	return i.Directory.Recompute(ctx, i.administrator(), dryRun)
})

// Lend lends a role in someone's name.
var Lend = newCommand("loan add", func(ctx context.Context, i *Instance, request directory.LoanRequest, _ Progress) (directory.Loan, error) {
	return i.Directory.Lend(ctx, i.administrator(), request)
})

// ListLoans lists them all.
var ListLoans = newRightsQuery("loan list", func(i *Instance, _ struct{}) ([]directory.Loan, error) {
	return i.Directory.Loans(i.administrator())
})

// EndLoan ends a loan, and those made from it.
var EndLoan = newCommand("loan end", func(ctx context.Context, i *Instance, id string, _ Progress) (struct{}, error) {
	return struct{}{}, i.Directory.EndLoan(ctx, i.administrator(), id)
})

// loanWatch bounds how long a loan outlasts the suspension of its lender.
const loanWatch = 10 * time.Second

// keepLoans starts and ends loans on time.
func (s *Server) keepLoans(ctx context.Context) {
	for ctx.Err() == nil {
		wait := loanWatch
		if next, err := s.Directory.ReviewLoans(ctx, s.Directory.Administrator("timer")); err != nil && ctx.Err() == nil {
			s.log.Error("reviewing the loans failed", "error", err)
		} else if !next.IsZero() {
			wait = min(wait, time.Until(next))
		}
		select {
		case <-ctx.Done():
		case <-time.After(wait):
		}
	}
}

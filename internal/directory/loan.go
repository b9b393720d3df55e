package directory

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Bounds on loans, which are temporary (SDET SRV-13) and all looked at every few seconds.
const (
	maxLoanLength     = 366 * 24 * time.Hour
	maxLoansPerLender = 100
	maxLoanChain      = 8
)

// LoanRequest asks to lend a role for a time.
type LoanRequest struct {
	Role string `json:"role" doc:"The role, by id, DN or name."`
	// Lender is the actor if empty. Only an administrator names another.
	Lender   string    `json:"lender,omitempty" doc:"For administrators: the person who lends."`
	Borrower string    `json:"borrower" doc:"A person, a group or a profile."`
	Start    time.Time `json:"start,omitzero" doc:"Now, if absent."`
	End      time.Time `json:"end"`
	PassOn   bool      `json:"pass_on,omitempty" doc:"Whether the borrower may lend it in turn."`
}

// Loan is a temporary delegation of a role (SDET SRV-13). An entry that the
// reader does not see is nil.
type Loan struct {
	ID       string    `json:"id"`
	Role     *Summary  `json:"role,omitempty"`
	Lender   *Summary  `json:"lender,omitempty"`
	Borrower *Summary  `json:"borrower,omitempty"`
	Start    time.Time `json:"start"`
	End      time.Time `json:"end"`
	PassOn   bool      `json:"pass_on"`
	// From is the loan that this one passes on.
	From    string `json:"from,omitempty"`
	InForce bool   `json:"in_force"`
}

// loanRow is a row of loansTable. It names entries by entryUUID.
type loanRow struct {
	ID       string    `json:"id"`
	Role     string    `json:"role"`
	Lender   string    `json:"lender"`
	Borrower string    `json:"borrower"`
	Start    time.Time `json:"start"`
	End      time.Time `json:"end"`
	PassOn   bool      `json:"pass_on,omitempty"`
	From     string    `json:"from,omitempty"`
	// InForce says that the borrower is a member of the role by this loan.
	InForce bool `json:"in_force,omitempty"`
}

func (l *loanRow) key() string { return l.Lender + "$" + l.ID }

// Lend lends a role that the lender holds, and that is marked ENTRoleAppliDelegable.
func (d *Directory) Lend(ctx context.Context, actor *Actor, request LoanRequest) (Loan, error) {
	id := uuid.NewString()
	err := d.run(func(current *edition) error {
		_, err := current.write(ctx, actor, "lend role", WriteOptions{}, false, func(t *transaction) (err error) {
			if t.viewer, err = current.viewerOf(t.v, actor); err != nil {
				return err
			}
			row, err := t.viewer.newLoan(t.v, id, request)
			if err != nil {
				return err
			}
			return t.emit(putRow(t.v, loansTable, row.key(), row))
		})
		return err
	})
	if err != nil {
		return Loan{}, err
	}
	return reading(d, actor, func(w *viewer, v *store.View) (Loan, error) {
		loan, err := w.findLoan(v, id)
		if err != nil {
			return Loan{}, err
		}
		return w.describeLoan(v, loan), nil
	})
}

func (w *viewer) newLoan(v *store.View, id string, request LoanRequest) (*loanRow, error) {
	d := w.d
	lender, err := w.lookUp(v, KindPerson, cmp.Or(request.Lender, string(v.Record(w.self).DN)))
	switch {
	case err != nil && request.Lender == "":
		return nil, errDenied("only a person lends a role")
	case err != nil:
		return nil, err
	case lender.ID != w.self && w.role != roleAdministrator:
		return nil, errDenied("you may lend only your own roles")
	}
	role, err := w.lookUp(v, KindRole, request.Role)
	if err != nil {
		return nil, err
	}
	borrower, err := w.lookUp(v, KindEntry, request.Borrower)
	if err != nil {
		return nil, err
	}
	row := &loanRow{
		ID: id, Role: role.First(d.types.uuid), Lender: lender.First(d.types.uuid), Borrower: borrower.First(d.types.uuid),
		Start: cmp.Or(request.Start, d.Now()).UTC().Truncate(time.Second), End: request.End.UTC().Truncate(time.Second), PassOn: request.PassOn,
	}
	if err := d.checkLoanTerms(v, row, role, borrower); err != nil {
		return nil, err
	}
	if err := d.findLoanSource(v, row, role, lender); err != nil || w.role == roleAdministrator {
		return row, err
	}
	return row, w.mayFill(v, enclosing(v, role.ID), []*store.Record{borrower})
}

func (d *edition) checkLoanTerms(v *store.View, row *loanRow, role, borrower *store.Record) error {
	count := 0
	for range v.Rows(loansTable, row.Lender) {
		count++
	}
	// A grant that has ended comes back with its cause, unless its date has passed.
	mayHold := func(p *power) bool { return p.end.IsZero() || p.end.After(d.Now()) }
	holdsGrant := false
	for group := range v.Each(enclosing(v, role.ID)) {
		holdsGrant = holdsGrant || slices.ContainsFunc(d.grantsOn(v, group, GrantEnded), mayHold)
	}
	switch kind := d.kindOf(borrower); {
	case !isTrue(role, d.rights.lendable):
		return errDenied("this role may not be lent: its ENTRoleAppliDelegable is not TRUE")
	case holdsGrant:
		return errDenied("this role holds a grant on the directory, which a loan does not pass on")
	case kind != KindPerson && kind != KindGroup && kind != KindProfile, row.Borrower == row.Lender, d.standingOf(borrower).departed:
		return result.Errorf(result.ConstraintViolation, "a role is lent to another person, a group or a profile")
	case !d.mayBorrow(v, borrower, role):
		return errDenied("a school's role is lent only within that school")
	case !row.End.After(row.Start) || !row.End.After(d.Now()):
		return result.Errorf(result.ConstraintViolation, "a loan ends in the future, and after its start")
	case row.End.Year() > 9999:
		return result.Errorf(result.ConstraintViolation, "a loan ends by the year 9999")
	case row.End.Sub(row.Start) > maxLoanLength:
		return result.Errorf(result.ConstraintViolation, "a loan lasts at most %.0f days", maxLoanLength.Hours()/24)
	case count >= maxLoansPerLender:
		return result.Errorf(result.AdminLimitExceeded, "a person has at most %d loans: lend to a group", maxLoansPerLender)
	}
	return nil
}

// mayBorrow keeps a school's role within that school (SDET 8.2.4.3).
func (d *edition) mayBorrow(v *store.View, borrower, role *store.Record) bool {
	scope := d.scopeOf(v, role)
	return scope == nil || d.isIn(v, borrower, scope) && !d.hasGuests(v, scope, borrower)
}

// findLoanSource wants the lender to hold the role, or a loan of it that covers the new one.
func (d *edition) findLoanSource(v *store.View, row *loanRow, role, lender *store.Record) error {
	review := d.newLoanReview(v, d.rulebookOf(v))
	if review.ownsRole(lender, role.ID) {
		return nil
	}
	refusal := errDenied("the lender does not hold this role")
	for _, source := range review.book.loans {
		switch {
		case source.role != role.ID || !source.InForce || !review.isAmong(lender, source.borrower):
		case !source.PassOn:
			refusal = errDenied("this role was lent without the right to pass it on")
		case row.End.After(source.End):
			refusal = errDenied("a loan ends no later than the one that it passes on: " + source.End.Format(time.RFC3339))
		case len(review.chainOf(source)) >= maxLoanChain:
			refusal = result.Errorf(result.AdminLimitExceeded, "a chain has at most %d loans", maxLoanChain)
		default:
			row.From = source.ID
			return nil
		}
	}
	return refusal
}

// EndLoan ends a loan, and those made from it. That is for its lender, for those
// before them in the chain, for its borrower, and for whoever may fill the role.
func (d *Directory) EndLoan(ctx context.Context, actor *Actor, id string) error {
	return d.run(func(current *edition) error {
		_, err := current.write(ctx, actor, "end loan", WriteOptions{}, false, func(t *transaction) (err error) {
			if t.viewer, err = current.viewerOf(t.v, actor); err != nil {
				return err
			}
			loan, err := t.viewer.findLoan(t.v, id)
			if err != nil {
				return err
			}
			if !t.viewer.mayEndLoan(t.v, current.newLoanReview(t.v, current.rulebookOf(t.v)), loan) {
				return errDenied("you may not end this loan")
			}
			return t.emit(putRow[loanRow](t.v, loansTable, loan.key(), nil))
		})
		return err
	})
}

func (w *viewer) mayEndLoan(v *store.View, review *loanReview, loan *standingLoan) bool {
	if w.role == roleAdministrator || loan.borrower == w.self ||
		slices.ContainsFunc(review.chainOf(loan), func(link *standingLoan) bool { return link.lender == w.self }) {
		return true
	}
	role, lender := v.Record(loan.role), v.Record(loan.lender)
	return role != nil && lender != nil && w.mayPopulate(v, role, lender)
}

// visibleLoans returns those that the viewer may end, or has through a group.
func (w *viewer) visibleLoans(v *store.View, fits func(*standingLoan) bool) (loans []*standingLoan) {
	review, self := w.d.newLoanReview(v, w.d.rulebookOf(v)), v.Record(w.self)
	for _, loan := range review.book.loans {
		if fits(loan) && (review.isAmong(self, loan.borrower) || w.mayEndLoan(v, review, loan)) {
			loans = append(loans, loan)
		}
	}
	return loans
}

func (w *viewer) findLoan(v *store.View, id string) (*standingLoan, error) {
	for _, loan := range w.visibleLoans(v, func(loan *standingLoan) bool { return strings.EqualFold(loan.ID, id) }) {
		return loan, nil
	}
	return nil, result.Errorf(result.NoSuchObject, "no such loan: %.140q", id)
}

// Loans lists, soonest to end first, those that concern the actor or that they could end.
func (d *Directory) Loans(actor *Actor) ([]Loan, error) {
	return reading(d, actor, func(w *viewer, v *store.View) ([]Loan, error) {
		loans := []Loan{}
		for _, loan := range w.visibleLoans(v, func(*standingLoan) bool { return true }) {
			loans = append(loans, w.describeLoan(v, loan))
		}
		slices.SortFunc(loans, func(a, b Loan) int { return cmp.Or(a.End.Compare(b.End), cmp.Compare(a.ID, b.ID)) })
		return loans, nil
	})
}

func (w *viewer) describeLoan(v *store.View, loan *standingLoan) Loan {
	return Loan{
		ID: loan.ID, Role: w.summary(v, v.Record(loan.role)), Lender: w.summary(v, v.Record(loan.lender)), Borrower: w.summary(v, v.Record(loan.borrower)),
		Start: loan.Start, End: loan.End, PassOn: loan.PassOn, From: loan.From, InForce: loan.InForce,
	}
}

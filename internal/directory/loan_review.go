package directory

import (
	"context"
	"slices"
	"time"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/store"
)

// standingLoan is a stored loan. An entry that has gone is 0.
type standingLoan struct {
	*loanRow
	role, lender, borrower store.ID
}

func (b *rulebook) readLoans(d *edition, v *store.View) {
	idOf := func(uuid string) store.ID {
		if r := d.withUUID(v, uuid); r != nil {
			return r.ID
		}
		return 0
	}
	for _, stored := range v.Rows(loansTable, "") {
		row := decodeRow[loanRow](loansTable, stored)
		loan := &standingLoan{row, idOf(row.Role), idOf(row.Lender), idOf(row.Borrower)}
		if role := b.groups[loan.role]; role != nil && row.InForce && loan.borrower != 0 {
			role.lent.Add(loan.borrower)
		}
		b.loans = append(b.loans, loan)
	}
}

// loanReview says which loans should be in force now.
type loanReview struct {
	*placer
	now  time.Time
	byID map[string]*standingLoan
}

func (d *edition) newLoanReview(v *store.View, book *rulebook) *loanReview {
	return &loanReview{placer: d.newPlacer(v, book, book), now: d.Now()}
}

// chainOf returns a loan, then those that it comes from and that still exist.
func (r *loanReview) chainOf(loan *standingLoan) (chain []*standingLoan) {
	if r.byID == nil && loan.From != "" {
		r.byID = map[string]*standingLoan{}
		for _, each := range r.book.loans {
			r.byID[each.ID] = each
		}
	}
	for ; loan != nil && len(chain) <= maxLoanChain; loan = r.byID[loan.From] {
		chain = append(chain, loan)
	}
	return chain
}

// isAmong reports whether a person is a borrower, or in a group that is one.
func (r *loanReview) isAmong(person *store.Record, borrower store.ID) bool {
	return person.ID == borrower || r.v.AllGroups(person.ID).Contains(borrower)
}

// ownsRole reports whether a person holds a role other than by a loan.
func (r *loanReview) ownsRole(person *store.Record, role store.ID) bool {
	g, reached := r.book.groups[role], r.d.lastingGroups(r.v, person.ID)
	if g == nil || !reached.Contains(role) {
		return false
	}
	reached.Add(person.ID)
	return reached.Intersects(g.manual) || reached.Intersects(g.implied) || slices.Contains(r.place(person).chosen, g)
}

// verdict returns what a loan's row should be, or nil once it is over. A loan
// pauses while its lender is suspended or lacks the role, or its borrower is not
// of the role's school.
func (r *loanReview) verdict(loan *standingLoan) *loanRow {
	row := *loan.loanRow
	row.InForce = true
	chain := r.chainOf(loan)
	for i, link := range chain {
		role, lender, borrower := r.v.Record(link.role), r.v.Record(link.lender), r.v.Record(link.borrower)
		if role == nil || lender == nil || borrower == nil || !r.now.Before(link.End) || i == len(chain)-1 && link.From != "" {
			return nil
		}
		row.InForce = row.InForce && !r.now.Before(link.Start) && isTrue(role, r.d.rights.lendable) && r.d.isActive(lender) && r.d.mayBorrow(r.v, borrower, role) &&
			(link.From == "" && r.ownsRole(lender, link.role) || link.From != "" && r.isAmong(lender, chain[i+1].borrower))
	}
	return &row
}

// changes returns the operations that start, pause and end the loans that concern accepts.
func (r *loanReview) changes(concerns func(*standingLoan) bool) (ops []change.Op) {
	for _, loan := range r.book.loans {
		if !concerns(loan) {
			continue
		}
		if row := r.verdict(loan); row == nil || row.InForce != loan.InForce {
			ops = append(ops, putRow(r.v, loansTable, loan.key(), row))
		}
	}
	return ops
}

// reviewLoans looks at the loans of those who were just placed, or at all of them.
func (f *derivation) reviewLoans(v *store.View, all bool) error {
	concerns := func(loan *standingLoan) bool {
		return all || f.affected.Contains(loan.lender) || f.affected.Contains(loan.borrower)
	}
	for _, op := range f.d.newLoanReview(v, f.book).changes(concerns) {
		if err := f.cause(op); err != nil {
			return err
		}
	}
	return nil
}

// ReviewLoans applies what time and suspensions have done to loans, and returns
// when the next one starts or ends; that is zero if none will.
func (d *Directory) ReviewLoans(ctx context.Context, actor *Actor) (next time.Time, err error) {
	err = d.run(func(current *edition) error {
		due := func(v *store.View) []change.Op {
			return current.newLoanReview(v, current.rulebookOf(v)).changes(func(*standingLoan) bool { return true })
		}
		isDue := false
		err := current.Inspect(actor, func(v *store.View) error {
			isDue, next = len(due(v)) > 0, current.rulebookOf(v).nextTerm(current.Now())
			return nil
		})
		if err == nil && isDue {
			_, err = current.write(ctx, actor, "review loans", WriteOptions{}, false, func(t *transaction) error {
				t.ops = due(t.v)
				return nil
			})
		}
		return err
	})
	return next, err
}

func (b *rulebook) nextTerm(now time.Time) (next time.Time) {
	for _, loan := range b.loans {
		for _, term := range []time.Time{loan.Start, loan.End} {
			if term.After(now) && (next.IsZero() || term.Before(next)) {
				next = term
			}
		}
	}
	return next
}

// lentOnly returns the members that a role has by a loan and by nothing else.
func (b *rulebook) lentOnly(role store.ID) *roaring.Bitmap {
	if g := b.groups[role]; g != nil && !g.lent.IsEmpty() {
		return roaring.AndNot(g.lent, roaring.Or(g.manual, g.implied))
	}
	return nil
}

package directory_test

import (
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/store"
)

// lending is a school whose head has a role through a profile, and its clock.
type lending struct {
	world
	now *time.Time
}

const oneDay = 24 * time.Hour

func newLending(t *testing.T) lending {
	t.Helper()
	now := time.Date(2027, 1, 4, 8, 0, 0, 0, time.UTC)
	w := small(t, func(options *directory.Options) { options.Now = func() time.Time { return now } })
	w.Load(teacher("adjoint", schoolA) + profileOf("Direction", "member: "+person("chef")) +
		roleOf("Responsable", "budget", "ENTRoleAppliProfils: "+group("Direction"), "ENTRoleAppliDelegable: TRUE"))
	return lending{w, &now}
}

func (l lending) lend(from, to string, days int, passOn bool) (directory.Loan, error) {
	return l.Lend(l.t.Context(), l.as(person(from)), directory.LoanRequest{Role: "Responsable", Borrower: to, End: l.now.Add(time.Duration(days) * oneDay), PassOn: passOn})
}

func (l lending) mustLend(from, to string, days int, passOn bool) directory.Loan {
	l.t.Helper()
	loan, err := l.lend(from, to, days, passOn)
	l.must(err)
	return loan
}

func (l lending) after(days int) time.Time {
	l.t.Helper()
	*l.now = l.now.Add(time.Duration(days) * oneDay)
	next, err := l.ReviewLoans(l.t.Context(), l.Admin)
	l.must(err)
	return next
}

func (l lending) heldBy(uids ...string) {
	l.t.Helper()
	for i, uid := range uids {
		uids[i] = person(uid)
	}
	l.same(names(l.All("(&(objectClass=ENTPerson)(memberOf="+group("Responsable")+"))")), uids...)
}

func TestALoanHoldsBetweenItsDates(t *testing.T) {
	l := newLending(t)
	start := l.now.Add(oneDay)
	_, err := l.Lend(t.Context(), l.as(person("chef")), directory.LoanRequest{Role: "Responsable", Borrower: person("prof"), Start: start, End: start.Add(2 * oneDay)})
	l.must(err)
	if l.heldBy("chef"); !l.after(0).Equal(start) {
		t.Errorf("the next term is %v, not the start", l.after(0))
	}
	l.after(1)
	l.heldBy("chef", "prof")
	why, err := l.Explain(l.Admin, "login.prof", "budget")
	if l.must(err); len(why.Chains) != 1 || why.Chains[0][0].Loan.Lender.DN != person("chef") {
		t.Errorf("explanation: %+v", why)
	}
	l.wants(unwilling, l.modify(l.Admin, group("Responsable"), minus("member", person("prof"))), "loan")
	l.after(2)
	l.heldBy("chef")
	if loans, err := l.Loans(l.Admin); err != nil || len(loans) != 0 {
		t.Errorf("after its end: %+v, %v", loans, err)
	}
}

func TestNobodyLendsMoreThanTheyHold(t *testing.T) {
	l := newLending(t)
	refused := func(from, to string, days int, words string) {
		t.Helper()
		_, err := l.lend(from, to, days, false)
		l.wants(denied, err, words)
	}
	first := l.mustLend("chef", person("prof"), 10, false)
	refused("prof", person("adjoint"), 5, "without the right to pass it on")
	l.must(l.EndLoan(t.Context(), l.as(person("chef")), first.ID))
	first = l.mustLend("chef", person("prof"), 10, true)
	refused("prof", person("adjoint"), 11, "no later than")
	l.mustLend("prof", person("adjoint"), 5, false)
	l.heldBy("chef", "prof", "adjoint")
	l.wants(absent, l.EndLoan(t.Context(), l.as(person("adjoint")), first.ID))

	_, err := l.lend("chef", person("b"), 1, false)
	l.wants(absent, err)
	_, err = l.lend("chef", person("prof"), 400, false)
	l.wants(violates, err, "at most 366 days")
	_, err = l.Lend(t.Context(), l.as(person("prof")), directory.LoanRequest{Role: "Responsable", Lender: person("chef"), Borrower: person("a"), End: l.now.Add(oneDay)})
	l.wants(denied, err, "your own")

	l.must(l.EndLoan(t.Context(), l.as(person("chef")), first.ID))
	l.heldBy("chef")
	l.must(l.modify(l.Admin, group("Responsable"), set("ENTRoleAppliDelegable")))
	refused("chef", person("prof"), 1, "may not be lent")
}

func TestALoanPausesWhileItsLenderLacksTheRole(t *testing.T) {
	l := newLending(t)
	l.Load(groupOf(group(uaiA+"_Profs"), "owner: "+schoolA, "member: "+person("prof"), "member: "+person("chef")))
	l.mustLend("chef", uaiA+"_Profs", 10, true)
	l.mustLend("prof", person("adjoint"), 5, false)
	l.heldBy("chef", "prof", "adjoint")

	// Being in the group that borrows does not keep the lender's own right alive.
	l.must(l.modify(l.Admin, group("Direction"), set("member")))
	l.heldBy()
	l.must(l.modify(l.Admin, group("Direction"), set("member", person("chef"))))
	l.heldBy("chef", "prof", "adjoint")
	l.must(l.modify(l.Admin, group(uaiA+"_Profs"), minus("member", person("prof"))))
	l.heldBy("chef")
	l.must(l.modify(l.Admin, group(uaiA+"_Profs"), plus("member", person("prof"))))
	l.must(l.modify(l.Admin, person("prof"), set("ENTPersonSuspendu", "TRUE")))
	l.after(0)
	l.heldBy("chef", "prof")
	l.must(l.remove(l.Admin, person("chef")))
	l.heldBy()
}

type exportedMembers []string

func (m *exportedMembers) Visit(_ *store.View, _ *store.Record, attributes []entry.Packed) (bool, error) {
	*m = append(*m, entry.Unpack(attributes[0].Values)...)
	return false, nil
}

func (*exportedMembers) Flush() error { return nil }

func TestAnExportDoesNotMakeALoanLast(t *testing.T) {
	l := newLending(t)
	l.mustLend("chef", person("prof"), 10, false)
	var members exportedMembers
	l.must(l.ListWhole(l.Admin, directorytest.Groups, filter.Eq("cn", "Responsable"), func(listing *directory.WholeListing) error {
		return listing.Walk(t.Context(), []string{"member"}, false, &members)
	}))
	l.same(members, group("Direction"))
}

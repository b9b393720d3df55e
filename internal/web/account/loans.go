package account

import (
	"slices"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

const (
	loansPath = rightsPath + "/prets"
	// maxLoansShown is twice what one person may lend.
	maxLoansShown = 200
)

type loanLine struct {
	ID, Role, Lender, Borrower, Period, State string
	// MayEnd is false for a loan to one of the visitor's groups.
	MayEnd bool
}

func registerLoans(s *site.Site) {
	s.HandleForm(loansPath+"/nouveau", site.SignedIn, forPeople(lendRole))
	s.HandleForm(loansPath+"/{id}/fin", site.SignedIn, forPeople(endLoan))
}

// ownLoans leaves out those that a manager sees only because they could end them.
func ownLoans(v *site.Visit) (lines []loanLine, _ error) {
	loans, err := v.Directory.Loans(v.Actor)
	isSelf := func(party *directory.Summary) bool { return party != nil && party.ID == v.Abilities.Self.ID }
	name := func(party *directory.Summary) string {
		if isSelf(party) {
			return "Vous"
		} else if party == nil {
			return "Non communiqué"
		}
		return site.NameOf(*party)
	}
	for _, loan := range loans {
		line := loanLine{
			ID: loan.ID, Role: name(loan.Role), Lender: name(loan.Lender), Borrower: name(loan.Borrower), State: "En pause",
			Period: "Du " + site.Day(loan.Start) + " au " + site.Day(loan.End.Add(-time.Second)), MayEnd: isSelf(loan.Lender) || isSelf(loan.Borrower),
		}
		if loan.InForce {
			line.State = "En cours"
		} else if loan.Start.After(v.Directory.Now()) {
			line.State = "À venir"
		}
		if line.MayEnd || !v.Abilities.Manages {
			lines = append(lines, line)
		}
	}
	return lines, err
}

// lendRole is SDET SRV-13.
func lendRole(v *site.Visit) error {
	rights, err := v.Directory.OwnRights(v.Actor)
	if err != nil {
		return err
	} else if len(rights.Lendable) == 0 {
		return site.Refuse("Aucun de vos rôles ne peut être prêté.")
	}
	kinds := map[string]directory.Kind{"personne": directory.KindPerson, "groupe": directory.KindGroup, "profil": directory.KindProfile}
	form := v.NewForm("", "Prêter le rôle",
		&site.Field{Name: "role", Label: "Rôle", Type: site.Select, Required: true, Choices: choicesOf(rights.Lendable), Value: rights.Lendable[0].ID},
		&site.Field{Name: "type", Label: "Prêter à", Type: site.Radios, Required: true, Value: "personne", Choices: []site.Choice{
			{Value: "personne", Text: "Une personne"}, {Value: "groupe", Text: "Un groupe"}, {Value: "profil", Text: "Un profil"},
		}},
		&site.Field{Name: "beneficiaire", Label: "Nom du bénéficiaire", Required: true},
		&site.Field{Name: "debut", Label: "Premier jour", Hint: "Sans date, le prêt commence tout de suite.", Type: site.Date},
		&site.Field{Name: "fin", Label: "Dernier jour", Type: site.Date, Required: true},
		&site.Field{Name: "transmissible", Label: "Le bénéficiaire peut le prêter à son tour", Type: site.Check})
	form.Cancel = rightsPath
	frame := site.Frame{Title: "Prêter un rôle", Lead: "Vous le gardez pendant le prêt, et pouvez y mettre fin à tout moment.", Crumbs: belowRights}
	return v.ServeForm(frame, form, func() error {
		borrower, err := form.Pick("beneficiaire", kinds[form.Value("type")])
		if borrower == nil {
			return err
		}
		_, err = v.Directory.Lend(v.Context(), v.Actor, directory.LoanRequest{
			Role: form.Value("role"), Borrower: borrower.ID, Start: form.Day("debut"), End: form.Day("fin").AddDate(0, 0, 1), PassOn: form.Value("transmissible") != "",
		})
		if err != nil {
			return err
		}
		return v.Redirect(rightsPath, "Le rôle est prêté à "+borrower.Name()+".")
	})
}

func endLoan(v *site.Visit) error {
	loans, err := ownLoans(v)
	if err != nil {
		return err
	}
	at := slices.IndexFunc(loans, func(line loanLine) bool { return line.ID == v.R.PathValue("id") && line.MayEnd })
	if at < 0 {
		return site.ErrNotFound
	}
	loan, form := loans[at], v.NewForm("", "Mettre fin au prêt")
	form.IsDangerous, form.Cancel = true, rightsPath
	lead := "Le prêt du rôle «\u00a0" + loan.Role + "\u00a0» (bénéficiaire\u00a0: " + loan.Borrower + ") prendra fin, ainsi que ceux qui en découlent."
	return v.ServeForm(site.Frame{Title: "Mettre fin à un prêt", Lead: lead, Crumbs: belowRights}, form, func() error {
		if err := v.Directory.EndLoan(v.Context(), v.Actor, loan.ID); err != nil {
			return err
		}
		return v.Redirect(rightsPath, "Le prêt a pris fin.")
	})
}

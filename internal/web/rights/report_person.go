package rights

import (
	"net/http"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

func choosePerson(v *site.Visit) error {
	form := v.NewForm("", "Voir ses droits", &site.Field{Name: "personne", Label: "Personne", Hint: "Son nom, ou quelques lettres.", Required: true})
	if v.R.Method == http.MethodPost && form.Read() {
		if person, err := form.Pick("personne", directory.KindPerson); err != nil {
			return err
		} else if person != nil {
			return v.Redirect(personReportPath+person.ID, "")
		}
	}
	frame := site.Frame{Title: reportsCrumb.Text, Lead: "Qui a accès à quoi, et pourquoi.", Status: form.Status()}
	return listPage.Show(v, frame, listView{Tabs: reportTabs(v), Form: form})
}

func reportOnPerson(v *site.Visit) error {
	rights, err := v.Directory.RightsOf(v.Actor, v.R.PathValue("id"), "")
	if err != nil {
		return err
	}
	view := listView{Table: &table{Columns: []string{"Droit", "Type", "Pourquoi"}, Empty: "Ni profil, ni rôle, ni application."}}
	if !rights.Active {
		view.Warning = "Ce compte est suspendu ou hors de ses dates de validité\u00a0: aucun de ces droits ne lui est accordé pour le moment."
	}
	words := newVocabulary(v, nil, false)
	for _, right := range slices.Concat(rights.Profiles, rights.Roles, rights.Applications) {
		explanation, err := v.Directory.Explain(v.Actor, rights.Person.ID, right.ID)
		if err != nil {
			return err
		}
		var why cell
		for _, chain := range explanation.Chains {
			told, err := words.tellChain(chain)
			if err != nil {
				return err
			}
			why.Values = append(why.Values, told)
		}
		name := reportLinks(v, right)
		if _, err := v.Directory.LookUp(v.Actor, right.Kind, right.ID); err != nil {
			name = text(nameOf(v, right)) // the visitor reads it in the person's entry alone
		}
		view.Table.add(name, text(familyOf(right.Kind).one), why)
	}
	frame := site.Frame{
		Title: "Droits\u00a0: " + site.NameOf(rights.Person), Crumbs: []site.Link{reportsCrumb},
		Actions: []site.Link{{Text: "Voir la fiche", Href: site.PathOf(rights.Person.ID)}},
	}
	return showReport(v, frame, "droits", view)
}

var articles = map[directory.Kind]string{
	directory.KindGroup: "le groupe ", directory.KindProfile: "le profil ", directory.KindRole: "le rôle ", directory.KindApplication: "l’application ",
}

// tellChain says how a person comes to a right, step by step, with the rule if there is one as a note.
func (w *vocabulary) tellChain(chain []directory.Step) (site.Link, error) {
	var told strings.Builder
	var note string
	for i, step := range chain {
		into := articles[step.Into.Kind] + quoted(nameOf(w.v, step.Into))
		switch {
		case step.By == directory.ByLoan:
			told.WriteString(tellLoan(step.Loan, into, i == 0))
		case i > 0 && step.By == directory.ByInheritance && step.Into.Kind == directory.KindProfile:
			told.WriteString(", dont hérite " + into)
		case i > 0 && step.By == directory.ByInheritance:
			told.WriteString(", qui donne par héritage " + into)
		case i > 0 && step.Into.Kind == directory.KindApplication:
			told.WriteString(", qui ouvre " + into)
		case i > 0 && step.By == directory.ByProfile:
			told.WriteString(", qui donne " + into)
		case i > 0:
			told.WriteString(", inclus dans " + into)
		case step.By == directory.ByFeed:
			told.WriteString("Sa fiche lui donne " + into)
		case step.By == directory.ByHand:
			told.WriteString("Un ajout à la main lui donne " + into)
		case step.Rule == "":
			told.WriteString("Une règle lui donne " + into)
		default:
			rule, err := w.tellText(step.Rule)
			if err != nil {
				return site.Link{}, err
			}
			note = "La règle\u00a0: " + rule.String()
			told.WriteString("Une règle lui donne " + into)
		}
	}
	return site.Link{Text: told.String() + ".", Note: note}, nil
}

func tellLoan(loan *directory.Loan, role string, isFirst bool) string {
	lender := "Quelqu’un"
	if loan.Lender != nil {
		lender = site.NameOf(*loan.Lender)
	}
	if isFirst {
		return lender + " lui prête jusqu’au " + lastDay(loan.End) + " " + role
	}
	return ", à qui est prêté jusqu’au " + lastDay(loan.End) + " " + role
}

package account_test

import (
	"net/http"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/web/webtest"
)

func TestChoosingAndLendingARole(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	const application = "ENTApplicationId=budget,ou=applications,dc=ent,dc=example"
	role := func(name, lendable string) string {
		return "\ndn: cn=" + name + ",ou=groupes,dc=ent,dc=example\nobjectClass: ENTRoleAppli\nowner: " + application +
			"\nmember: " + w.Teacher.DN + "\nENTRoleAppliDelegable: " + lendable + "\n"
	}
	w.Load("dn: " + application + "\nobjectClass: ENTApplication\nENTApplicationNom: Budget <b>\n" + role("Gestionnaire", "TRUE") + role("Lecteur", "FALSE"))
	reader := w.Pick("(cn=Lecteur)")
	verdict := func(of webtest.Persona) directory.Verdict {
		verdict, err := w.Authorize(w.Directory.Admin, directory.Question{Person: of.ID, Application: "budget"})
		w.Must(err)
		return verdict
	}
	v := w.As(w.Teacher)
	choice := v.Get("/compte/droits").Shows("Budget <b>", "Gestionnaire", "Lecteur").Follow("Choisir mon rôle")
	choice.Submit("Enregistrer", with("role", w.Class.ID)).Want(refused, "Choisissez dans la liste")
	w.As(w.Pupil).Post(choice.URL.Path, with("role", reader.ID)).Want(http.StatusNotFound)
	choice.Submit("Enregistrer", with("role", reader.ID)).Shows("Lecteur Rôle choisi")
	if got := verdict(w.Teacher); got.Preferred == nil || got.Preferred.ID != reader.ID || len(got.Roles) != 2 {
		t.Errorf("the application is told %+v", got)
	}
	choice.Submit("Enregistrer", with("role", "")).Shows("est enregistré").Lacks("Rôle choisi")

	form := v.Get("/compte/droits").Follow("Prêter un rôle").Lacks("Lecteur")
	lend := func(to string, days int) *webtest.Page {
		return form.Submit("Prêter", with("beneficiaire", to, "fin", w.Now().AddDate(0, 0, days).Format(time.DateOnly)))
	}
	lend(w.Stranger.ID, 3).Want(refused, "Rien ne correspond")
	lend(w.Secretary.Name, -1).Want(refused, "ni passé")
	lend(w.Secretary.Name, 400).Want(refused, "au plus 366 jours")
	lent := lend(w.Secretary.Name, 0).Shows("est prêté à "+w.Secretary.Name, "En cours")
	w.As(w.Secretary).Get("/compte/droits").Shows("Gestionnaire", w.Teacher.Name)
	confirm := lent.Follow("Mettre fin")
	w.As(w.Pupil).Post(confirm.URL.Path, nil).Want(http.StatusNotFound)
	during := verdict(w.Secretary).Granted
	confirm.Submit("Mettre fin", nil).Shows("a pris fin", "aucun rôle")
	if after := verdict(w.Secretary).Granted; !during || after {
		t.Errorf("the borrower is let in during the loan: %t, and after it: %t", during, after)
	}
}

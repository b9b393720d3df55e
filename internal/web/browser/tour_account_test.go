package browser

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/pquerna/otp/totp"

	"annuaire/internal/directory"
	"annuaire/internal/web/webtest"
)

func TestTourOfOwnPages(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	r := startTour(t, w)
	tourForgottenPassword(r)
	tourParent(r)
	tourTeacher(r)
	tourGates(r)
}

func tourForgottenPassword(r *tour) {
	w := r.w
	w.Must(w.Replace(w.Directory.Admin, w.Pupil.DN, "ENTPersonAutresMails", "eleve@exemple.fr"))
	r.inspect("activation", r.Get("/activation"))
	r.inspect("forgotten", r.Get("/mot-de-passe-oublie")).Submit("Recevoir", fields{"identifiant": {w.Pupil.Login}})
	link := regexp.MustCompile(`/mot-de-passe-oublie/\S+`).FindString(w.DoDuties()[0].Text)
	r.inspectErrors("renewal", r.Get(link), "Changer le mot de passe")
	r.b.Open(link + "A")
	r.b.Shows("n’est plus valable")
	r.b.Inspect("renewal-expired")
}

func tourParent(r *tour) {
	r.as(r.w.Parent)
	r.inspect("home-parent", r.Get("/"))
	r.b.Open("/compte#menu")
	r.b.Inspect("menu")
	r.inspectErrors("password", r.Get("/compte/mot-de-passe"), "Changer")
	r.inspect("alias", r.Get("/compte/alias"))
	r.inspect("own-data", r.Get("/compte/donnees"))
	r.inspect("own-rights-plain", r.Get("/compte/droits"))
	r.inspect("record-parent", r.Get(r.w.Parent.Href()))
	r.inspect("basket-empty", r.Get("/panier"))
	r.Get("/gestion/personnes").Want(http.StatusForbidden)
	r.b.Open("/gestion/personnes")
	r.b.Inspect("forbidden")
}

func tourTeacher(r *tour) {
	w := r.w
	w.Load("dn: uid=zoe,ou=personnes,dc=ent,dc=example\nobjectClass: ENTPerson\ncn: Zoé Le Goff\nsn: Le Goff\ngivenName: Zoé\n" +
		"ENTPersonLogin: zoe.legoff\nuserPassword: " + webtest.Password + "\n")
	const application = "ENTApplicationId=budget,ou=applications,dc=ent,dc=example"
	w.Load("dn: " + application + "\nobjectClass: ENTApplication\nENTApplicationNom: Budget\n")
	for _, role := range []string{"Ordonnateur", "Lecteur"} {
		w.Load("dn: cn=" + role + ",ou=groupes,dc=ent,dc=example\nobjectClass: ENTRoleAppli\nENTRoleAppliDelegable: TRUE\nowner: " + application + "\nmember: " + w.Teacher.DN + "\n")
	}
	loan := directory.LoanRequest{Role: w.Pick("(cn=Lecteur)").ID, Borrower: w.Secretary.ID, End: w.Now().AddDate(0, 1, 0)}
	_, err := w.Lend(r.t.Context(), w.ActorOf(w.Teacher), loan)
	w.Must(err)
	r.as(w.Teacher)
	r.inspect("loan-end", r.Get("/compte/droits").Follow("Mettre fin"))
	r.inspect("role-choice", r.Get("/compte/droits/applications/"+w.Pick("(ENTApplicationId=budget)").ID))
	linked := r.inspectErrors("link", r.Get("/compte/rapprochements/nouveau"), "Rapprocher les comptes").Submit("Rapprocher", fields{
		"mot-de-passe": {webtest.Password}, "autre-identifiant": {"zoe.legoff"}, "autre-mot-de-passe": {webtest.Password}, "conserver": {"celui-ci"},
	})
	r.inspect("unlink", r.inspect("links", linked).Follow("Séparer"))
	for _, query := range []string{"structures", "fonctions", "enseignements"} {
		r.inspect("query-"+query, r.Get("/annuaire/requetes/"+query))
	}
	r.inspect("query-results", r.Get("/annuaire/requetes/classes").Submit("Rechercher", fields{"groupe": {w.Class.ID}}))
	r.b.Print("query-results")
	r.b.Open(w.Pupil.Href())
	r.b.Print("record")
	r.b.Press("Mettre la fiche au panier")
	r.b.Open("/panier/vider")
	r.b.Shows("Vider le panier")
	r.b.Inspect("basket-confirm")
}

func tourGates(r *tour) {
	w := r.w
	enrolment := w.As(w.Secretary).Get("/compte/second-facteur")
	code, err := totp.GenerateCode(strings.ReplaceAll(enrolment.OfClass("secret")[0], " ", ""), w.Now())
	w.Must(err)
	recovery := enrolment.Submit("Activer", fields{"code": {code}, "mot-de-passe": {webtest.Password}}).OfClass("secret")
	r.as(w.Head)
	r.inspect("factor-reset", r.Get("/gestion"+w.Secretary.Href()+"/second-facteur"))
	r.b.Press("Se déconnecter")
	r.b.SignIn(w.Secretary.Login, webtest.Password)
	r.b.Fill("Code", "abcdef")
	r.b.Press("Valider")
	r.b.Shows("Ce code est incorrect")
	r.b.Inspect("factor-gate-errors")
	r.b.Fill("Code", recovery[0])
	r.b.Press("Valider")
	r.b.Open("/compte/second-facteur")
	r.b.Shows("Désactiver")
	r.b.Inspect("factor-removal")

	_, err = w.ChangePassword(r.t.Context(), w.ActorOf(w.Head), directory.PasswordChange{Account: w.Pupil.DN, New: "provisoire-123"})
	w.Must(err)
	r.b.Press("Se déconnecter")
	r.b.SignIn(w.Pupil.Login, "provisoire-123")
	r.b.Shows("est provisoire")
	r.b.Inspect("password-gate")
}

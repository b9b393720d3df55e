package account_test

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/university"
	"annuaire/internal/web/webtest"
)

const (
	refused = http.StatusUnprocessableEntity
	chosen  = "trois mots choisis"
)

// with takes names and values in turn.
func with(pairs ...string) webtest.Fields {
	fields := webtest.Fields{}
	for pair := range slices.Chunk(pairs, 2) {
		fields[pair[0]] = pair[1:]
	}
	return fields
}

func twice(password string, more ...string) webtest.Fields {
	return with(append(more, "nouveau", password, "confirmation", password)...)
}

func signIn(v *webtest.Visitor, login, password string) *webtest.Page {
	return v.Get("/").Submit("Se connecter", with("identifiant", login, "mot-de-passe", password))
}

const guest = `dn: uid=invite,ou=personnes,dc=ent,dc=example
objectClass: ENTPerson
uid: invite
cn: Zoé <b>Le Goff
sn: Le Goff
givenName: Zoé
ENTPersonLogin: zoe.legoff
`

func TestActivationTakesTheTermsInForceAndUsesTheCodeUp(t *testing.T) {
	t.Parallel()
	terms := filepath.Join(t.TempDir(), "terms.txt")
	w := webtest.Over(t, directorytest.New(t, func(options *directory.Options) { options.Accounts.TermsFile = terms }))
	w.Must(os.WriteFile(terms, []byte("Article <b>premier\r\n\r\nSoyez courtois."), 0o600))
	w.Load(guest)
	issued, err := w.IssueCodes(t.Context(), w.Directory.Admin, directory.CodeRequest{Person: "zoe.legoff"})
	w.Must(err)
	start := w.Anonymous().Get("/").Follow("Première connexion")
	slip := with("identifiant", "zoe.legoff", "code", strings.ToLower(issued.Codes[0].Code))
	start.Submit("Continuer", with("identifiant", "zoe.legoff", "code", "*()")).Want(refused, "ou le code est incorrect").Lacks("Zoé")
	page := start.Submit("Continuer", slip).Shows("Bienvenue, Zoé <b>Le Goff", "Article <b>premier")
	page.Submit("Activer", twice(chosen)).Want(refused, "Cochez cette case")
	page.Submit("Activer", twice("court", "accord", "1")).Want(refused, "compte au moins 8 caractères")
	page.Submit("Activer", with("accord", "1", "nouveau", chosen, "confirmation", "autre chose")).Want(refused, "sont différents")

	w.Must(os.WriteFile(terms, []byte("Tout a changé."), 0o600))
	again := page.Submit("Activer", twice(chosen, "accord", "1")).Want(refused, "viennent de changer", "Tout a changé.")
	again.Submit("Activer", twice(chosen)).Want(refused, "Cochez cette case")
	again.Submit("Activer", twice(chosen, "accord", "1")).Shows("Votre compte est activé", "n’a pas d’adresse électronique")
	start.Submit("Continuer", slip).Want(refused, "plus valable")
}

func TestAResetPasswordMustBeChangedFirst(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	const given = "provisoire-123"
	_, err := w.ChangePassword(t.Context(), w.ActorOf(w.Head), directory.PasswordChange{Account: w.Pupil.DN, New: given})
	w.Must(err)
	v, other := w.Anonymous(), w.Anonymous()
	signIn(other, w.Pupil.Login, given)
	page := v.Get("/compte/droits").Submit("Se connecter", with("identifiant", w.Pupil.Login, "mot-de-passe", given)).Shows("est provisoire")
	v.Get("/compte").Shows("est provisoire")
	page.Submit("Changer", twice(chosen, "mot-de-passe", "faux")).Want(refused, "actuel est incorrect")
	page.Submit("Changer", twice(given, "mot-de-passe", given)).Want(refused, "Choisissez un autre")
	page.Submit("Changer", twice(chosen, "mot-de-passe", given)).Shows("Votre mot de passe est changé", "Vos profils et vos rôles")
	other.Get("/compte").Shows("Connexion")
}

func TestPeopleChangeTheirDetailsAndTakeTheirData(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	v := w.As(w.Parent)
	form := v.Get("/compte").Shows(w.Parent.Login, w.Pupil.Name).Lacks("Double authentification").Follow("Modifier mes coordonnées")
	form.Submit("Enregistrer", with("mobiles", "06 39 98 00 01\r\n=1+1")).Want(refused, "La ligne 2")
	form.Submit("Enregistrer", with("courriels", "a@exemple.fr")).Want(refused, "Saisissez votre mot de passe")
	form.Submit("Enregistrer", with("courriels", "a@exemple.fr", "mot-de-passe", "faux")).Want(refused, "est incorrect")
	form.Submit("Enregistrer", with("courriels", "Moi <a@exemple.fr>", "mot-de-passe", webtest.Password)).Want(refused, "La ligne 1")
	v.Get("/compte").Lacks("a@exemple.fr", "06 39 98 00 01")
	form.Submit("Enregistrer", with("mobiles", "06 39 98 00 01")).Shows("sont enregistrées", "06 39 98 00 01")
	v.Get("/compte/coordonnees").Submit("Enregistrer", with("courriels", "a@exemple.fr", "mot-de-passe", webtest.Password)).Shows("a@exemple.fr", "06 39 98 00 01")

	alias := v.Get("/compte").Follow("Alias")
	for wanted, cause := range map[string]string{"Vie.Scolaire2": "réservé", w.Head.Login: "déjà prise", "a:b": "deux-points", "a=b": "signe égal"} {
		alias.Submit("Enregistrer", with("alias", wanted)).Want(refused, cause)
	}
	alias.Submit("Enregistrer", with("alias", "<b>*()")).Shows("alias est enregistré", "<b>*()")
	signIn(w.Anonymous(), "<b>*()", webtest.Password).Shows("Bonjour " + w.Parent.Name)
	alias.Submit("Enregistrer", with("alias", "")).Shows("alias est supprimé").Lacks("<b>*()")

	var data directory.PersonalData
	w.Must(json.Unmarshal(v.Get("/compte").Follow("Mes données").Submit("Télécharger", nil).Lacks(w.Pupil.DN, "ARGON2").Body, &data))
	if got := data.Accounts[0].Attributes["ENTPersonAutresMails"]; !slices.Equal(got, []string{"a@exemple.fr"}) {
		t.Errorf("the file holds the addresses %q", got)
	}
	w.As(w.Cast.Admin).Get("/compte").Shows("Mot de passe", "Double authentification").Lacks("Mes données")
}

func TestAStudentsOwnDetailsAreThoseOfSupAnn(t *testing.T) {
	t.Parallel()
	layout, err := university.Layout(directorytest.Suffix)
	if err != nil {
		t.Fatal(err)
	}
	w := webtest.Over(t, directorytest.WithLayout(t, layout))
	w.Load("dn: uid=zoe," + layout.PeopleDN() + "\nobjectClass: inetOrgPerson\nobjectClass: eduPerson\nobjectClass: supannPerson\n" +
		"uid: zoe\ncn: Le Goff Zoe\nsn: Le Goff\ngivenName: Zoé\nsupannListeRouge: FALSE\nuserPassword: " + webtest.Password + "\n")
	v := w.As(w.Pick("(uid=zoe)"))
	v.Get("/compte").Lacks("Comptes rapprochés").Follow("Modifier mes coordonnées").
		Submit("Enregistrer", with("courriels", "zoe@exemple.fr", "surnom", "Zaza", "liste-rouge", "1", "mot-de-passe", webtest.Password)).Shows("zoe@exemple.fr", "Zaza")
	w.Pick("(supannListeRouge=TRUE)")
	v.Get("/compte/coordonnees").Submit("Enregistrer", with("liste-rouge", "")).Shows("sont enregistrées")
	w.Pick("(&(uid=zoe)(supannListeRouge=FALSE))")
	v.Get("/compte/alias").Want(http.StatusNotFound)
	v.Get("/compte/droits").Shows("aucun profil")
	w.Anonymous().Get("/mot-de-passe-oublie").Submit("Recevoir", with("identifiant", "zoe"))
	if sent := w.DoDuties(); len(sent) != 1 || sent[0].To[0] != "zoe@exemple.fr" {
		t.Errorf("the mail is %v", sent)
	}
}

func TestLinkingAndSeparatingTwoAccounts(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	w.Load(guest + "userPassword: " + chosen + "\n")
	v := w.As(w.Teacher)
	form := v.Get("/compte").Follow("Comptes rapprochés").Shows("Aucun autre compte").Follow("Rapprocher un autre")
	link := func(login, password, kept string) *webtest.Page {
		return form.Submit("Rapprocher", with("mot-de-passe", webtest.Password, "autre-identifiant", login, "autre-mot-de-passe", password, "conserver", kept))
	}
	link("zoe.legoff", "faux", "celui-ci").Want(refused, "Un identifiant ou un mot de passe est incorrect")
	link("zoe.legoff", chosen, "autre").Want(refused, "dans l’autre sens")
	linked := link("zoe.legoff", chosen, "celui-ci").Shows("désormais avec l’identifiant "+w.Teacher.Login, "Zoé <b>Le Goff")
	signIn(w.Anonymous(), "zoe.legoff", chosen).Want(refused)
	confirm := linked.Follow("Séparer")
	w.As(w.Parent).Post(confirm.URL.Path, nil).Want(http.StatusNotFound)
	confirm.Submit("Séparer", nil).Shows("sont séparés", "Aucun autre compte")
	signIn(w.Anonymous(), "zoe.legoff", chosen).Shows("Bonjour")
}

package manage_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/nomenclature"
	"annuaire/internal/web/webtest"
)

type fields = webtest.Fields

func at(someone webtest.Persona, page string) string { return "/gestion/fiches/" + someone.ID + page }

// hire makes someone by hand, in the visitor's one school.
func hire(w *webtest.World, as *webtest.Visitor, category, givenName, surname string) webtest.Persona {
	page := as.Get("/gestion/personnes/nouvelle?categorie="+category).Submit("Créer", fields{"givenName": {givenName}, "sn": {surname}, "ENTPersonDateNaissance": {"2014-03-01"}})
	page.Shows("La fiche est créée")
	return w.Pick("(entryUUID=" + strings.TrimPrefix(page.URL.Path, "/gestion/fiches/") + ")")
}

func wantStored(t *testing.T, w *webtest.World, someone webtest.Persona, attribute string, values ...string) {
	t.Helper()
	if got := w.All("(entryUUID="+someone.ID+")", attribute)[0].Get(attribute); !slices.Equal(got, values) {
		t.Fatalf("%s is %q, not %q", attribute, got, values)
	}
}

func TestEditing(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	head := w.As(w.Head)
	head.Get("/gestion/personnes/nouvelle").Lacks("Personnel de l’académie").Follow("Personnel extérieur").Submit("Créer", nil).Want(422, "2 champs sont à corriger")
	guest := hire(w, head, "exterieur", "=1+1", "<b>Le *(Gall)")
	head.Get("/gestion/personnes?etat=manuel").Shows("1 personne", "=1+1 <b>Le *(Gall)")

	mine, theirs := head.Get(at(guest, "/modifier")), w.As(w.Secretary).Get(at(guest, "/modifier"))
	mine.Submit("Enregistrer", nil).Shows("Rien n’a changé")
	mine.Submit("Enregistrer", fields{"mail": {"pas une adresse"}, "ENTPersonVille": {"Brest"}, "ENTPersonAutresMobiles": {"abc"}, "sn": {""}}).Want(422, "3 champs", "Brest")
	theirs.Submit("Enregistrer", fields{"ENTPersonVille": {"Quimper"}, "mobile": {"06 39 98 12 34"}}).Shows("enregistrée")
	conflict := mine.Submit("Enregistrer", fields{"ENTPersonVille": {"Brest"}, "sn": {"Abgrall"}, "ENTPersonAdresse": {"1 rue Haute\r\nBât. B"}}).Want(422, "vaut maintenant : Quimper")
	wantStored(t, w, guest, "ENTPersonVille", "Quimper")
	conflict.Submit("Enregistrer", nil).Shows("=1+1 Abgrall", "1er mars 2014")
	wantStored(t, w, guest, "ENTPersonVille", "Brest")
	wantStored(t, w, guest, "mobile", "06 39 98 12 34")
	wantStored(t, w, guest, "ENTPersonAdresse", "1 rue Haute$Bât. B")

	history := head.Get(at(guest, "/historique")).Shows("Ville Quimper Brest", w.Secretary.Name, "Création")
	history.Follow("Annuler").Submit("Annuler cette opération", nil).Shows("L’opération est annulée", "Annulée depuis")
	wantStored(t, w, guest, "ENTPersonVille", "Quimper")

	fed := head.Get(at(w.Pupil, "/modifier")).Shows("Informations verrouillées", "alimentation AC-")
	if !strings.Contains(fed.OfClass("manage-locked")[0], "Nom d’usage") || strings.Contains(string(fed.Body), `name="sn"`) {
		t.Error("the surname of a fed pupil is not locked")
	}
	head.Get(at(w.Pupil, "/supprimer")).Want(422, "à la source")

	head.Get(at(guest, "/categories")).Follow("Ajouter Enseignant").Submit("Ajouter", nil).Shows("Personnel extérieur, Enseignant")
	head.Get(at(guest, "/liens")).Follow("Ajouter Fonctions").Submit("Enregistrer", fields{"fonction": {"DIR"}}).Want(422, "désigne la direction").
		Submit("Enregistrer", fields{"fonction": {"ENS"}}).Shows("Enseignement").
		Follow("Ajouter Professeur principal").Submit("Enregistrer", fields{"professeur-principal": {w.Class.ID}}).Want(422, "enseigne dans sa classe")
	head.Get(at(guest, "/liens/classes")).Submit("Enregistrer", fields{"classes": {w.Class.ID}}).Shows("Le lien est enregistré", w.Class.Name)
	head.Get(at(guest, "/categories")).Follow("Retirer Enseignant").Shows("Classes : "+w.Class.Name).Submit("Retirer", nil).Shows("retirée")
	wantStored(t, w, guest, "ENTAuxEnsClasses")

	gone := head.Get(at(guest, "/supprimer")).Submit("Supprimer", nil).Shows("est supprimée")
	head.Get(at(guest, "")).Want(404)
	gone.Submit("Rétablir", nil).Shows("rétablie", guest.Login)
	w.MustBeSound()
}

func TestAccountsAndScope(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	secretary := w.As(w.Secretary)
	secretary.Get("/gestion/personnes").Shows("Page 1 sur").Lacks("Nouvelle personne").Follow("Page suivante").Shows("Page 2 sur")
	secretary.Get("/gestion/personnes?q=*()").Shows("Aucune des fiches")
	secretary.Get("/gestion/personnes?q=" + w.Stranger.Login).Shows("Aucune des fiches")
	secretary.Get("/gestion/personnes?etat=non-active&q=" + w.Pupil.Login).Shows("1 personne")
	secretary.Get("/gestion/personnes?etat=manuel").Shows("Aucune des fiches")
	for _, page := range []string{"", "/modifier", "/compte", "/liens", "/mot-de-passe", "/supprimer", "/historique"} {
		secretary.Get(at(w.Stranger, page)).Want(http.StatusNotFound)
		w.As(w.Pupil).Get(at(w.Pupil, page)).Want(http.StatusForbidden)
	}
	secretary.Post(at(w.Stranger, "/mot-de-passe"), nil).Want(http.StatusNotFound)
	for _, path := range []string{at(w.Head, "/mot-de-passe"), at(w.Secretary, "/mot-de-passe"), at(w.Pupil, "/supprimer"), at(w.Pupil, "/effacer"), "/gestion/personnes/nouvelle"} {
		secretary.Post(path, nil).Want(http.StatusForbidden)
	}
	secretary.Get(at(w.Pupil, "/historique")).Want(http.StatusForbidden)

	drawn := secretary.Get(at(w.Pupil, "")).Follow("Mot de passe").Submit("Réinitialiser", nil).Shows(w.Pupil.Login).OfClass("secret")[0]
	secretary.Get(at(w.Pupil, "/mot-de-passe")).Lacks(drawn)
	_, err := w.Authenticate(t.Context(), directory.Client{Entrance: "test", Confidential: true}, w.Pupil.Login, drawn)
	w.Must(err)

	day := func(days int) []string { return []string{time.Now().AddDate(0, 0, days).Format(time.DateOnly)} }
	account := secretary.Get(at(w.Pupil, "/compte"))
	account.Submit("Enregistrer", fields{"ENTPersonDateDebutValidite": day(9), "ENTPersonDateFinValidite": day(3)}).Want(422, "précéder le début")
	account.Submit("Enregistrer", fields{"ENTPersonAlias": {"admin"}}).Want(422, "réservé")
	account.Submit("Enregistrer", fields{"ENTPersonSuspendu": {"1"}, "ENTPersonListeRouge": {"1"}, "ENTPersonDateFinValidite": day(0), "ENTPersonAlias": {"zoe"}}).
		Shows("Suspendu", "Liste rouge", "Prend fin le")
	for _, state := range []string{"suspendu", "liste-rouge", "fin-proche"} {
		secretary.Get("/gestion/personnes?etat="+state).Shows("1 personne", w.Pupil.Login)
	}
	secretary.Get(at(w.Pupil, "/compte")).Submit("Enregistrer", fields{"ENTPersonSuspendu": nil}).Shows("Liste rouge").Lacks("Suspendu")
	w.As(w.Head).Get(at(w.Pupil, "/historique")).Shows("Changement de mot de passe", "L’alimentation académique").Lacks(drawn)

	// Someone who may only reset passwords is offered nothing else.
	_, err = w.GiveGrant(t.Context(), w.ActorOf(w.Head), directory.GrantRequest{
		Holder: w.Teacher.DN, Schools: []string{w.School.DN}, Kinds: []directory.Kind{directory.KindPerson}, Attributes: []string{"userPassword"}, Rights: []directory.Right{directory.RightModify},
	})
	w.Must(err)
	other := w.Pick("(&(objectClass=ENTEleve)(ENTPersonStructRattach=" + w.School.DN + ")(!(ENTPersonAutresStructRattach=*))(!(ENTPersonListeRouge=TRUE)))")
	if offers := w.As(w.Teacher).Get(at(other, "")).OfClass("tile"); len(offers) != 1 || !strings.HasPrefix(offers[0], "Mot de passe") {
		t.Errorf("the offers are %q", offers)
	}
}

func TestFamilies(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	head := w.As(w.Head)
	pupil, mother, aunt := hire(w, head, "eleve", "Ana", "Zubiri"), hire(w, head, "responsable", "Eva", "Zubiri"), hire(w, head, "responsable", "Ida", "Zubiri")
	head.Get(at(pupil, "/liens/responsables")).Submit("Enregistrer", fields{"responsables": {"zubiri"}, "parente": {"10"}, "niveau": {"1"}}).Want(422, "Plusieurs fiches").
		Submit("Enregistrer", fields{"responsables": {mother.ID}}).Shows("Eva Zubiri Mère").
		Follow("Retirer Eva").Submit("Retirer", nil).Want(422, "garde un représentant légal")
	wantStored(t, w, pupil, "ENTElevePersRelEleve", ent.AsField(mother.DN)+"$10$0$1$0$0")
	wantStored(t, w, mother, "ENTAuxPersRelEleveEleve", pupil.DN)

	if history := head.Get(at(pupil, "/historique")).Shows("Eva Zubiri Mère"); strings.Count(history.Text, "Annuler") != 1 {
		t.Errorf("only the creation should have an undo: %s", history.Text)
	}

	adding := head.Get(at(aunt, "/liens/eleves"))
	adding.Submit("Enregistrer", fields{"eleves": {w.Pupil.ID}, "parente": {"39"}, "niveau": {"3"}}).Want(422, "se corrige à la source")
	wantStored(t, w, aunt, "ENTAuxPersRelEleveEleve")
	adding.Submit("Enregistrer", fields{"eleves": {"ana zubiri"}, "parente": {"39"}, "niveau": {"3"}}).Shows("Ana Zubiri").Follow("Retirer Ana").Submit("Retirer", nil).Shows("retiré")
	wantStored(t, w, pupil, "ENTElevePersRelEleve", ent.AsField(mother.DN)+"$10$0$1$0$0")
	wantStored(t, w, aunt, "ENTAuxPersRelEleveEleve")

	head.Get(at(pupil, "/liens/classe")).Submit("Enregistrer", fields{"classe": {w.Class.ID}}).Shows("mais pas la liste des membres", w.Class.Name)

	diets := nomenclature.Ref{Name: "regimes"}
	w.Must(w.EditCodeLists(t.Context(), w.Directory.Admin, "create", nomenclature.Create{Ref: diets, Title: "Régimes"}.Plan))
	w.Must(w.EditCodeLists(t.Context(), w.Directory.Admin, "set", nomenclature.SetCode{Ref: diets, Code: "DP", Label: "Demi-pension"}.Plan))
	binding := nomenclature.Binding{Place: nomenclature.Place{Attribute: "ENTEleveRegime"}, Check: nomenclature.Warn}
	w.Must(w.EditCodeLists(t.Context(), w.Directory.Admin, "bind", nomenclature.Bind{Ref: diets, Binding: binding}.Plan))
	head.Get(pupil.Href()).Follow("Modifier").Shows("Demi-pension").Submit("Enregistrer", fields{"ENTEleveRegime": {"X"}}).Want(422, "Choisissez dans la liste").
		Submit("Enregistrer", fields{"ENTEleveRegime": {"DP"}, "ENTEleveBoursier": {"O"}}).Shows("Régime Demi-pension", "Boursier Oui")
	head.Get(at(mother, "/supprimer")).Shows("sa mention dans 1 autre fiche")
	w.MustBeSound()
}

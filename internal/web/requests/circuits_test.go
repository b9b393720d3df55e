package requests_test

import (
	"net/http"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/result"
	"annuaire/internal/web/webtest"
)

func TestACircuitIsDefinedOnItsPages(t *testing.T) {
	s := newScene(t)
	s.As(s.Head).Get("/gestion/circuits").Want(http.StatusForbidden)
	if _, err := s.SaveCircuit(t.Context(), s.ActorOf(s.Head), directory.Circuit{Name: "Le mien"}); result.CodeOf(err) != result.InsufficientAccessRights {
		t.Errorf("a head's circuit gives %v", err)
	}
	admin := s.As(s.Cast.Admin)
	page := admin.Get("/gestion/circuits").Follow("Créer").Submit("Créer", webtest.Fields{"nom": {hostile}}).Shows(hostile, "pas encore d’étape")
	stale := page.Follow("Réglages")
	stale.Submit("Enregistrer", webtest.Fields{"ouvert": {"1"}}).Want(unfit, "au moins une étape")

	step := page.Follow("Ajouter une étape")
	step.Submit("Enregistrer", webtest.Fields{"nom": {"A"}, "valideur": {"person"}, "delai": {"-2"}}).Want(unfit, "Donnez le nom", "de 1 à 90 jours")
	step.Submit("Enregistrer", webtest.Fields{"nom": {"A"}, "valideur": {"person"}, "valideur-nom": {"zzz*()"}}).Want(unfit, "Rien ne correspond")
	page = step.Submit("Enregistrer", webtest.Fields{"nom": {"Direction"}, "delai": {"5"}}).Shows("5 jours, puis")
	page = page.Follow("Ajouter une étape").Submit("Enregistrer", webtest.Fields{
		"nom": {"Avis"}, "place": {"avec-1"}, "valideur": {"group-in-school"}, "valideur-nom": {"enseignants"},
	}).Shows("En parallèle", "Enseignants, dans l’établissement")
	page = page.Follow("Modifier l’étape Direction").Submit("Enregistrer", nil).Shows("En parallèle")
	page = page.Follow("Modifier l’étape Avis").Submit("Enregistrer", webtest.Fields{"place": {"apres-0"}}).Shows("Enseignants, dans").Lacks("En parallèle")
	field := page.Follow("Ajouter un champ à l’étape Avis")
	field.Submit("Enregistrer", webtest.Fields{"libelle": {"Salle"}, "type": {"choice"}}).Want(unfit, "de 2 à 50 choix")
	page = field.Submit("Enregistrer", webtest.Fields{"libelle": {"Salle"}, "type": {"choice"}, "choix": {"Nord\nSud"}, "obligatoire": {"1"}})
	page = page.Follow("Ajouter un champ au formulaire").Submit("Enregistrer", webtest.Fields{"libelle": {"Date voulue"}, "type": {"date"}, "obligatoire": {"1"}})
	stale.Submit("Enregistrer", nil).Want(unfit, "modifié entre-temps")
	page = page.Follow("Réglages").Submit("Enregistrer", webtest.Fields{"ouvert": {"1"}, "texte-attente": {"Merci de répondre vite."}}).Shows("Ouvert")

	form := s.As(s.Pupil).Get("/demandes").Follow(hostile)
	form.Submit("Envoyer", nil).Want(unfit, "Remplissez ce champ")
	head := s.giveAddress(s.Head)
	path := form.Submit("Envoyer", webtest.Fields{"reponse-1": {"2027-03-01"}}).Shows("1er mars 2027").URL.Path

	page = page.Follow("Date voulue").Follow("Supprimer le champ").Submit("Supprimer", nil).Shows("Le champ est supprimé").Lacks("Date voulue")
	page = page.Follow("Modifier l’étape Avis").Follow("Supprimer l’étape").Submit("Supprimer", nil).Shows("L’étape est supprimée").Lacks("Avis")
	admin.Get(page.URL.Path + "/etapes/9").Want(http.StatusNotFound)
	page.Follow("Supprimer le circuit").Submit("Supprimer", nil).Shows("Le circuit est supprimé").Lacks(hostile)
	admin.Get("/gestion/circuits/correction/supprimer").Submit("Supprimer", nil).Want(unfit, "ne se supprime pas")

	s.decide(s.Teacher, path, "valider", "").Want(unfit, "Faites un choix")
	s.As(s.Teacher).Get(path).Submit("Enregistrer", webtest.Fields{"decision": {"valider"}, "reponse-1": {"Sud"}}).Shows("Salle Sud")
	s.mailTo(head, s.DoDuties(), "Demande à traiter : "+hostile, "Merci de répondre vite.")
	s.decide(s.Head, path, "valider", "").Shows("Acceptée")
}

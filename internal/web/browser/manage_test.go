package browser

import (
	"testing"

	"annuaire/internal/web/browsertest"
	"annuaire/internal/web/webtest"
)

func TestASecretaryResetsAPasswordInHerSchoolAlone(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	b := browsertest.Start(t, w)
	b.As(w.Secretary, "/gestion/personnes")
	b.Inspect("manage-people")
	b.Fill("Nom ou identifiant", w.Stranger.Login)
	b.Press("Rechercher")
	b.Shows("Aucune des fiches")
	b.Inspect("manage-people-empty")
	b.Open("/gestion/fiches/" + w.Stranger.ID + "/mot-de-passe")
	b.Shows("Page introuvable")
	b.Lacks(w.Stranger.Name)

	b.Open("/gestion/personnes")
	b.Fill("Nom ou identifiant", w.Pupil.Login)
	b.Press("Rechercher")
	b.Press(w.Pupil.Name)
	b.Inspect("manage-overview")
	b.Press("Mot de passe")
	b.Inspect("manage-confirm")
	b.Press("Réinitialiser le mot de passe")
	b.Inspect("manage-slip")
	drawn := b.TextOf(".secret")
	b.Press("Se déconnecter")
	b.SignIn(w.Pupil.Login, drawn)
	b.Shows("Se déconnecter", w.Pupil.Name)
}

func TestManagementPages(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	admin := w.As(w.Cast.Admin)
	hire := func(category string) string {
		return admin.Get("/gestion/personnes/nouvelle?categorie="+category).Submit("Créer", webtest.Fields{
			"givenName": {"Yann"}, "sn": {"Zubiri"}, "ENTPersonDateNaissance": {"1984-03-01"}, "etablissement": {w.School.ID},
		}).URL.Path
	}
	teacher, parent := hire("enseignant"), hire("responsable")
	b := browsertest.Start(t, w)
	inspect := func(name, path string) {
		b.Open(path)
		b.Inspect("manage-" + name)
	}
	b.As(w.Cast.Admin, teacher+"/modifier")
	b.Fill("Ville", "Brest")
	b.Fill("Adresse électronique", "yann")
	b.Press("Enregistrer")
	b.Inspect("manage-edit-errors")
	b.Fill("Adresse électronique", "yann@exemple.fr")
	b.Press("Enregistrer")
	b.Press("Historique")
	b.Inspect("manage-history")
	b.Press("Annuler")
	b.Inspect("manage-undo")
	inspect("edit-locked", "/gestion/fiches/"+w.Pupil.ID+"/modifier")
	inspect("account", teacher+"/compte")
	inspect("links", teacher+"/liens")
	inspect("relative", parent+"/liens/eleves")
	inspect("categories", teacher+"/categories")
	inspect("data", teacher+"/donnees")
	inspect("new", "/gestion/personnes/nouvelle")
	b.Press("Tuteur de stage")
	b.Press("Créer la fiche")
	b.Inspect("manage-create-errors")
	inspect("duplicates", "/gestion/rapprochements/doublons")
	b.Press("Comparer Yann Zubiri")
	b.Inspect("manage-comparison")
	b.Toggle("yann.zubiri")
	b.Press("Rapprocher ces comptes")
	b.Inspect("manage-reconciliations")
	b.Open(hire("exterieur") + "/supprimer")
	b.Inspect("manage-delete")
	b.Press("Supprimer la fiche")
	b.Inspect("manage-deleted")
	inspect("deleted-list", "/gestion/fiches/supprimees")
}

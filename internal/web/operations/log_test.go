package operations_test

import (
	"net/http"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/web/webtest"
)

func TestLogIsSearchedSavedAndExported(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	for _, someone := range []webtest.Persona{w.Pupil, w.Stranger} {
		note := entry.Modification{Op: entry.ModReplace, Attribute: entry.Attribute{Name: "description", Values: []string{"=1+1 <b>*()\n" + someone.Login}}}
		_, err := w.Modify(t.Context(), w.Directory.Admin, someone.DN, []entry.Modification{note}, directory.WriteOptions{})
		w.Must(err)
	}
	admin, head := w.As(w.Cast.Admin), w.As(w.Head)
	admin.Get("/exploitation/journal").Shows(w.Stranger.Login, "=1+1 <b>*()", "Délégation").Follow("Page suivante").Shows("Alimentation").Lacks("=1+1")
	log := head.Get("/exploitation/journal").Shows(w.Pupil.Login).Lacks(w.Stranger.Login, "Adresse IP")
	log.Submit("Rechercher", webtest.Fields{"fiche": {w.Stranger.ID}}).Want(http.StatusUnprocessableEntity, "Rien ne correspond").Lacks(w.Stranger.Name)
	log.Submit("Rechercher", webtest.Fields{"du": {"2020-02-02"}, "au": {"2020-02-01"}}).Want(http.StatusUnprocessableEntity, "ne peut pas précéder")
	log.Submit("Rechercher", webtest.Fields{"du": {"2020-02-02"}, "au": {"2020-02-02"}}).Shows("Rien ne correspond à ces critères")
	admin.Get("/exploitation/journal?auteur=*()").Want(http.StatusUnprocessableEntity, "aucune fiche")
	admin.Get("/exploitation/journal?apres=x").Want(http.StatusUnprocessableEntity, "n’existe pas")

	found := log.Submit("Rechercher", webtest.Fields{"fiche": {w.Pupil.Login}, "champ": {"description"}, "auteur": {"Administrateur"}}).Shows("=1+1").Lacks("valeur secrète")
	naming := found.Follow("Enregistrer la recherche")
	naming.Submit("Enregistrer", webtest.Fields{"nom": {"a/b"}}).Want(http.StatusUnprocessableEntity, "barre oblique")
	saved := naming.Submit("Enregistrer", webtest.Fields{"nom": {"<b>Suivi & co"}}).Shows("<b>Suivi & co", "=1+1").Lacks("valeur secrète")
	admin.Get("/exploitation/journal").Lacks("Suivi & co")
	if sheet := saved.Follow("Exporter").Shows(`"Valeur ajoutée"`, `"'=1+1 <b>*()`, w.Pupil.Name); strings.Count(sheet.Text, "\r\n") != 2 || strings.Count(sheet.Text, "\ufeff") != 1 {
		t.Errorf("the export is not a heading and one row: %q", sheet.Text)
	}
	saved.Follow("Supprimer cette recherche").Submit("Supprimer", nil).Lacks("Suivi & co")
	admin.Get("/exploitation/journal/modifications/export").Shows(w.Stranger.Name).Lacks("uid=", "$", "National_")

	w.Anonymous().Get("/").Submit("Se connecter", webtest.Fields{"identifiant": {w.Pupil.Login}, "mot-de-passe": {"faux"}})
	head.Get("/exploitation/journal/acces?echec=any").Shows(w.Pupil.Name, "mot de passe incorrect").Lacks("127.0.0.1")
	admin.Get("/exploitation/journal/acces").Shows("Lecture du journal", "127.0.0.1").Follow("Exporter").Shows("Connexion : échec")
}

package pages_test

import (
	"encoding/csv"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/web/site"
	"annuaire/internal/web/webtest"
)

func TestBasketAndExports(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	long := strings.Repeat("Un très long texte. ", 50) + "\nDernier"
	addTeacher(t, w, "=1+1", "Quorzel (\\) {nb}", entry.Attribute{Name: "description", Values: []string{long}})
	addTeacher(t, w, "Łucja Ελένη", "Quorzel Nguyễn 王 😀")
	head := w.As(w.Head)
	head.Get("/panier").Shows("Votre panier est vide")
	head.Get("/annuaire/export?liste=panier").Want(http.StatusUnprocessableEntity, "aucune fiche à exporter")
	search(head, "quorzel").Submit("Mettre la sélection", nil).Shows("cochez d’abord").Submit("Tout mettre", nil).Shows("Résultats", "contient 2 fiches")
	head.Get(w.Pupil.Href()).Submit("Mettre la fiche", nil).Shows("contient 3 fiches", "Dans votre panier")
	head.Post("/panier/ajouter", webtest.Fields{"fiche": {w.Stranger.ID, w.Pupil.ID}, "retour": {"//ailleurs.example"}}).Shows("Bonjour", "contient 3 fiches")

	form := head.Get("/panier").Follow("Exporter la liste").Shows("Exporter 3 fiches")
	fields := webtest.Fields{"champs-other": {"description"}, "champs-account": {"ENTPersonLogin"}}
	reader := csv.NewReader(strings.NewReader(strings.TrimPrefix(form.Submit("Télécharger", fields).Text, "\ufeff")))
	reader.Comma = ';'
	rows, err := reader.ReadAll()
	if err != nil || len(rows) != 4 || !slices.Equal(rows[0], []string{"Nom", "Catégorie", "Classe", "Établissement", "Identifiant", "Description"}) {
		t.Fatalf("%v: %q", err, rows)
	}
	if !slices.ContainsFunc(rows, func(row []string) bool { return strings.HasPrefix(row[0], "'=1+1") && row[5] == long }) {
		t.Errorf("the formula is not kept as text: %q", rows)
	}
	fields["format"] = []string{"pdf"}
	mustHold(t, pdfText(t, "table", form.Submit("Télécharger", fields)), w.Pupil.Login, "=1+1 Quorzel (\\) {nb}", "Łucja Ελένη", "Nguyen ? ?", "Dernier")
	fields["champs-civil"] = []string{"sn", "givenName", "ENTPersonDateNaissance"}
	mustHold(t, pdfText(t, "blocks", form.Submit("Télécharger", fields)), "Identifiant "+w.Pupil.Login, "Date de naissance")

	// No row is lost between two pages.
	pupils := head.Get("/annuaire/structures/" + w.School.ID + "?categorie=eleves").Follow("Exporter la liste")
	text := pdfText(t, "school", pupils.Submit("Télécharger", webtest.Fields{"format": {"pdf"}, "champs-account": {"ENTPersonLogin"}}))
	for _, e := range w.All("(&(objectClass=ENTEleve)(ENTPersonStructRattach="+w.School.DN+"))", "ENTPersonLogin") {
		mustHold(t, text, e.First("ENTPersonLogin"))
	}

	teacher := w.As(w.Teacher)
	class := teacher.Get(w.Class.Href()).Follow("Élèves").Follow("Exporter la liste").Lacks("Date de naissance", "Identifiant")
	class.Submit("Télécharger", nil).Shows(w.Pupil.Name).Lacks(w.Pupil.Login)
	class.Submit("Télécharger", webtest.Fields{"champs-civil": {"ENTPersonDateNaissance"}}).Want(http.StatusUnprocessableEntity)
	teacher.Get("/annuaire/export?liste=fiche&id=" + w.Stranger.ID).Want(http.StatusNotFound)
	teacher.Get("/panier").Shows("Votre panier est vide")
	w.As(w.Cast.Admin).Get("/annuaire/impression?liste=avancee&type=personnes").Want(http.StatusUnprocessableEntity, "au plus 200 fiches")

	left := head.Get("/panier").Submit("Retirer", webtest.Fields{"fiche": {w.Pupil.ID}}).Shows("1 fiche retirée").Lacks(w.Pupil.Name)
	left.Follow("Vider").Submit("Vider", nil).Shows("Votre panier est vide")
}

func TestActivationLetters(t *testing.T) {
	t.Parallel()
	w := webtest.New(t, func(options *site.Options) { options.URL = "" })
	head := w.As(w.Head)
	made := head.Get("/gestion/activation").Follow("6EME A").Submit("Créer", nil).Shows("lettres prêtes", w.Pupil.Name+" A déjà un mot de passe")
	sheets := strings.Split(strings.TrimSuffix(pdfText(t, "letters", made.Follow("Télécharger")), "\f"), "\f")
	if pupils := w.All("(&(objectClass=ENTEleve)(memberOf="+w.Class.DN+")(!(entryUUID="+w.Pupil.ID+")))", "1.1"); len(sheets) != len(pupils)+1 {
		t.Errorf("%d sheets for %d pupils", len(sheets), len(pupils))
	}
	mustHold(t, sheets[len(sheets)-1], "Personnes sans lettre", w.Pupil.Name)
	mustHold(t, sheets[0], w.URL+"/activation", "Classe : 6A")
	printed := regexp.MustCompile(`(?s)votre identifiant\s+(\S+).*code d’activation\s+(\S+)`).FindStringSubmatch(sheets[0])
	if printed == nil {
		t.Fatalf("no code in %s", sheets[0])
	}
	_, err := w.CheckCode(t.Context(), directory.Client{Entrance: "test", Confidential: true}, printed[1], printed[2])
	w.Must(err)

	families := head.Get(w.School.Href()).Follow("Activation").Submit("Créer", webtest.Fields{"qui": {"responsables"}})
	mustHold(t, pdfText(t, "families", families.Follow("Télécharger")), "Responsable de ")
	one := head.Get("/gestion/activation").Submit("Continuer", webtest.Fields{"nom": {w.Pupil.Login}})
	one.Submit("Créer", nil).Shows("Aucune lettre", "A déjà un mot de passe")
	one.Submit("Créer", webtest.Fields{"actifs": {"1"}}).Shows("1 lettre prête")

	other := w.As(w.OtherHead)
	other.Get("/gestion/activation/lettres.pdf").Want(http.StatusNotFound)
	other.Get("/gestion/activation/" + w.Class.ID).Want(http.StatusNotFound)
	other.Post("/gestion/activation/"+w.School.ID, webtest.Fields{"qui": {"eleves"}}).Shows("Aucune lettre").Lacks(w.Pupil.Name)
	w.As(w.Teacher).Get(w.Class.Href()).Lacks("Activation")
	w.Advance(16 * time.Minute)
	head.Get("/gestion/activation/lettres.pdf").Want(http.StatusNotFound, "plus disponibles")
}

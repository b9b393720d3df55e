package browser

import (
	"bytes"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/ldif"
	"annuaire/internal/university"
	"annuaire/internal/web/browsertest"
	"annuaire/internal/web/webtest"
)

func TestATeacherFindsAClassAndKeepsAPupil(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	b := browsertest.Start(t, w)
	b.As(w.Teacher, "/annuaire")
	b.Inspect("search")
	b.Fill("Nom d’une personne", "zzzz")
	b.Press("Rechercher")
	b.Shows("Aucune fiche")
	b.Inspect("search-empty")
	b.Fill("Nom d’une personne", "rôb")
	b.Press("Rechercher")
	b.Inspect("search-results")
	b.Toggle("Sélectionner " + w.Pupil.Name)
	b.Press("Mettre la sélection au panier")
	b.Press("Panier")
	b.Shows("1 fiche", w.Pupil.Name)
	b.Inspect("basket")
	b.Press("Imprimer les fiches")
	b.Inspect("printout")
	b.Open("/annuaire/avancee?type=")
	b.Inspect("advanced-errors")
	b.Fill("Valeur", "rob")
	b.Choose("Catégorie de personnes", "Élèves")
	b.Press("Rechercher")
	b.Shows("Résultats", w.Pupil.Name)
	b.Inspect("advanced-results")
	b.Open("/annuaire/requetes/classes?envoi=1")
	b.Inspect("query-errors")
	b.Open("/annuaire/structures")
	b.Inspect("structures")
	b.Open("/annuaire/structures/" + w.School.ID + "?categorie=eleves&lettre=R")
	b.Inspect("browse")
}

func TestAHeadReadsRecordsAndPrintsLetters(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	w.Must(w.Replace(w.Directory.Admin, w.Pupil.DN, "ENTPersonListeRouge", "TRUE"))
	b := browsertest.Start(t, w)
	b.As(w.Head, w.Pupil.Href())
	b.Shows("Liste rouge")
	b.Inspect("record-person")
	b.Press("Exporter la fiche")
	b.Inspect("export")
	b.Open(w.School.Href())
	b.Inspect("record-school")
	b.Open(w.Class.Href())
	b.Inspect("record-class")
	b.Press("Lettres d’activation")
	b.Inspect("letters-choice")
	b.Press("6EME A")
	b.Toggle("Les responsables des élèves")
	b.Inspect("letters-form")
	b.Press("Créer les lettres")
	b.Shows("lettres prêtes", w.Parent.Name)
	b.Inspect("letters")
}

func TestTheOrganisationChart(t *testing.T) {
	t.Parallel()
	layout, err := university.Layout(directorytest.Suffix)
	if err != nil {
		t.Fatal(err)
	}
	w := webtest.Over(t, directorytest.WithLayout(t, layout))
	var text bytes.Buffer
	made, err := university.Write(t.Context(), &text, university.Options{Layout: layout, Students: university.MinStudents, Seed: 1})
	w.Must(err)
	open := func() (entry.RequestReader, error) {
		return ldif.NewReader(bytes.NewReader(text.Bytes()), "generated"), nil
	}
	_, err = w.Directory.Directory.Load(t.Context(), w.Directory.Admin, directory.Load{Action: "test", Open: open})
	w.Must(err)
	b := browsertest.Start(t, w)
	b.As(w.Pick("(supannAliasLogin="+made.Student+")"), "/organigramme")
	b.Inspect("chart")
	b.Press("UFR Droit")
	b.Shows("Laboratoire Droit", "Personnels")
	b.Inspect("record-entity")
}

package pages_test

import (
	"bytes"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/ldif"
	"annuaire/internal/university"
	"annuaire/internal/web/webtest"
)

func TestUniversity(t *testing.T) {
	t.Parallel()
	layout, err := university.Layout(directorytest.Suffix)
	if err != nil {
		t.Fatal(err)
	}
	w := webtest.Over(t, directorytest.WithLayout(t, layout))
	admin := w.As(w.Cast.Admin)
	var text bytes.Buffer
	made, err := university.Write(t.Context(), &text, university.Options{Layout: layout, Students: university.MinStudents, Seed: 1})
	w.Must(err)
	open := func() (entry.RequestReader, error) {
		return ldif.NewReader(bytes.NewReader(text.Bytes()), "generated"), nil
	}
	_, err = w.Directory.Directory.Load(t.Context(), w.Directory.Admin, directory.Load{Action: "test", Open: open})
	w.Must(err)

	someone := w.Pick("(&(eduPersonAffiliation=faculty)(supannEntiteAffectationPrincipale=*)(!(supannListeRouge=TRUE)))")
	code := w.One("(entryUUID=" + someone.ID + ")").First("supannEntiteAffectationPrincipale")
	entity, hidden := w.Pick("(supannCodeEntite="+code+")"), w.Pick("(supannAliasLogin="+made.RedListed+")")
	student := w.As(w.Pick("(supannAliasLogin=" + made.Student + ")"))
	chart := student.Get("/annuaire").Follow("Organigramme").Lacks("Sans nom")
	if got := bytes.Count(chart.Body, []byte(`href="/fiches/`)); got < made.Entities || !bytes.Contains(chart.Body, []byte("</a><ul><li>")) {
		t.Errorf("the chart has %d of %d entities, or no nesting", got, made.Entities)
	}
	chart.Follow(entity.Name).Shows("Personnels", someone.Name).Follow("Enseignants et chercheurs").Follow(someone.Name).Shows(entity.Name)
	search(student, entity.Name).Follow("Structures").Shows(entity.Name).Lacks("Aucune fiche")
	search(student, hidden.Name).Lacks(hidden.Name + " Étudiant")
	search(admin, hidden.Name).Shows(hidden.Name + " Liste rouge")
	student.Get("/annuaire/avancee").Submit("Rechercher", webtest.Fields{"categorie": {"enseignants"}, "structure": {entity.Name}}).Shows(someone.Name)
	student.Get("/annuaire/requetes/structures").Submit("Rechercher", webtest.Fields{"structure": {entity.ID}}).Shows(someone.Name)
	student.Get("/annuaire/requetes/fonctions").Shows("en toutes lettres")
	admin.Get(w.Pick("(entryDN="+made.Class+")").Href()).Shows(hidden.Name).Follow("Activation").Submit("Créer", nil).Shows("lettres prêtes")
}

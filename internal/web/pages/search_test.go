package pages_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"annuaire/internal/web/site"
	"annuaire/internal/web/webtest"
)

func search(v *webtest.Visitor, text string) *webtest.Page {
	return v.Get("/annuaire?q=" + url.QueryEscape(text))
}

func TestSearchBox(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	addTeacher(t, w, "Éloïse-Zoé", "Œuvrard d’Aÿ")
	addTeacher(t, w, "<b>Gras</b>", "Étoile*()")
	teacher := w.As(w.Teacher)
	for _, text := range []string{"eloise", "LOÏS", "oeuvr", "œuvrard zoe", "zoé - uvra", "Eloise-Zoe", "d'ay oeuvrard", "él", "EL oe", "e\u0301loi"} {
		search(teacher, text).Shows("Éloïse-Zoé Œuvrard")
	}
	search(teacher, "lo").Lacks("Éloïse-Zoé")
	search(teacher, "le*()").Shows("1 fiche", "<b>Gras</b>")
	for _, text := range []string{"*", "-", "(sn=*)", "\x00zz", "eloise martin"} {
		search(teacher, text).Shows("Aucune fiche ne correspond")
	}
	search(teacher, strings.Repeat("mot ", 9)).Want(http.StatusUnprocessableEntity, "trop longue")
	search(teacher, "6ème a").Follow("Classes et groupes").Follow("6EME A").Shows("Membres")
	search(teacher, "hautes landes").Follow("Structures").Shows("1 fiche", w.School.Name)
	// A login is not for a teacher to read, and so finds nobody.
	search(teacher, w.Pupil.Login).Shows("Aucune fiche")
	search(w.As(w.Head), w.Pupil.Login).Shows("1 fiche", w.Pupil.Name)
	search(w.As(w.OtherHead), "oeuvrard").Shows("Aucune fiche")
}

// counts is how a list of all that a filter finds begins.
func counts(w *webtest.World, format string, values ...any) string {
	return site.Count(len(w.All(fmt.Sprintf(format, values...), "1.1")), "fiche", "fiches") + ", par ordre"
}

func TestAdvancedSearchAndStandardQueries(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	addTeacher(t, w, "Anaïs", "Quorzel")
	addTeacher(t, w, "Basile", "Quorzel")
	addTeacher(t, w, "Anaïs", "Wyxmur")
	teacher, head, admin := w.As(w.Teacher), w.As(w.Head), w.As(w.Cast.Admin)
	form := teacher.Get("/annuaire").Follow("Recherche avancée").Lacks("Ville de résidence")
	form.Submit("Rechercher", nil).Want(http.StatusUnprocessableEntity, "au moins un critère")
	either := form.Submit("Rechercher", webtest.Fields{"valeur1": {"quorz"}, "lien2": {"ou"}, "condition2": {"est"}, "valeur2": {"wyxmur"}}).Shows("3 fiches")
	but := either.Submit("Rechercher", webtest.Fields{"lien3": {"sauf"}, "champ3": {"prenom"}, "condition3": {"commence"}, "valeur3": {"anai"}})
	but.Shows("1 fiche", "Basile Quorzel", "Critère 4").Follow("Imprimer les fiches").Shows("Basile Quorzel").Lacks("Wyxmur")
	either.Submit("Rechercher", webtest.Fields{"champ3": {"prenom"}, "valeur3": {"anais"}}).Shows("2 fiches").Lacks("Basile")
	form.Submit("Rechercher", webtest.Fields{"fonction": {"DIR"}}).Shows(w.Head.Name).Lacks(w.OtherHead.Name, w.Secretary.Name)
	form.Submit("Rechercher", webtest.Fields{"champ1": {"classe"}, "valeur1": {"structures"}}).Shows("Aucune fiche")
	teacher.Get("/annuaire/avancee?champ1=ville&valeur1=a").Want(http.StatusUnprocessableEntity, "Choisissez dans la liste")

	pupils := counts(w, "(&(objectClass=ENTEleve)(ENTPersonStructRattach=%s))", w.School.DN)
	admin.Get("/annuaire/avancee").Submit("Rechercher", webtest.Fields{"structure": {"hautes landes"}, "categorie": {"eleves"}}).Shows(pupils)
	teacher.Get("/annuaire/requetes/structures").Lacks(w.OtherSchool.Name).Submit("Rechercher", webtest.Fields{"categorie": {"eleves"}}).Shows(pupils)

	families := webtest.Fields{"categorie": {"responsables"}, "groupe": {w.Class.ID}}
	byClass := head.Get("/annuaire/requetes/classes")
	byClass.Submit("Rechercher", nil).Want(http.StatusUnprocessableEntity, "Faites un choix")
	byClass.Submit("Rechercher", families).Follow("Imprimer les fiches").Shows(w.Parent.Login).Lacks(w.Pupil.Login)
	// Who is whose parent is not for a teacher to read.
	teacher.Get("/annuaire/requetes/classes").Submit("Rechercher", families).Shows("Aucune fiche")

	head.Get("/annuaire/requetes/fonctions").Submit("Rechercher", webtest.Fields{"texte": {"chef d'établissement ; rien"}}).Shows(w.Head.Name).Lacks(w.Secretary.Name)
	latin := counts(w, "(&(ENTEleveEnseignements=*LATIN*)(ENTPersonStructRattach=%s))", w.School.DN)
	head.Get("/annuaire/requetes/enseignements").Submit("Rechercher", webtest.Fields{"enseignement": {"latin"}, "qui": {"eleves"}}).Shows(latin)
	teacher.Get("/annuaire/requetes/enseignements").Submit("Rechercher", webtest.Fields{"enseignement": {"mathématiques"}}).Shows("ENSEIGNEMENT DEVANT ELEVES – MATHEMATIQUES").Lacks("– ALLEMAND")
}

func TestBrowsing(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	teacher, admin := w.As(w.Teacher), w.As(w.Cast.Admin)
	pupils := teacher.Get("/annuaire/structures").Shows(w.OtherSchool.Name).Follow(w.School.Name).Follow("Élèves")
	pupils.Shows(counts(w, "(&(objectClass=ENTEleve)(ENTPersonStructRattach=%s))", w.School.DN), "page 1 sur").Follow("Page suivante").Shows("page 2 sur")
	pupils.Follow("B").Shows(counts(w, "(&(objectClass=ENTEleve)(ENTPersonStructRattach=%s)(sn=B*))", w.School.DN))
	teacher.Get(pupils.URL.RequestURI() + "&page=999").Shows("Page précédente").Lacks("Page suivante")
	teacher.Get("/annuaire/structures/" + w.OtherSchool.ID + "?categorie=eleves").Shows("Personne à afficher")

	// A relative gives away no red-listed pupil's school.
	child := w.Pick("(&(objectClass=ENTEleve)(ENTPersonStructRattach=" + w.School.DN + ")(!(entryUUID=" + w.Pupil.ID + ")))")
	addTeacher(t, w, "Ysé", "Zwyx")
	parent := w.Pick("(sn=Zwyx)")
	w.Must(w.Replace(w.Directory.Admin, parent.DN, "objectClass", append(w.One("(sn=Zwyx)").Get("objectClass"), "ENTAuxPersRelEleve")...))
	relatives := "/annuaire/structures/" + w.School.ID + "?categorie=responsables&lettre=Z"
	teacher.Get(relatives).Lacks(parent.Name)
	w.Must(w.Replace(w.Directory.Admin, parent.DN, "ENTAuxPersRelEleveEleve", child.DN))
	teacher.Get(relatives).Shows(parent.Name)
	w.Must(w.Replace(w.Directory.Admin, child.DN, "ENTPersonListeRouge", "TRUE"))
	teacher.Get(relatives).Lacks(parent.Name)

	// The two series of a list that is too long make the whole.
	everyone := admin.Get("/annuaire/avancee?lien1=sauf&valeur1=zzz").Shows("Plus de 1 000 fiches")
	rest := len(w.All("(|(objectClass=person)(objectClass=groupOfNames)(objectClass=ENTStructure))", "1.1")) - 1000
	everyone.Follow("passez à la série suivante").Shows(site.Count(rest, "fiche", "fiches") + ", par ordre").Lacks("passez à la série")
	teacher.Get("/organigramme").Want(http.StatusNotFound)
}

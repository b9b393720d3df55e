package operations_test

import (
	"net/http"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/web/webtest"
)

func TestLocalListIsMadeBoundAndAdapted(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	admin := w.As(w.Cast.Admin)
	all := admin.Get("/gestion/nomenclatures")
	all.Follow("Académies").Submit("Chercher", webtest.Fields{"q": {"besancon"}}).Shows("1 code trouvé").Lacks("Retirer")
	all.Follow("Modules").Shows("Alimentation").Submit("Chercher", webtest.Fields{"q": {"*()"}}).Shows("Aucun code ne correspond")
	creation := all.Follow("Créer")
	creation.Submit("Créer", webtest.Fields{"titre": {"Académies"}}).Want(http.StatusUnprocessableEntity, "existe déjà")
	creation.Submit("Créer", webtest.Fields{"titre": {"*()"}}).Want(http.StatusUnprocessableEntity, "lettres ou chiffres")
	list := creation.Submit("Créer", webtest.Fields{"titre": {"Services <b>"}}).Shows("Services <b>", "pas encore de code")
	list = list.Follow("Ajouter un code").Submit("Enregistrer", webtest.Fields{"valeur": {"A/B &é"}, "libelle": {"Intendance"}})
	list = list.Follow("Modifier").Submit("Enregistrer", webtest.Fields{"libelle": {"=1+1 <i>"}}).Shows("A/B &é", "=1+1 <i>").Lacks("Intendance")
	list = list.Follow("Lier à un champ").Submit("Lier", webtest.Fields{"champ": {"description"}, "controle": {"refuse"}}).Shows("Refuser un code absent")

	own := list.Follow("Adapter").Submit("Adapter", webtest.Fields{"etablissement": {w.School.ID}}).Shows(w.School.Name, "Liste commune")
	own = own.Follow("Ajouter un code").Submit("Enregistrer", webtest.Fields{"valeur": {"AUM"}, "libelle": {"Aumônerie"}})
	write := func(someone webtest.Persona) result.Code {
		code := entry.Modification{Op: entry.ModReplace, Attribute: entry.Attribute{Name: "description", Values: []string{"AUM"}}}
		_, err := w.Modify(t.Context(), w.Directory.Admin, someone.DN, []entry.Modification{code}, directory.WriteOptions{})
		return result.CodeOf(err)
	}
	if here, there := write(w.Pupil), write(w.Stranger); here != result.Success || there != result.ConstraintViolation {
		t.Errorf("the school's code gives %v there, and %v elsewhere", here, there)
	}
	head := w.As(w.Head)
	head.Get("/gestion/nomenclatures").Shows(w.School.Name).Lacks("Créer une")
	head.Get(own.URL.RequestURI()).Shows("Aumônerie").Lacks("Ajouter un code", "Retirer")
	head.Post(own.URL.Path+"/supprimer", nil).Want(http.StatusForbidden)
	w.As(w.OtherHead).Get("/gestion/nomenclatures").Lacks(w.School.Name)

	own.Follow("Retirer").Submit("Retirer", nil).Lacks("Aumônerie").Follow("Supprimer").Submit("Supprimer", nil).Lacks(w.School.Name)
	list = list.Follow("Délier").Submit("Délier", nil).Shows("Aucun champ")
	list.Follow("Supprimer").Submit("Supprimer", nil).Lacks("Services <b>")
	admin.Get("/exploitation/journal").Shows("Nomenclature", "code AUM")
}

package rights_test

import (
	"fmt"
	"strings"
	"testing"

	"annuaire/internal/web/site"
	"annuaire/internal/web/webtest"
)

func TestARuleIsBuiltWithoutScripts(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	class := w.One("(entryUUID=" + w.Pupil.ID + ")").First("ENTEleveClasses")
	pupils := len(w.All("(ENTEleveClasses=" + class + ")"))
	page := w.As(w.Head).Get("/gestion/profils/nouveau").Shows("Aucune règle").Submit("Actualiser", fields{"critere-1": {"classe"}}).Lacks(w.OtherSchool.Name, "Remplissez")
	page.Submit("Enregistrer", fields{"nom": {"Sortie"}}).Want(refused, "Choisissez une valeur pour la condition 1")
	page = page.Submit("Actualiser", fields{"nom": {"Sortie"}, "valeur-1-1": {class}}).Shows(fmt.Sprint(pupils, " personnes retenues."), "Classe de l’élève est «")
	page.Submit("Actualiser", fields{"critere-1": {"regime"}}).Shows("Choisissez une valeur")
	page.Submit("Actualiser", fields{"valeur-1-1": {"*)(objectClass"}}).Lacks("personnes retenues")
	page.Submit("Actualiser", fields{"critere-1": {"userPassword"}}).Want(refused, "illisible")
	page = page.Submit("Enregistrer", nil).Shows("Le profil est créé.", w.Pupil.Name, "Automatique").Lacks("Retirer")

	editing := page.Follow("Modifier").Shows("0 entrée, 0 sortie.")
	editing.Submit("Actualiser", fields{"critere-1": {""}}).Shows(fmt.Sprint(pupils, " sorties."))
	editing = editing.Submit("Actualiser", fields{"critere-1": {"fonction"}}).Submit("Actualiser", fields{"valeur-1-1": {"DIR"}}).Shows("Entrées", w.Head.Name, "Sorties")
	editing.Submit("Enregistrer", nil).Shows(w.Head.Name).Lacks(w.Pupil.Name, w.OtherHead.Name)
	w.MustBeSound()
}

func TestTheScopeChoosesTheValuesAndThePeople(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	admin := w.As(w.Cast.Admin)
	heads := len(w.All("(&(ENTPersonProfils=National_DIR)(ENTPersonStructRattach=" + w.School.DN + "))"))
	admin.Get("/gestion/groupes/nouveau").Submit("Actualiser", fields{"portee": {w.School.ID}, "critere-1": {"profil"}}).
		Submit("Actualiser", fields{"valeur-1-1": {"National_DIR"}}).Shows(fmt.Sprint(heads, " personne"), w.Head.Name).Lacks(w.OtherHead.Name)
	kind := w.One("(entryUUID=" + w.School.ID + ")").First("ENTStructureTypeStruct")
	admin.Get("/gestion/groupes/nouveau?type=etablissements").Submit("Actualiser", fields{"nom": {"Réseau"}, "critere-1": {"type"}}).Shows(kind).
		Submit("Enregistrer", fields{"valeur-1-1": {kind}}).Shows("Type d’établissement est", w.School.Name)
	// Each criterion's values must read as words, which every page is checked for.
	for _, criterion := range strings.Fields("categorie etablissement groupe formation enseignement majeur discipline matiere principal") {
		admin.Get("/gestion/profils/nouveau").Submit("Actualiser", fields{"critere-1": {criterion}}).Shows("Choisir…").Lacks("Aucune fiche ne porte", "valeur inconnue")
	}
}

func TestStoredRulesAreToldAndKept(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	admin := w.As(w.Cast.Admin)
	path := admin.Get("/gestion/profils/nouveau").Submit("Enregistrer", fields{"nom": {"Essai"}}).URL.Path
	profile := w.Pick("(cn=Essai)")
	stored := func() string { return w.One("(cn=Essai)").First("ENTProfilPeuplement") }
	const kept = "reste telle quelle"
	for i, c := range []struct {
		rule, words string
		fits        bool
	}{
		{"(&(entpersonprofils=National_DIR))", "Profil est « " + site.ProfileNames["National_DIR"] + " »", true},
		{"(&(ENTPersonProfils=National_DIR)(!(|(ENTEleveRegime=A)(ENTEleveRegime=B))))", "Régime n’est ni « A » ni « B »", true},
		{"(!(|(ENTEleveClasses=*)(!(ENTPersonFonctions=*))))", "Aucune de ces conditions : Classe de l’élève a une valeur Fonction n’a pas de valeur", true},
		{"(|(ENTEleveRegime=A)(&(ENTEleveRegime=B)(ENTEleveMajeur=O)))", "Toutes ces conditions : Régime est « B » Élève majeur est « Oui »", false},
		{"(ENTPersonFonctions=" + w.School.DN + "$DIR$*)", "Fonction commence par", false},
		{"(|)", "Personne", false},
		{"(ENTEleveRegime=ZZ*)", "Régime commence par « ZZ »", false},
	} {
		w.Must(w.Replace(w.Directory.Admin, profile.DN, "ENTProfilPeuplement", c.rule))
		page := admin.Get(path).Shows(c.words).Follow("Modifier")
		if c.fits {
			page.Lacks(kept)
		} else {
			page.Shows(kept)
		}
		if page.Submit("Enregistrer", fields{"description": {fmt.Sprint("Essai ", i)}}).Shows("enregistrées"); stored() != c.rule {
			t.Errorf("%s has become %s", c.rule, stored())
		}
	}
	page := admin.Get(path+"/modifier").Submit("Enregistrer", fields{"critere-1": {"fonction"}, "operateur-1": {"renseigne"}}).Want(refused, "Cochez « Remplacer")
	if page.Submit("Enregistrer", fields{"remplacer": {"1"}}); stored() != "(ENTPersonFonctions=*)" {
		t.Errorf("the replaced rule is %s", stored())
	}
	admin.Get(path+"/modifier").Submit("Actualiser", fields{"critere-1": {"profil"}, "operateur-1": {"est"}}).
		Submit("Actualiser", fields{"valeur-1-1": {"Essai"}}).Shows("dépendrait de ses propres membres")
}

package browser

import (
	"fmt"
	"testing"

	"annuaire/internal/web/browsertest"
	"annuaire/internal/web/webtest"
)

func TestAnAdministratorBuildsARuleBasedProfile(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	taken := func(filter string) string { return fmt.Sprint(len(w.All(filter)), " personnes retenues.") }
	b := browsertest.Start(t, w)
	b.As(w.Cast.Admin, "/gestion/profils")
	b.Inspect("rights-list")
	b.Press("Créer un profil")
	b.Press("Enregistrer")
	b.Inspect("rights-editor-errors")
	b.Open("/gestion/profils/nouveau")
	b.Fill("Nom", "Équipe pédagogique")
	b.Choose("Critère", "Profil")
	b.Shows("Choisissez une valeur pour la condition 1.")
	b.Choose("Valeur", "Enseignants")
	b.Shows(taken("(ENTPersonProfils=National_ENS)"))
	b.Choose("Ou bien", "Personnels de direction")
	both := taken("(|(ENTPersonProfils=National_ENS)(ENTPersonProfils=National_DIR))")
	b.Shows(both, "Profil est « Enseignants » ou « Personnels de direction »")
	if announced := b.TextOf("[aria-live]"); announced != both {
		t.Errorf("a screen reader is told %q", announced)
	}
	b.Inspect("rights-editor")
	b.Press("Enregistrer")
	b.Shows("Le profil est créé.")
	b.Inspect("rights-profile")
	b.Press("Rapport")
	b.Inspect("rights-report")
	b.Open("/gestion/rapports")
	b.Fill("Personne", w.Teacher.Login)
	b.Press("Voir ses droits")
	b.Shows("lui donne le profil « Équipe pédagogique »")
	b.Inspect("rights-person")

	profile := w.Pick("(cn=Équipe pédagogique)")
	w.Must(w.Replace(w.Directory.Admin, profile.DN, "ENTProfilPeuplement", "(|(ENTPersonProfils=National_DIR)(&(ENTPersonProfils=National_ENS)(ENTAuxEnsClasses=*)))"))
	b.Open("/gestion/profils/" + profile.ID + "/modifier")
	b.Toggle("Remplacer cette règle")
	b.Shows("Aucune règle", "Sorties")
	b.Inspect("rights-kept-rule")
}

func TestAHeadEquipsAnApplicationAndDelegates(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	b := browsertest.Start(t, w)
	b.As(w.Head, "/gestion/applications")
	b.Inspect("rights-list-empty")
	b.Press("Déclarer une application")
	b.Fill("Nom", "Cantine")
	b.Press("Enregistrer")
	b.Press("Régler les droits")
	b.Toggle("Date de naissance")
	b.Inspect("rights-grants")
	b.Press("Enregistrer")
	b.Shows("Lire : Date de naissance")
	b.Inspect("rights-application")
	b.Press("Créer un mot de passe")
	b.Press("Créer le mot de passe")
	b.Inspect("rights-secret")

	b.Open("/gestion/delegations/nouvelle")
	b.Press("Déléguer")
	b.Inspect("rights-delegation-errors")
	b.Fill("Personne", w.Teacher.Login)
	b.Toggle("Gérer les groupes")
	b.Press("Déléguer")
	b.Shows("La délégation est enregistrée.", w.Teacher.Name)
	b.Inspect("rights-delegation")
	b.Press("Délégations")
	b.Inspect("rights-delegations")
	b.Open("/gestion/delegations/sur-mesure")
	b.Inspect("rights-delegation-custom")
}

package rights_test

import (
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/ent"
	"annuaire/internal/web/webtest"
)

type fields = webtest.Fields

const refused = http.StatusUnprocessableEntity

func uaiOf(w *webtest.World, school webtest.Persona) string {
	return w.One("(entryUUID=" + school.ID + ")").First("ENTStructureUAI")
}

func TestAHeadRunsAGroupOfTheirSchool(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	head := w.As(w.Head)
	form := head.Get("/gestion/groupes").Shows("Aucun groupe.").Lacks("groupement d’établissements").Follow("Créer un groupe").Lacks(w.OtherSchool.Name, "Tout l’annuaire")
	form.Submit("Enregistrer", nil).Want(refused, "Remplissez ce champ")
	form.Submit("Enregistrer", fields{"nom": {"a\nb"}}).Want(refused, "illisibles")
	form.Submit("Enregistrer", fields{"nom": {uaiOf(w, w.OtherSchool) + "_Club"}}).Want(refused, "ajouté d’office")
	form.Submit("Enregistrer", fields{"nom": {"Club"}, "portee": {w.OtherSchool.ID}}).Want(refused, "Choisissez dans la liste")
	const name = "Théâtre <b>*(),+"
	page := form.Submit("Enregistrer", fields{"nom": {name}}).Shows("Le groupe est créé.", name, "Aucun membre.", w.School.Name)
	if got := w.One("(objectClass=ENTGroupeAdhoc)").First("cn"); got != uaiOf(w, w.School)+"_"+name {
		t.Errorf("the group is named %q", got)
	}
	form.Submit("Enregistrer", fields{"nom": {name}}).Want(refused, "déjà pris")
	head.Get("/gestion/groupes?q=theatre").Follow(name).Follow("Voir la fiche").Follow("Gérer").Shows("Aucun membre.")
	page.Follow("Historique").Shows(name)
	page.Follow("Supprimer").Shows(name)
	w.As(w.OtherHead).Get(page.URL.Path).Want(http.StatusNotFound)
	w.As(w.Pupil).Get(page.URL.Path).Want(http.StatusForbidden)
	w.As(w.Secretary).Get("/gestion/groupes/nouveau").Want(http.StatusForbidden)

	adding := page.Follow("Ajouter une personne")
	adding.Submit("Ajouter", fields{"nom": {w.Stranger.ID}}).Want(refused, "Rien ne correspond")
	adding.Submit("Ajouter", fields{"nom": {w.Teacher.Login}}).Shows("Ajout enregistré", w.Teacher.Name)
	page = page.Follow("Inclure un groupe").Submit("Ajouter", fields{"nom": {w.Class.ID}})
	page = page.Follow("Renommer").Lacks(uaiOf(w, w.School)).Submit("Renommer", fields{"nom": {"Chorale"}}).Shows("Chorale")
	if len(w.All("(&(entryUUID="+w.Pupil.ID+")(memberOf=cn="+uaiOf(w, w.School)+"_Chorale,"+w.Layout().GroupsDN()+"))")) != 1 {
		t.Error("the class's pupil is not in the renamed group")
	}
	page = page.Follow("Retirer "+w.Teacher.Name).Submit("Retirer", nil).Shows("Retrait enregistré")
	page.Follow("Retirer").Submit("Retirer", nil).Shows("c’était son dernier membre", "Aucun groupe.")
	w.MustBeSound()
}

func TestSharedEntriesAndExclusions(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	admin, head := w.As(w.Cast.Admin), w.As(w.Head)
	profile := func(name string) *webtest.Page {
		return admin.Get("/gestion/profils/nouveau").Submit("Enregistrer", fields{"nom": {name}}).Shows("Le profil est créé.", "Tout l’annuaire")
	}
	referents, auditors := profile("Référents"), profile("Auditeurs")
	auditors.Follow("Exclure un profil").Submit("Ajouter", fields{"nom": {w.Pick("(cn=Référents)").ID}}).Shows("Ajout enregistré : Référents")
	referents.Follow("Ajouter une personne").Submit("Ajouter", fields{"nom": {w.Stranger.ID}}).Shows(w.Stranger.Name)

	// A head fills a shared profile with their own people, and changes nothing else.
	page := head.Get(referents.URL.Path).Lacks(w.Stranger.Name, "Modifier", "Renommer", "Inclure un groupe", "Hériter")
	page.Follow("Ajouter une personne").Submit("Ajouter", fields{"nom": {w.Teacher.ID}}).Shows(w.Teacher.Name, "Retirer")
	head.Get(referents.URL.Path + "/modifier").Want(http.StatusForbidden)
	head.Post(referents.URL.Path+"/retirer/membre/"+w.Stranger.ID, nil).Want(http.StatusNotFound)
	head.Post(referents.URL.Path+"/ajouter/heritage", nil).Want(http.StatusForbidden)
	auditors.Follow("Ajouter une personne").Submit("Ajouter", fields{"nom": {w.Teacher.ID}}).Want(refused, "deux profils qui s’excluent")

	profile("Héritiers").Follow("Hériter d’un profil").Submit("Ajouter", fields{"nom": {w.Pick("(cn=Référents)").ID}}).Shows("Automatique")
	head.Get("/gestion/rapports/personnes/" + w.Teacher.ID).Shows("Un ajout à la main lui donne le profil « Référents », dont hérite le profil « Héritiers ».")

	stale := referents.Follow("Modifier")
	stale.Submit("Enregistrer", fields{"description": {"Un par établissement"}}).Shows("Un par établissement")
	stale.Submit("Enregistrer", fields{"description": {"Autre chose"}}).Want(refused, "entre-temps", "Autre chose")

	pupils := admin.Get("/gestion/profils").Follow("Élèves").Lacks("Retirer", "Ajouter")
	if first, second := pupils.OfClass("rights-lines"), pupils.Follow("Page suivante").OfClass("rights-lines"); len(second) != 1 || slices.Equal(first, second) {
		t.Error("the members have no second page")
	}
	large := profile("Tous").Follow("Ajouter une personne").Submit("Ajouter", fields{"nom": {w.Teacher.ID}}).
		Follow("Modifier").Submit("Enregistrer", fields{"critere-1": {"classe"}, "operateur-1": {"renseigne"}}).Follow("Retirer un membre")
	large.Submit("Continuer", fields{"nom": {w.Pupil.ID}}).Submit("Retirer", nil).Want(refused, "vient d’une règle")
	large.Submit("Continuer", fields{"nom": {w.Teacher.ID}}).Submit("Retirer", nil).Shows("Retrait enregistré")
	admin.Get("/gestion/groupes").Follow("Créer un groupement").Submit("Enregistrer", fields{"nom": {"Réseau"}}).
		Follow("Ajouter un établissement").Submit("Ajouter", fields{"nom": {uaiOf(w, w.School)}}).Shows("Groupement d’établissements", w.School.Name)
}

func TestAnApplicationWithItsRolesAndSecrets(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	head, admin := w.As(w.Head), w.As(w.Cast.Admin)
	app := head.Get("/gestion/applications/nouvelle").Submit("Enregistrer", fields{"nom": {"Cantine d’été"}}).Shows("déclarée").Lacks("Jetons")
	stored := w.Pick("(ENTApplicationId=" + uaiOf(w, w.School) + "_cantine-d-ete)")
	app.Follow("Admettre un profil").Submit("Ajouter", fields{"nom": {w.Pick("(cn=National_ELV)").ID}}).Shows("Élèves")
	role := app.Follow("Créer un rôle").Submit("Enregistrer", fields{"nom": {"=1+1"}, "pret": {"1"}}).Shows("Le rôle est créé.", "Peut être prêté Oui")
	admin.Post(role.Lacks("Retirer").URL.Path+"/retirer/application/"+stored.ID, nil).Want(refused, "une application au moins")
	role.Follow("Ajouter une personne").Submit("Ajouter", fields{"nom": {w.Teacher.ID}})
	head.Get("/gestion/rapports/personnes/" + w.Teacher.ID).Shows("qui ouvre l’application « Cantine d’été »")
	_, err := w.Lend(t.Context(), w.ActorOf(w.Teacher), directory.LoanRequest{Role: path.Base(role.URL.Path), Borrower: w.Secretary.ID, End: w.Now().AddDate(0, 1, 0)})
	w.Must(err)
	head.Get("/gestion/rapports/personnes/" + w.Secretary.ID).Shows(w.Teacher.Name + " lui prête jusqu’au")
	head.Get("/gestion/rapports/applications").Follow("Cantine d’été").Shows("Profils Élèves", "=1+1")
	head.Get("/gestion/roles").Shows("Cantine d’été")

	// A grant that the boxes do not list stays.
	w.Must(w.Replace(w.Directory.Admin, stored.DN, "annuaireGrant", "write:roomNumber"))
	app.Follow("Régler les droits").Submit("Enregistrer", fields{"lecture": {"read:ENTPersonDateNaissance"}}).Shows("Lire : Date de naissance", "Modifier : Bureau")
	app.Follow("Régler les droits").Submit("Enregistrer", fields{"droits": {"all-groups"}}).Want(refused, "Choisissez dans la liste")

	client := directory.Client{Entrance: "test", Confidential: true}
	secret := app.Follow("Créer un mot de passe").Submit("Créer le mot de passe", nil).OfClass("secret")[0]
	_, err = w.Authenticate(t.Context(), client, stored.DN, secret)
	w.Must(err)
	head.Get(app.URL.Path).Lacks(secret)
	w.As(w.OtherHead).Post(app.URL.Path+"/mot-de-passe", nil).Want(http.StatusNotFound)

	tokens := admin.Get(app.URL.Path).Follow("Créer un jeton")
	tokens.Submit("Créer le jeton", fields{"nom": {"é é"}}).Want(refused, "sans accent")
	token := tokens.Submit("Créer le jeton", fields{"nom": {"nuit"}, "fin": {"2099-01-31"}}).OfClass("secret")[0]
	if !strings.HasPrefix(token, "annt_"+stored.ID) {
		t.Errorf("the token is %q", token)
	}
	admin.Get(app.URL.Path).Shows("jusqu’au 31 janvier 2099").Lacks(token).Follow("Révoquer").Submit("Révoquer", nil).Shows("révoqué").Lacks("nuit")
}

func TestAUniversityHasNoSchools(t *testing.T) {
	t.Parallel()
	d := directorytest.WithLayout(t, ent.Layout{Profile: ent.ProfileSupAnn})
	d.Load("dn: uid=ada," + d.Layout().PeopleDN() + "\nobjectClass: inetOrgPerson\nobjectClass: eduPerson\nobjectClass: supannPerson\n" +
		"uid: ada\ncn: Marin Ada\nsn: Marin\ngivenName: Ada\ndisplayName: Ada Marin\neduPersonAffiliation: student\n")
	w := webtest.Over(t, d)
	admin := w.As(w.Cast.Admin)
	admin.Get("/gestion/groupes/nouveau").Lacks("Portée", "Classe").Submit("Actualiser", fields{"nom": {"Inscrits"}, "critere-1": {"statut"}}).
		Submit("Enregistrer", fields{"valeur-1-1": {"student"}}).Shows("Statut est « Étudiant »", "Ada Marin")
	admin.Get("/gestion/applications/nouvelle").Submit("Enregistrer", fields{"nom": {"Moodle"}}).Follow("Régler les droits").Lacks("Boursier", "Limiter")
	admin.Get("/gestion/delegations/nouvelle").Lacks("Établissements").
		Submit("Déléguer", fields{"personne": {"Ada"}, "tache": {"personnes"}, "limite": {"Inscrits"}}).Shows("Gérer les personnes", "Seulement « Inscrits »")
}

package browser

import (
	"os"
	"path"
	"path/filepath"
	"testing"

	"annuaire/internal/web/webtest"
)

func TestTourOfManagementPages(t *testing.T) {
	t.Parallel()
	w, source := webtest.NewWithSource(t)
	r := startTour(t, w)
	r.as(w.Cast.Admin)
	r.inspect("home-administrator", r.Get("/"))
	tourRecords(r)
	tourRights(r)
	tourCodeLists(r)
	tourOperations(r, source)
	tourCircuits(r)
	tourRequests(r)
}

func tourRecords(r *tour) {
	w := r.w
	r.inspect("structure-list", r.Get("/gestion/structures"))
	r.inspect("structure-form", r.inspect("structure-new", r.Get("/gestion/structures/nouvelle")).Follow("Entreprise"))
	r.inspect("structure-overview", r.Get("/gestion"+w.School.Href()))
	r.inspect("reconciliations-empty", r.Get("/gestion/rapprochements"))
	r.inspect("duplicates-empty", r.Get("/gestion/rapprochements/doublons"))
	r.inspectErrors("pair", r.Get("/gestion/rapprochements/nouveau"), "Comparer")
	r.inspect("deleted-empty", r.Get("/gestion/fiches/supprimees"))
	hire := func(category string) string {
		return r.Get("/gestion/personnes/nouvelle?categorie="+category).
			Submit("Créer", fields{"givenName": {"Yann"}, "sn": {"Zubiri"}, "etablissement": {w.School.ID}}).Shows("La fiche est créée").URL.Path
	}
	teacher, parent := hire("enseignant"), hire("responsable")
	r.inspect("category-add", r.Get(teacher+"/categories").Follow("Ajouter"))
	functions := r.inspect("link-function", r.Get(teacher+"/liens/fonctions"))
	r.inspect("link-remove", functions.Submit("Enregistrer", fields{"fonction": {"ENS"}, "fonctions": {w.School.ID}}).Follow("Retirer"))
	r.inspectErrors("erasure", r.Get(teacher+"/effacer"), "Effacer")
	r.Get("/gestion/rapprochements/nouveau").Submit("Comparer", fields{"premier": {path.Base(teacher)}, "second": {path.Base(parent)}}).
		Submit("Rapprocher", fields{"reference": {path.Base(teacher)}})
	r.inspect("reconciliation-undo", r.Get("/gestion/rapprochements").Follow("Séparer"))
}

func tourRights(r *tour) {
	w := r.w
	application := r.inspect("application-form", r.Get("/gestion/applications/nouvelle")).Submit("Enregistrer", fields{"nom": {"Cantine"}})
	pupils := w.Pick("(cn=National_ELV)")
	application.Follow("Admettre un profil").Submit("Ajouter", fields{"nom": {pupils.ID}})
	role := r.inspect("role-form", application.Follow("Créer un rôle")).Submit("Enregistrer", fields{"nom": {"Gestionnaire"}})
	role = r.inspectErrors("member", role.Follow("Ajouter une personne"), "Ajouter").Submit("Ajouter", fields{"nom": {w.Teacher.ID}})
	r.inspect("member-remove", r.inspect("role", role).Follow("Retirer "+w.Teacher.Name))
	r.inspect("rename", role.Follow("Renommer"))
	r.inspect("record-role", role.Follow("Voir la fiche"))
	r.inspect("record-application", application.Follow("Voir la fiche"))
	r.inspect("record-profile", r.Get(pupils.Href()))
	r.inspect("member-find", r.Get(role.URL.Path+"/retirer/membre"))
	r.inspect("application-password", application.Follow("Créer un mot de passe"))
	r.inspect("token-form", application.Follow("Créer un jeton")).Submit("Créer le jeton", fields{"nom": {"nuit"}})
	r.inspect("token-revoke", r.Get(application.URL.Path).Follow("Révoquer"))
	r.inspect("group-empty", r.Get("/gestion/groupes/nouveau").Submit("Enregistrer", fields{"nom": {"Chorale"}}))
	r.inspect("delegation-revoke", r.Get("/gestion/delegations").Follow("Lire, modifier").Follow("Révoquer"))
	r.inspect("delegations-empty", r.Get("/gestion/delegations/recues"))
	r.inspect("reports", r.Get("/gestion/rapports"))
	r.inspect("report-profiles", r.Get("/gestion/rapports/profils"))
	r.b.Print("report-profiles")
	r.inspect("report-conflicts-empty", r.Get("/gestion/rapports/conflits"))
}

func tourCodeLists(r *tour) {
	list := r.inspect("list-form", r.Get("/gestion/nomenclatures/nouvelle")).Submit("Créer", fields{"titre": {"Régimes"}})
	list = r.inspect("code-form", r.inspect("list-empty", list).Follow("Ajouter un code")).Submit("Enregistrer", fields{"valeur": {"DP"}, "libelle": {"Demi-pension"}})
	list = r.inspect("list-bind", list.Follow("Lier à un champ")).Submit("Lier", fields{"champ": {"description"}, "controle": {"refuse"}})
	r.inspect("list-local", list)
	for name, link := range map[string]string{"adapt": "Adapter", "unbind": "Délier", "remove-code": "Retirer", "delete": "Supprimer"} {
		r.inspect("list-"+name, list.Follow(link))
	}
}

func tourOperations(r *tour, source webtest.Source) {
	r.inspect("import", r.Get("/gestion/import"))
	r.inspect("import-directory", r.Get("/gestion/import/annuaire"))
	file := filepath.Join(r.t.TempDir(), "ville.ldif")
	r.w.Must(os.WriteFile(file, []byte("dn: "+r.w.Pupil.DN+"\nchangetype: modify\nreplace: ENTPersonCentresInteret\nENTPersonCentresInteret: Voile\n"), 0o600))
	r.b.Attach("Fichier", file)
	r.b.Press("Voir l’aperçu")
	r.b.Shows("Importer")
	r.b.Inspect("import-directory-preview")
	naming := r.inspect("log-save", r.Get("/exploitation/journal").Submit("Rechercher", fields{"champ": {"description"}}).Follow("Enregistrer la recherche"))
	r.inspect("log-forget", naming.Submit("Enregistrer", fields{"nom": {"Descriptions"}}).Follow("Supprimer cette recherche"))
	r.inspect("log-access", r.Get("/exploitation/journal/acces"))
	r.inspect("source-suspend", r.Get("/exploitation").Follow("Suspendre"))
	r.inspect("feed-undo", r.Get("/exploitation/alimentations/1/annuler"))
	source.Deliver("rentree", 1, 0)
	r.inspect("feed-refuse", r.Get("/exploitation").Submit("Relever maintenant", nil).Follow("Examiner").Follow("Refuser")).Submit("Refuser", nil)
	r.w.Must(os.WriteFile(filepath.Join(source.Folder, "ENT2D_Complet_20270101.tgz"), []byte("\x1f\x8b\x08"), 0o600))
	r.inspect("feed-failed", r.Get("/exploitation").Submit("Relever maintenant", nil).Shows("Livraison en échec"))
	r.inspect("feed-failed-report", r.Get("/exploitation").Follow("Compte rendu"))
	r.inspect("feed-skip", r.Get("/exploitation").Follow("Abandonner"))
}

func tourCircuits(r *tour) {
	circuit := r.inspect("circuit-form", r.Get("/gestion/circuits/nouveau")).Submit("Créer", fields{"nom": {"Réservation d’une salle"}})
	circuit = circuit.Follow("Ajouter une étape").Submit("Enregistrer", fields{"nom": {"Direction"}})
	circuit = r.inspectErrors("circuit-field", circuit.Follow("Ajouter un champ au formulaire"), "Enregistrer").
		Submit("Enregistrer", fields{"libelle": {"Salle"}, "type": {"choice"}, "choix": {"Nord\nSud"}, "obligatoire": {"1"}})
	r.inspect("circuit-field-delete", circuit.Follow("Salle").Follow("Supprimer le champ"))
	r.inspect("circuit-step-delete", circuit.Follow("Modifier l’étape").Follow("Supprimer l’étape"))
	r.inspect("circuit-delete", circuit.Follow("Supprimer le circuit"))
	all, err := r.w.Circuits(r.w.Directory.Admin)
	r.w.Must(err)
	for _, c := range all {
		c.Enabled = true
		_, err = r.w.SaveCircuit(r.t.Context(), r.w.Directory.Admin, c)
		r.w.Must(err)
	}
}

func tourRequests(r *tour) {
	w := r.w
	r.inspect("inbox-empty", r.Get("/demandes/a-traiter"))
	r.as(w.Pupil)
	r.inspect("request-alias", r.Get("/demandes/nouvelle/alias"))
	request := r.inspect("request-plain", r.Get("/demandes").Follow("Réservation")).Submit("Envoyer", fields{"reponse-1": {"Nord"}})
	r.inspect("request-withdraw", r.inspect("request-waiting", request).Follow("Retirer"))
	w.As(w.Head).Get(request.URL.Path).Submit("Enregistrer ma décision", fields{"decision": {"refuser"}, "commentaire": {"La salle est en travaux."}}).Shows("Refusée")
	r.inspect("request-refused", r.Get(request.URL.Path))
	r.b.Print("request")
	r.inspect("requests", r.Get("/demandes"))
	r.as(w.Head)
	r.inspect("dashboard-head", r.Get("/exploitation"))
	r.inspect("requests-handled", r.Get("/demandes/a-traiter/historique"))
}

package manage_test

import (
	"encoding/json"
	"net/http"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/uai"
	"annuaire/internal/web/webtest"
)

func TestReconciling(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	head := w.As(w.Head)
	first, second := hire(w, head, "enseignant", "Yann", "Zubiri"), hire(w, head, "responsable", "Yann", "Zubiri")
	head.Get("/gestion/rapprochements").Shows("Aucun des comptes").Follow("Chercher les doublons").Shows("Mêmes nom et date de naissance").
		Follow("Comparer Yann Zubiri").Shows("Date de naissance Identique").Submit("Rapprocher", nil).Want(422, "Faites un choix").
		Submit("Rapprocher", fields{"reference": {first.ID}}).Shows("désormais " + first.Login)
	wantStored(t, w, second, "annuaireReconciledWith", first.DN)
	head.Get(at(first, "/historique")).Shows("Rapprochement de comptes")
	w.As(w.OtherHead).Post("/gestion/rapprochements/annuler?reference="+first.ID+"&secondaire="+second.ID, nil).Want(http.StatusNotFound)
	head.Get("/gestion/rapprochements").Follow("Séparer").Submit("Séparer", nil).Shows("sont séparés")
	wantStored(t, w, second, "annuaireReconciledWith")

	choosing := head.Get(at(first, "")).Follow("Rapprochement")
	choosing.Submit("Comparer", fields{"second": {first.Login}}).Want(422, "deux comptes différents")
	choosing.Submit("Comparer", fields{"second": {w.Stranger.Login}}).Want(422, "Rien ne correspond")
	choosing.Submit("Comparer", fields{"second": {w.Head.Login}}).Shows("Vous ne pouvez pas rapprocher")
	choosing.Submit("Comparer", fields{"second": {w.Pupil.Login}}).Submit("Rapprocher", fields{"reference": {w.Pupil.ID}}).Want(422, "compte d’élève")
}

func TestStructuresAndPersonalData(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	admin, head := w.As(w.Cast.Admin), w.As(w.Head)
	head.Get("/gestion/structures").Shows("1 structure").Lacks("Nouvelle structure").Follow(w.School.Name).Follow("Informations").Shows("Informations verrouillées")
	head.Get("/gestion/structures/nouvelle").Want(http.StatusForbidden)
	admin.Get("/gestion/personnes").Submit("Rechercher", fields{"etablissement": {w.OtherSchool.ID}, "q": {w.Pupil.Login}}).Shows("Aucune des fiches")

	code := "0299990" + string(uai.CheckLetter("0299990"))
	admin.Get("/gestion/structures/nouvelle").Follow("Établissement").Submit("Créer", fields{"ENTStructureNomCourant": {"École du Port"}, "ENTStructureUAI": {"123"}}).Want(422, "mal formé").
		Submit("Créer", fields{"ENTStructureUAI": {code}}).Follow("Informations").Submit("Enregistrer", fields{"ENTStructureNomCourant": {"École du Quai"}}).Shows("École du Quai")
	school := w.Pick("(ENTStructureUAI=" + code + ")")
	admin.Get("/gestion/structures/nouvelle?categorie=entreprise").
		Submit("Créer", fields{"ENTStructureNomCourant": {"Voilerie"}, "ENTStructureSIREN": {"000 000 000"}, "partenaires": {w.School.ID}}).Shows("La fiche est créée")
	admin.Get("/gestion/personnes/nouvelle?categorie=tuteur-stage").
		Submit("Créer", fields{"sn": {"Zubiri"}, "givenName": {"Noé"}, "etablissement": {w.School.ID}, "entreprise": {"voilerie"}, "stagiaires": {w.Pupil.ID}}).Shows("Voilerie", w.Pupil.Name)

	local := &entry.Entry{}
	local.Set("cn", code+"_Chorale")
	local.Set("owner", school.DN)
	local.Set("member", w.Teacher.DN)
	_, err := w.AddOfKind(t.Context(), w.Directory.Admin, directory.NewEntry{Kind: directory.KindProfile, Entry: local}, directory.WriteOptions{})
	w.Must(err)
	admin.Get(at(w.Pick("(cn="+code+"_Chorale)"), "/supprimer")).Shows("1 membre")
	admin.Get(at(w.Teacher, "/historique")).Shows("Suite à la création d’une autre fiche", "Groupes — Chorale")
	admin.Get(at(school, "/supprimer")).Shows("Chorale Profil").Submit("Supprimer", nil).Shows("est supprimée")
	admin.Get("/gestion/fiches/supprimees").Follow("École du Quai").Shows("Suppression").Follow("Annuler").Submit("Annuler cette", nil).Shows("annulée")
	wantStored(t, w, school, "ou", "École du Quai")
	for _, record := range []webtest.Persona{w.Class, w.School, w.Secretary, w.Parent, w.Pick("(cn=National_ELV)")} {
		admin.Get(at(record, "/historique")).Shows("Création")
	}

	var data directory.PersonalData
	w.Must(json.Unmarshal(admin.Get(at(w.Pupil, "/donnees")).Submit("Télécharger", nil).Body, &data))
	if len(data.Accounts) != 1 || data.Accounts[0].DN != w.Pupil.DN {
		t.Errorf("the export holds %v", data.Accounts)
	}
	admin.Get(at(w.Pupil, "/effacer")).Submit("Effacer", fields{"certain": {"1"}}).Want(422, "fournit encore")
	tutor := w.Pick("(sn=Zubiri)")
	admin.Get(at(tutor, "/supprimer")).Submit("Supprimer", nil)
	admin.Get("/gestion/fiches/supprimees?identifiant="+tutor.Login).Follow("Noé Zubiri").Follow("Données personnelles").Follow("Effacer cette personne").
		Submit("Effacer", nil).Want(422, "Cochez").Submit("Effacer", fields{"certain": {"1"}}).Shows("est effacée")
	admin.Get("/gestion/fiches/supprimees").Lacks("Zubiri")
	admin.Get(at(tutor, "/historique")).Want(http.StatusNotFound)
}

func TestAUniversity(t *testing.T) {
	t.Parallel()
	w := webtest.Over(t, directorytest.WithLayout(t, ent.Layout{Profile: ent.ProfileSupAnn}))
	admin := w.As(w.Cast.Admin)
	admin.Get("/gestion/structures").Lacks("Rapprochements").Follow("Nouvelle structure").Submit("Créer", fields{"ou": {"Chimie"}, "supannCodeEntite": {"CH"}}).Shows("Chimie")
	creating := admin.Get("/gestion/personnes").Follow("Nouvelle personne")
	creating.Submit("Créer", fields{"sn": {"Hélias"}, "eduPersonAffiliation": {"member", "affiliate"}, "givenName": {"Zoé"}}).Want(422, "à la fois membre et partenaire")
	page := creating.Submit("Créer", fields{"sn": {"Hélias"}, "givenName": {"Zoé"}, "eduPersonAffiliation": {"affiliate"}}).Shows("À vérifier", "parrain")
	someone := w.Pick("(givenName=Zoé)")
	page.Follow("Informations").Submit("Enregistrer", fields{"sn": {"Kéré"}}).Shows("Zoé Kéré").
		Follow("État du compte").Submit("Enregistrer", fields{"supannListeRouge": {"1"}}).Shows("Liste rouge")
	admin.Get(at(someone, "/liens/affectations")).Submit("Enregistrer", fields{"affectations": {"chimie"}}).Shows("Chimie")
	wantStored(t, w, someone, "supannEntiteAffectation", "CH")
	wantStored(t, w, someone, "cn", "KERE Zoe")
	admin.Get(at(w.Pick("(supannCodeEntite=CH)"), "/supprimer")).Want(422, "rattachez-les")
	admin.Get("/gestion/personnes?etat=liste-rouge").Shows("1 personne", "Chimie")
}

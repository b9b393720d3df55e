package rights_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/web/webtest"
)

func TestDelegationsAreGivenAndRevoked(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	head, teacher := w.As(w.Head), w.As(w.Teacher)
	form := head.Get("/gestion/delegations").Shows(w.Secretary.Name, "En vigueur").Follow("Déléguer une tâche").Lacks("Administration centrale", w.OtherSchool.Name)
	give := func(more fields) *webtest.Page {
		all := fields{"personne": {w.Teacher.ID}, "tache": {"mots-de-passe"}}
		for name, values := range more {
			all[name] = values
		}
		return form.Submit("Déléguer", all)
	}
	give(fields{"personne": {""}}).Want(refused, "soit une personne, soit un groupe")
	give(fields{"personne": {w.OtherHead.ID}}).Want(refused, "Rien ne correspond")
	give(fields{"tache": {"administration"}}).Want(refused, "Choisissez dans la liste")
	give(fields{"fin": {"2001-01-01"}}).Want(refused, "ne pas être passée")
	give(fields{"tache": {"journal"}, "debut": {"2098-01-01"}}).Shows("Consulter le journal", "À venir")
	teacher.Get("/gestion/rapports").Want(http.StatusForbidden)

	given := give(fields{"limite": {"eleves"}, "fin": {"2099-07-05"}}).Shows("Réinitialiser les mots de passe", "Seulement « Élèves »", "Jusqu’au 5 juillet 2099")
	reset := func(someone webtest.Persona) error {
		_, err := w.ChangePassword(t.Context(), w.ActorOf(w.Teacher), directory.PasswordChange{Account: someone.DN, New: "un autre mot de passe"})
		return err
	}
	if w.Must(reset(w.Pupil)); reset(w.Parent) == nil {
		t.Error("the grant reaches beyond the pupils")
	}
	teacher.Get("/gestion/delegations/recues").Shows("Réinitialiser").Lacks("Déléguer une tâche")
	teacher.Get("/gestion/delegations/nouvelle").Want(http.StatusForbidden)
	w.As(w.OtherHead).Post(given.URL.Path+"/revoquer", nil).Want(http.StatusNotFound)
	if given.Follow("Révoquer").Submit("Révoquer", nil).Shows("1 délégation révoquée."); reset(w.Pupil) == nil {
		t.Error("the grant outlasts its revocation")
	}

	give(fields{"tache": {"groupes"}}).Shows("Gérer les groupes")
	teacher.Get("/gestion/groupes/nouveau").Submit("Enregistrer", fields{"nom": {"Échecs"}}).
		Follow("Ajouter une personne").Submit("Ajouter", fields{"nom": {w.Pupil.ID}}).Shows("Ajout enregistré")
	form.Follow("Composer sur mesure").Submit("Déléguer", fields{"groupe": {"Échecs"}, "droits": {"read"}, "fiches": {"person"}, "informations": {"mobile"}}).
		Shows("Lire : personnes (1 information)", "Mobile")

	central := w.As(w.Cast.Admin).Get("/gestion/delegations/nouvelle")
	central.Submit("Déléguer", fields{"personne": {w.Head.ID}, "tache": {"administration"}}).Want(refused, "porte sur tout l’annuaire")
	central.Submit("Déléguer", fields{"personne": {w.Head.ID}, "tache": {"administration"}, "partout": {"1"}}).Shows("Administration centrale")
	w.Must(w.RequireAdministrator(w.ActorOf(w.Head)))
}

func TestReportsStayInScopeAndExportAsText(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	admin, head := w.As(w.Cast.Admin), w.As(w.Head)
	admin.Get("/gestion/profils/nouveau").Submit("Actualiser", fields{"nom": {"=1+1"}, "critere-1": {"profil"}}).Submit("Enregistrer", fields{"valeur-1-1": {"National_ELV"}})
	head.Get("/gestion/rapports").Submit("Voir ses droits", fields{"personne": {w.Pupil.Login}}).Shows("Une règle lui donne le profil « =1+1 ». La règle : Profil est « Élèves »")
	head.Get("/gestion/rapports/personnes/" + w.Stranger.ID).Want(http.StatusNotFound)
	all := head.Get("/gestion/rapports/profils")
	all.Follow("Exporter").Shows(`"Profil";"Rôles";"Applications";"Personnes"`, `"'=1+1";`)
	file := all.Follow("=1+1").Shows("Page suivante").Follow("Exporter").Shows(w.Pupil.Login + `"`).Lacks(w.Stranger.Login + `"`)
	if got, want := strings.Count(file.Text, "\n")-1, len(w.All("(&(ENTPersonProfils=National_ELV)(ENTPersonStructRattach="+w.School.DN+"))")); got != want {
		t.Errorf("the file has %d pupils, want %d", got, want)
	}
	head.Get("/gestion/rapports/conflits").Shows("Aucun conflit.")
	w.Load("dn: cn=Jurys," + w.Layout().GroupsDN() + "\nobjectClass: ENTProfil\ncn: Jurys\nmember: " + w.Teacher.DN +
		"\nENTProfilIncompatible: " + w.Layout().ProfileDN("National_DOC") + "\n")
	// Only a feed or an import brings a conflict about.
	w.Must(w.RunBatch(t.Context(), w.Directory.Admin, "test", func(b *directory.Batch) error {
		return b.ChangeMembers(w.Layout().ProfileDN("National_DOC"), nil, []string{w.Teacher.DN})
	}))
	head.Get("/gestion/rapports/conflits").Shows(w.Teacher.Name, "Jurys Documentalistes")
	w.As(w.OtherHead).Get("/gestion/rapports/conflits").Shows("Aucun conflit.")
}

func TestManySchoolsAreTypedByCode(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	var more strings.Builder
	for n := range 60 {
		fmt.Fprintf(&more, "dn: ou=E%d,%s\nobjectClass: ENTEtablissement\nou: E%[1]d\nENTStructureNomCourant: E%[1]d\n"+
			"ENTStructureJointure: ENT$%[1]d\nENTStructureTypeStruct: COLLEGE\nENTStructureUAI: 099%04[1]dA\n\n", n, w.Layout().StructuresDN())
	}
	w.Load(more.String())
	form := w.As(w.Cast.Admin).Get("/gestion/delegations/nouvelle").Shows("Un code UAI par ligne")
	form.Submit("Déléguer", fields{"personne": {w.Teacher.ID}, "tache": {"journal"}, "etablissements": {"<b>"}}).Want(refused, "n’a le code « <b> »").
		Submit("Déléguer", fields{"etablissements": {uaiOf(w, w.School) + "\r\n" + uaiOf(w, w.OtherSchool)}}).Shows("enregistrée", w.School.Name, w.OtherSchool.Name)
}

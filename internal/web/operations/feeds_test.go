package operations_test

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"annuaire/internal/change"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/ent"
	"annuaire/internal/feed/inbox"
	"annuaire/internal/store"
	"annuaire/internal/web/webtest"
)

const departed = "(ENTPersonDateDepart=*)"

func wantLoggedAs(t *testing.T, w *webtest.World, action string) {
	t.Helper()
	var last change.Header
	w.Must(w.Inspect(w.Directory.Admin, func(v *store.View) error {
		for header, err := range v.Log(1) {
			if err != nil {
				return err
			} else if header.Action == action {
				last = header
			}
		}
		return nil
	}))
	if last.Entrance != "web" {
		t.Errorf("%q is logged under the entrance %q", action, last.Entrance)
	}
}

func TestHeldFeedIsReadApprovedUndoneAndRefused(t *testing.T) {
	t.Parallel()
	w, source := webtest.NewWithSource(t)
	admin := w.As(w.Cast.Admin)
	source.Deliver("rentree", 1, 0)
	admin.Get("/exploitation").Submit("Relever maintenant", nil).Shows("Livraison retenue", "Attend votre décision")
	differences := admin.Get("/").Follow("Une alimentation est retenue").Shows("Qui partirait", "départs sur 400", w.School.Name).Lacks("would")
	if len(w.All(departed)) > 0 {
		t.Fatal("reading the differences changed the directory")
	}
	head := w.As(w.Head)
	head.Get(differences.URL.Path).Want(http.StatusForbidden)
	head.Get("/exploitation/alimentations/2").Want(http.StatusNotFound)
	head.Post("/exploitation/alimentations/2/approuver", nil).Want(http.StatusForbidden)
	var named string
	for page := 1; page <= 10; page++ {
		named += admin.Get(fmt.Sprint(differences.URL.Path, "?departs=", page)).Text
	}

	confirmation := differences.Follow("Approuver")
	applied := confirmation.Submit("Appliquer", nil).Shows("approuvée et appliquée", "Par établissement")
	left := w.All(departed, "entryUUID", "displayName")
	for _, person := range left {
		if !strings.Contains(named, person.First("displayName")) {
			t.Errorf("%s left unannounced", person.DN)
		}
	}
	if len(left) < 50 {
		t.Fatalf("%d people left", len(left))
	}
	wantLoggedAs(t, w, "import aaf")
	confirmation.Submit("Appliquer", nil).Want(http.StatusUnprocessableEntity, "traitée, remplacée ou retirée")
	admin.Get("/").Lacks("est retenue")

	admin.Get("/exploitation/alimentations/1/annuler").Submit("Confirmer", nil).Want(http.StatusUnprocessableEntity, "Seule la dernière")
	applied.Follow("Annuler cette alimentation").Submit("Confirmer", nil).Shows("est annulée", "Annulation du n° 3")
	wantLoggedAs(t, w, "undo feed")
	admin.Get("/exploitation").Follow("Examiner").Shows("appliquée, puis annulée").Follow("Refuser").Submit("Refuser", nil).Shows("est refusée").Lacks("Attend votre décision")
	admin.Get("/exploitation").Submit("Relever maintenant", nil).Shows("rien de nouveau")
	if n := len(w.All(departed)); n > 0 {
		t.Errorf("%d people are still gone", n)
	}
}

func TestApprovalDoesNotReachAnotherFileOfTheSameName(t *testing.T) {
	t.Parallel()
	w, source := webtest.NewWithSource(t)
	admin := w.As(w.Cast.Admin)
	source.Deliver("export", 1, 0)
	confirmation := admin.Get("/exploitation").Submit("Relever maintenant", nil).Follow("Examiner").Follow("Approuver")
	source.Deliver("export", 2, 0)
	w.As(w.Cast.Admin).Get("/exploitation").Follow("Examiner").Shows("remplacée ou retirée").Lacks("Approuver")
	// The first try finds the new file; by the second, that one is refused too.
	for range 2 {
		confirmation.Submit("Appliquer", nil).Want(http.StatusUnprocessableEntity, "traitée, remplacée ou retirée")
	}
	if _, err := w.Site.Sources.Approve(t.Context(), source.Name, 1); !errors.Is(err, inbox.ErrOutdated) {
		t.Errorf("approving a run that holds nothing gives %v", err)
	}
	if n := len(w.All(departed)); n > 0 {
		t.Errorf("%d people left", n)
	}
}

func TestSourceIsSuspendedLateAndUnreadable(t *testing.T) {
	t.Parallel()
	w, source := webtest.NewWithSource(t)
	admin := w.As(w.Cast.Admin)
	admin.Get("/exploitation").Follow("Suspendre").Submit("Suspendre", nil).Shows("Suspendue").Lacks("Relever maintenant")
	wantLoggedAs(t, w, "watch feed source")
	admin.Post("/exploitation/sources/rennes/relever", nil).Want(http.StatusUnprocessableEntity, "reprenez-la")
	admin.Post("/exploitation/sources/brest/relever", nil).Want(http.StatusNotFound)
	admin.Get("/exploitation").Submit("Reprendre", nil).Shows("a repris")
	w.Advance(27 * time.Hour)
	admin = w.As(w.Cast.Admin)
	admin.Get("/").Shows("Une alimentation est en retard")
	w.As(w.Head).Get("/").Lacks("en retard")

	w.Must(os.WriteFile(source.Folder+"/ENT2D_Complet_20270101.tgz", []byte("\x1f\x8b\x08"), 0o600))
	admin.Get("/exploitation").Submit("Relever", nil).Shows("Livraison en échec").Follow("Abandonner").Submit("Abandonner", nil).Lacks("Livraison en échec")
	w.Must(os.RemoveAll(source.Folder))
	admin.Get("/exploitation").Submit("Relever", nil).Shows("En panne", "introuvable").Lacks(source.Folder)
}

func TestHeadReadsTheirSchoolAlone(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	pupils := len(w.All("(&(objectClass=ENTEleve)(ENTPersonStructRattach=" + w.School.DN + "))"))
	head := w.As(w.Head)
	head.Get("/exploitation").Shows(fmt.Sprint(pupils, " Élèves"), "Voir les chiffres").Lacks("Sources", "conformité", "premiere-nuit")
	head.Get("/exploitation/alimentations/1").Shows(w.School.Name).Lacks(w.OtherSchool.Name, "Annuler", "Par catégorie")
	// A right to change a field elsewhere is none to read the feeds there.
	for _, where := range []directory.GrantRequest{{Schools: []string{w.OtherSchool.DN}}, {WholeDirectory: true}} {
		where.Holder, where.Attributes, where.Rights = w.Head.DN, []string{"description"}, []directory.Right{directory.RightModify}
		_, err := w.GiveGrant(t.Context(), w.Directory.Admin, where)
		w.Must(err)
		head.Get("/exploitation/alimentations/1").Shows(w.School.Name).Lacks(w.OtherSchool.Name)
	}
	admin := w.As(w.Cast.Admin)
	admin.Get("/exploitation").Shows("400 Élèves", "2 Établissements", "Aucune source automatique").Follow("Toutes les alimentations").Shows("premiere-nuit")
	admin.Get("/exploitation/alimentations/1").Shows(w.School.Name, w.OtherSchool.Name, "Élèves 400")
	for _, path := range []string{"alimentations/0", "alimentations/2", "alimentations/x", "alimentations/9223372036854775807", "journal/x", "conformite/x"} {
		admin.Get("/exploitation/" + path).Want(http.StatusNotFound)
	}
	for _, path := range []string{"/exploitation", "/exploitation/alimentations/1", "/exploitation/journal"} {
		w.As(w.Secretary).Get(path).Want(http.StatusForbidden)
		w.As(w.Pupil).Get(path).Want(http.StatusForbidden)
	}
	admin.Get("/exploitation/conformite").Follow("Une information obligatoire manque").Shows("Mot de passe", "Page suivante")
}

func TestUniversityGetsItsOwnPages(t *testing.T) {
	t.Parallel()
	w := webtest.Over(t, directorytest.WithLayout(t, ent.Layout{Suffix: directorytest.Suffix, Profile: ent.ProfileSupAnn}))
	admin := w.As(w.Cast.Admin)
	content := "dn: uid=zoe,ou=people," + directorytest.Suffix + "\nobjectClass: inetOrgPerson\nuid: zoe\ncn: Roy Zoe\nsn: <b>Roy\ndisplayName: Zoé <b>Roy\n"
	admin.Get("/gestion/import").Lacks("CSV").Submit("Voir", webtest.Fields{"fichier": {"a.ldif", content}}).Shows("1 Créations").Submit("Importer", nil).Shows("1 fiche créée")
	admin.Get("/exploitation").Shows("1 Personnes", "0 Étudiants").Lacks("alimentation")
	admin.Get("/exploitation/conformite").Shows("SupAnn").Follow("Une personne n’est pas décrite").Follow("Zoé <b>Roy")
	admin.Get("/gestion/nomenclatures").Lacks("Fonctions").Follow("Affiliations").Shows("student")
	admin.Get("/exploitation/journal").Shows("Zoé <b>Roy")
}

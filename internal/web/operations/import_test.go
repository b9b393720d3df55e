package operations_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"

	"annuaire/internal/directory/directorytest"
	"annuaire/internal/web/webtest"
)

func TestTableIsPreviewedThenImported(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	w.As(w.Head).Get("/gestion/import").Want(http.StatusForbidden)
	form := w.As(w.Cast.Admin).Get("/gestion/import")
	send := func(name, content string) *webtest.Page {
		return form.Submit("Voir", webtest.Fields{"fichier": {name, content}, "etablissement": {w.School.ID}})
	}
	const imported = "(ENTPersonJointure=CSV$*)"
	template := send("modele.csv", form.Follow("Télécharger le modèle").Text).Shows("Camille Exemple", w.School.Name)
	legacy, err := charmap.Windows1252.NewEncoder().String("Clé,Catégorie,Nom,Prénom,Pointure\r\nE1,élève,<b>Lefèvre,=1+1,38\r\n")
	w.Must(err)
	preview := send("..\\élèves <i>.csv", legacy).Shows("=1+1 <b>Lefèvre", "Colonnes non lues : « Pointure »")
	template.Submit("Importer", nil).Want(http.StatusGone, "plus valable")
	if len(w.All(imported)) > 0 {
		t.Fatal("a preview changed the directory")
	}
	preview.Submit("Importer", nil).Shows("est importé", "Élèves 1")
	if found := w.All(imported, "sn"); len(found) != 1 || found[0].First("sn") != "<b>Lefèvre" {
		t.Fatalf("imported: %v", found)
	}
	wantLoggedAs(t, w, "import csv")
	preview.Submit("Importer", nil).Want(http.StatusGone)

	send("f.csv", "Clé;Catégorie;Nom;Date de naissance;Sexe;Mot de passe\nE3;élève;Roy;12/31/2012;F;\nE4;élève;;31/12/2012;?;\n").Want(http.StatusUnprocessableEntity,
		"Ligne 1 Mot de passe Les mots de passe", "Ligne 2 Date de naissance Le mois semble", "Ligne 3 Nom Le nom manque", "Écrivez M ou F")
	send("f.xlsx", "PK\x03\x04").Want(http.StatusUnprocessableEntity, "n’est pas au format CSV")
	send("f.csv", "").Want(http.StatusUnprocessableEntity, "est vide")
	send("f.csv", strings.Repeat("a", 16<<20+1)).Want(http.StatusUnprocessableEntity, "dépasse 16 Mo")
	form.Submit("Voir", nil).Want(http.StatusUnprocessableEntity, "Faites un choix")

	many := "Clé;Catégorie;Nom\n"
	for i := range 30 {
		many += fmt.Sprintf("X%d;extérieur;Nom%d\n", i, i)
	}
	send("tous.csv", many).Submit("Importer", nil).Shows("est importé")
	few := form.Submit("Voir", webtest.Fields{"fichier": {"un.csv", "Clé;Catégorie;Nom\nX0;extérieur;Nom0\n"}, "complet": {"1"}}).Shows("29 départs sur 30", "Qui partirait", "Nom29")
	few.Submit("Importer", nil).Want(http.StatusUnprocessableEntity, "Cochez cette case")
	few.Submit("Importer", webtest.Fields{"forcer": {"1"}}).Shows("est importé")
	if n := len(w.All(departed)); n != 29 {
		t.Errorf("%d people left", n)
	}

	entries := form.Follow("Autre annuaire")
	faulty := "dn: uid=a,ou=nulle-part," + directorytest.Suffix + "\nobjectClass: inetOrgPerson\nuid: a\ncn: a\nsn: a\n\ndn: uid=b," + directorytest.Suffix + "\ncn:< file:///absent\n"
	entries.Submit("Voir", webtest.Fields{"fichier": {"a.ldif", faulty}}).Want(http.StatusUnprocessableEntity, "Ligne 8 Le fichier est illisible")
	entries.Submit("Voir", webtest.Fields{"fichier": {"a.ldif.gz", "\x1f\x8b\x08"}}).Want(http.StatusUnprocessableEntity, "endommagée")
}

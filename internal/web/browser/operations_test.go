package browser

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"annuaire/internal/feed/inbox"
	"annuaire/internal/web/browsertest"
	"annuaire/internal/web/webtest"
)

func TestAdministratorApprovesAHeldFeed(t *testing.T) {
	t.Parallel()
	w, source := webtest.NewWithSource(t)
	for _, export := range [][2]int{{0, 9}, {1, 0}} {
		w.Advance(24 * time.Hour)
		source.Deliver("export", export[0], export[1])
		_, err := w.Site.Sources.Run(t.Context(), source.Name, inbox.Request{})
		w.Must(err)
	}
	departures := func() int { return len(w.All("(ENTPersonDateDepart=*)")) }
	before := departures()
	b := browsertest.Start(t, w)
	b.As(w.Cast.Admin, "/exploitation")
	b.Inspect("dashboard")
	b.Open("/")
	b.Press("Une alimentation est retenue")
	b.Shows("Qui partirait", "Trop de personnes")
	b.Inspect("differences")
	b.Press("Approuver")
	b.Inspect("approve")
	if departures() != before {
		t.Fatal("people left before the approval")
	}
	b.Press("Appliquer la livraison")
	b.Shows("approuvée et appliquée")
	if after := departures(); after < before+50 {
		t.Errorf("departures went from %d to %d", before, after)
	}
	b.Inspect("feed-report")
	b.Open("/exploitation/alimentations")
	b.Inspect("feeds")
}

func TestAdministratorImportsATableAndFindsItInTheLog(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	b := browsertest.Start(t, w)
	send := func(row string) {
		path := filepath.Join(t.TempDir(), "intervenants.csv")
		w.Must(os.WriteFile(path, []byte("Clé;Catégorie;Nom;Prénom;Date de naissance\n"+row), 0o600))
		b.Attach("Fichier", path)
		b.Press("Voir l’aperçu")
	}
	b.As(w.Cast.Admin, "/gestion/import")
	send("X1;extérieur;;Zoé;12/31/1990\n")
	b.Inspect("import-faults")
	send("X1;extérieur;Quillévéré;Zoé;31/12/1990\n")
	b.Inspect("import-preview")
	b.Press("Importer")
	b.Open("/exploitation/journal")
	b.Inspect("log")
	b.Fill("Fiche concernée", "Quillévéré Zoé")
	b.Press("Rechercher")
	b.Shows("Zoé Quillévéré", "Création")
	for name, path := range map[string]string{
		"log-errors": "/exploitation/journal/acces?du=hier", "conformity": "/exploitation/conformite", "conformity-rule": "/exploitation/conformite/sdet-mandatory",
		"log-empty": "/exploitation/journal/acces?nature=lost", "lists": "/gestion/nomenclatures", "list": "/gestion/nomenclatures/listes/types_relation",
	} {
		b.Open(path)
		b.Inspect(name)
	}
}

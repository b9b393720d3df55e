// Package pages is the white and yellow pages (SDET SRV-24 to 29): records, searches,
// browsing, the basket, exports and activation letters.
//
// Invariants:
//   - Every list is a selection, read from the address alone. The page, its export,
//     its printout and the basket all go through it, so they hold the same records.
//   - A list puts a bounded number of matches in order, and says when there are more.
//     An export that would be incomplete is refused.
//   - Nothing here is stored: the basket and the letters last as long as the session.
package pages

import (
	"embed"

	"annuaire/internal/ent"
	"annuaire/internal/web/site"
)

//go:embed all:templates assets
var files embed.FS

// Register adds the area to a site.
func Register(s *site.Site) {
	s.AddAssets(files)
	s.Handle("GET /fiches/{id}", site.SignedIn, showRecord)
	s.Handle("GET /annuaire", site.SignedIn, showSearch)
	s.Handle("GET /annuaire/avancee", site.SignedIn, showAdvanced)
	s.Handle("GET /annuaire/requetes/{id}", site.SignedIn, showQuery)
	s.Handle("GET /annuaire/structures", site.SignedIn, showStructures)
	s.Handle("GET /annuaire/structures/{id}", site.SignedIn, showPeople)
	s.Handle("GET /organigramme", site.SignedIn, showChart)
	s.HandleForm("/annuaire/export", site.SignedIn, export)
	s.Handle("GET /annuaire/impression", site.SignedIn, showPrintout)
	s.Handle("GET /panier", site.SignedIn, showBasket)
	s.Handle("POST /panier/ajouter", site.SignedIn, addToBasket)
	s.Handle("POST /panier/retirer", site.SignedIn, takeFromBasket)
	s.HandleForm("/panier/vider", site.SignedIn, emptyBasket)
	s.AddMenu(
		site.MenuItem{Section: site.SectionDirectory, Text: "Recherche", Href: "/annuaire", Access: site.SignedIn},
		site.MenuItem{Section: site.SectionDirectory, Text: "Parcourir", Href: "/annuaire/structures", Access: site.SignedIn, Shown: func(v *site.Visit) bool { return !isUniversity(v) }},
		site.MenuItem{Section: site.SectionDirectory, Text: "Organigramme", Href: "/organigramme", Access: site.SignedIn, Shown: isUniversity},
		site.MenuItem{Section: site.SectionDirectory, Text: "Panier", Href: "/panier", Access: site.SignedIn, Count: func(v *site.Visit) int { return len(basket.Get(v.Session)) }},
	)
	s.AddTiles(func(v *site.Visit) ([]site.Tile, error) { return browsingTiles(v), nil })
	registerLetters(s)
}

func isUniversity(v *site.Visit) bool { return v.Directory.Layout().Profile == ent.ProfileSupAnn }

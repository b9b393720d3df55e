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
}

func isUniversity(v *site.Visit) bool { return v.Directory.Layout().Profile == ent.ProfileSupAnn }

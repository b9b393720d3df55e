// Package account is what people do to their own account: activation, password,
// second factor, contact details, linked accounts, roles and personal data.
//
// Invariants:
//   - A page for strangers answers alike whether or not a name exists.
//   - What could keep an account for a thief (a password, an e-mail address, a second
//     factor, a link to another account) changes only against the current password.
//   - Gates are passed in order: one-time code, new password, enrolment.
package account

import (
	"embed"

	"annuaire/internal/web/site"
)

//go:embed templates assets
var files embed.FS

const (
	accountPath  = "/compte"
	passwordPath = "/compte/mot-de-passe"
	factorPath   = "/compte/second-facteur"
	linksPath    = "/compte/rapprochements"
	rightsPath   = "/compte/droits"
	codePath     = "/second-facteur"
)

var belowAccount = []site.Link{{Text: "Mon compte", Href: accountPath}}

// Register adds the area to a site.
func Register(s *site.Site) {
	s.AddAssets(files)
	s.AddPhrases(phrases...)
	s.AddGate(gate)
	s.AddMenu(
		site.MenuItem{Section: site.SectionAccount, Text: "Mon compte", Href: accountPath},
		site.MenuItem{Section: site.SectionAccount, Text: "Mes droits", Href: rightsPath, Shown: func(v *site.Visit) bool { return v.Abilities.IsPerson }})
	s.AddTiles(tiles)
	s.Handle("GET "+accountPath, site.SignedIn, showAccount)
	s.HandleForm(passwordPath, site.Arriving, inTurn(passwordPath, changePassword))
	s.HandleForm("/compte/coordonnees", site.SignedIn, forPeople(editDetails))
	s.HandleForm("/compte/alias", site.SignedIn, forPeople(editAlias))
	s.HandleForm("/compte/donnees", site.SignedIn, forPeople(downloadData))
	registerActivation(s)
	registerForgotten(s)
	registerSecondFactor(s)
	registerLinks(s)
	registerRights(s)
	registerLoans(s)
}

func tiles(v *site.Visit) ([]site.Tile, error) {
	if !v.Abilities.IsPerson {
		return nil, nil
	}
	return []site.Tile{
		{Title: "Mon compte", Text: "Votre fiche, vos coordonnées et votre mot de passe.", Href: accountPath},
		{Title: "Mes droits", Text: "Vos profils, vos applications et vos rôles.", Href: rightsPath},
	}, nil
}

// forPeople keeps cn=admin off a page that would mean nothing to it.
func forPeople(handle func(*site.Visit) error) func(*site.Visit) error {
	return func(v *site.Visit) error {
		if !v.Abilities.IsPerson {
			return site.ErrNotFound
		}
		return handle(v)
	}
}

// Package requests is the pages of workflows (SDET SRV-16, SRV-18, SRV-19, 8.2.1.1):
// circuits for administrators, requests for everyone, and the mail that they cause.
//
// Invariants:
//   - The directory runs the circuits and decides who reads or approves what. These
//     pages only put that in French.
//   - A mail holds nothing that a requester or an approver typed, and no name but the
//     login of a new account.
package requests

import (
	"embed"
	"net/http"
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

//go:embed all:templates assets
var files embed.FS

const (
	ownPath          = "/demandes"
	inboxPath        = "/demandes/a-traiter"
	handledPath      = "/demandes/a-traiter/historique"
	newPath          = "/demandes/nouvelle/"
	registrationPath = "/inscription"
	circuitsPath     = "/gestion/circuits"
)

func pathOf(id string) string { return ownPath + "/dossier/" + id }

// Register adds the area to a site.
func Register(s *site.Site) {
	s.AddAssets(files)
	s.AddPhrases(phrases...)
	s.Handle("GET "+ownPath, site.SignedIn, showOwn)
	s.Handle("GET "+inboxPath, site.SignedIn, showInbox)
	s.Handle("GET "+handledPath, site.SignedIn, showHandled)
	s.HandleForm(newPath+"{circuit}", site.SignedIn, submit)
	s.HandleForm(pathOf("{id}"), site.SignedIn, serveRequest)
	s.HandleForm(pathOf("{id}")+"/retirer", site.SignedIn, withdraw)
	registerRegistration(s)
	registerCircuits(s)

	s.AddMenu(
		site.MenuItem{Section: site.SectionAccount, Text: "Mes demandes", Href: ownPath, Access: site.SignedIn, Shown: func(v *site.Visit) bool { return v.Abilities.IsPerson }},
		site.MenuItem{
			Section: site.SectionAccount, Text: "Demandes à traiter", Href: inboxPath, Access: site.SignedIn, Count: countInbox,
			Shown: func(v *site.Visit) bool { return v.Abilities.Manages || countInbox(v) > 0 },
		},
		site.MenuItem{Section: site.SectionManagement, Text: "Circuits de validation", Href: circuitsPath, Access: site.Administrators})
	s.AddTiles(tiles)
	s.AddActions(actionsOn)
	s.AddDuty(newDuty(s).do)
}

// maxCounted bounds the work that every page does for the menu.
const maxCounted = 200

// countInbox gives 0 on a fault, which the page itself then meets and reports.
func countInbox(v *site.Visit) int {
	count, _ := v.Directory.CountInbox(v.Actor, maxCounted)
	return count
}

func tiles(v *site.Visit) (all []site.Tile, err error) {
	count, err := v.Directory.CountInbox(v.Actor, maxCounted)
	if text := site.Count(count, "demande attend", "demandes attendent") + " votre décision."; count > 0 {
		if count == maxCounted {
			text = "Au moins " + text
		}
		all = append(all, site.Tile{Title: "Demandes à traiter", Text: text, Href: inboxPath, IsUrgent: true})
	}
	if v.Abilities.IsPerson {
		all = append(all, site.Tile{Title: "Mes demandes", Text: "Faire une demande, et suivre celles qui sont en cours.", Href: ownPath})
	}
	return all, err
}

func actionsOn(v *site.Visit, record *site.Record) ([]site.Link, error) {
	if record.ID != v.Abilities.Self.ID {
		return nil, nil
	}
	offered, err := v.Directory.OfferedCircuits(v.Actor)
	if !slices.ContainsFunc(offered, func(c directory.Circuit) bool { return c.Kind == directory.CircuitCorrection }) {
		return nil, err
	}
	return []site.Link{{Text: "Demander une correction", Href: newPath + string(directory.CircuitCorrection)}}, nil
}

func isPost(v *site.Visit) bool { return v.R.Method == http.MethodPost }

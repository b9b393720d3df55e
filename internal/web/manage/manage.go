// Package manage is the back-office for people and structures, and gives the history
// and the deletion of any record (SDET SRV-3 to 5, 7, 14, 8.2.1, 8.2.2).
//
// Invariants:
//   - A page offers what directory.Leeway allows, and the directory judges each act.
//   - A form writes only the fields that its visitor changed, and never over a value
//     that they have not seen.
//   - A drawn password stays in the session until it is shown, and is shown once.
package manage

import (
	"embed"
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/web/site"
)

//go:embed all:templates assets
var files embed.FS

const (
	peoplePath          = "/gestion/personnes"
	structuresPath      = "/gestion/structures"
	recordsPath         = "/gestion/fiches/"
	deletedPath         = recordsPath + "supprimees"
	reconciliationsPath = "/gestion/rapprochements"
)

// Register adds the area to a site.
func Register(s *site.Site) {
	s.AddAssets(files)
	s.AddPhrases(phrases...)
	s.AddActions(actionsOn)
	s.AddTiles(tiles)
	s.AddMenu(
		site.MenuItem{Section: site.SectionManagement, Text: "Personnes", Href: peoplePath, Access: site.Managers, Shown: writesPeople},
		site.MenuItem{Section: site.SectionManagement, Text: "Structures", Href: structuresPath, Access: site.Managers, Shown: writesStructures},
		site.MenuItem{Section: site.SectionManagement, Text: "Rapprochements", Href: reconciliationsPath, Access: site.Managers, Shown: reconciles},
	)

	s.Handle("GET "+peoplePath, site.Managers, listPeople)
	s.Handle("GET "+structuresPath, site.Managers, listStructures)
	s.HandleForm(peoplePath+"/nouvelle", site.Managers, createPerson)
	s.HandleForm(structuresPath+"/nouvelle", site.Managers, createStructure)

	const record = recordsPath + "{id}"
	s.Handle("GET "+record, site.Managers, onSubject(directory.KindEntry, showOverview))
	s.HandleForm(record+"/modifier", site.Managers, onSubject(directory.KindEntry, editDetails))
	s.HandleForm(record+"/compte", site.Managers, onSubject(directory.KindPerson, editAccount))
	s.HandleForm(record+"/categories", site.Managers, onSubject(directory.KindPerson, editCategories))
	s.HandleForm(record+"/mot-de-passe", site.Managers, onSubject(directory.KindPerson, resetPassword))
	s.Handle("GET "+record+"/liens", site.Managers, onSubject(directory.KindEntry, showLinks))
	s.HandleForm(record+"/liens/{link}", site.Managers, onSubject(directory.KindEntry, addLink))
	s.HandleForm(record+"/liens/{link}/retirer", site.Managers, onSubject(directory.KindEntry, removeLink))
	s.HandleForm(record+"/supprimer", site.Managers, onSubject(directory.KindEntry, deleteRecord))
	s.HandleForm(record+"/retablir", site.Managers, restoreRecord)
	s.Handle("GET "+record+"/historique", site.Managers, showHistory)
	s.HandleForm(record+"/historique/{sequence}/annuler", site.Managers, undoChange)
	s.Handle("GET "+deletedPath, site.Administrators, listDeleted)
	s.HandleForm(record+"/donnees", site.Administrators, exportData)
	s.HandleForm(record+"/effacer", site.Administrators, erasePerson)

	s.Handle("GET "+reconciliationsPath, site.Managers, listReconciliations)
	s.Handle("GET "+reconciliationsPath+"/doublons", site.Managers, listDuplicates)
	s.HandleForm(reconciliationsPath+"/nouveau", site.Managers, choosePair)
	s.HandleForm(reconciliationsPath+"/comparer", site.Managers, reconcilePair)
	s.HandleForm(reconciliationsPath+"/annuler", site.Managers, undoReconciliation)
}

func isUniversity(v *site.Visit) bool { return v.Directory.Layout().Profile == ent.ProfileSupAnn }

func writesPeople(v *site.Visit) bool {
	return slices.Contains(slices.Concat(v.Abilities.Modifies, v.Abilities.Creates), directory.KindPerson)
}

func writesStructures(v *site.Visit) bool {
	return v.Abilities.Administers || !isUniversity(v) && slices.Contains(v.Abilities.Modifies, directory.KindStructure)
}

func reconciles(v *site.Visit) bool {
	return !isUniversity(v) && slices.Contains(v.Abilities.Modifies, directory.KindPerson)
}

func tiles(v *site.Visit) ([]site.Tile, error) {
	if !writesPeople(v) {
		return nil, nil
	}
	return []site.Tile{{Title: "Gérer les personnes", Text: "Mots de passe oubliés, suspensions, liste rouge et fiches saisies à la main.", Href: peoplePath}}, nil
}

// Package rights is the pages of groups, profiles, roles, applications, delegations
// and rights reports (SDET SRV-8 to 12, SRV-32, 8.1, 8.2.3 and 8.2.4).
//
// Invariants:
//   - Nobody types a filter, nor the UAI that starts a local name.
//   - A form writes only what its user changed. A rule or a grant that it cannot
//     show as controls stays as it is stored.
//   - A password or a token is in one answer, and is kept nowhere.
package rights

import (
	"embed"

	"annuaire/internal/directory"
	"annuaire/internal/result"
	"annuaire/internal/web/site"
)

//go:embed all:templates assets
var files embed.FS

// Register adds the area to a site.
func Register(s *site.Site) {
	s.AddAssets(files)
	s.AddPhrases(phrases...)
	for _, f := range families {
		f.register(s)
	}
	registerApplications(s)
	registerDelegations(s)
	registerReports(s)
	s.AddMenu(
		site.MenuItem{Section: site.SectionManagement, Text: "Groupes", Href: groups.path(), Access: site.Managers, Shown: groups.isEditedBy},
		site.MenuItem{Section: site.SectionManagement, Text: "Profils et applications", Href: profiles.path(), Access: site.Managers, Shown: editsAccess},
		site.MenuItem{Section: site.SectionManagement, Text: "Délégations", Href: delegationsPath, Access: site.Managers},
		site.MenuItem{Section: site.SectionManagement, Text: "Rapports de droits", Href: reportsPath, Access: site.Managers},
	)
	s.AddActions(recordActions)
	s.AddTiles(func(v *site.Visit) ([]site.Tile, error) {
		if !v.Abilities.Delegates {
			return nil, nil
		}
		return []site.Tile{{Title: "Déléguer une tâche", Text: "Confiez les mots de passe, les fiches ou les groupes à un collègue.", Href: newDelegationPath}}, nil
	})
}

func editsAccess(v *site.Visit) bool {
	return profiles.isEditedBy(v) || roles.isEditedBy(v) || applications.isEditedBy(v)
}

func recordActions(v *site.Visit, record *site.Record) ([]site.Link, error) {
	if f := familyOf(record.Kind); f != nil {
		s, err := f.open(v, record.ID)
		if err != nil || !s.isChangeable() {
			return nil, err
		}
		return []site.Link{{Text: "Gérer", Href: s.path()}}, nil
	}
	if record.Kind != directory.KindPerson || !v.Abilities.Manages {
		return nil, nil
	}
	if _, err := v.Directory.RightsOf(v.Actor, record.ID, ""); result.CodeOf(err) == result.InsufficientAccessRights {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return []site.Link{{Text: "Droits", Href: personReportPath + record.ID}}, nil
}

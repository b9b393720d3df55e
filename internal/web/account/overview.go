package account

import (
	"encoding/json"
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

type overview struct {
	Tiles    []site.Tile
	Sections []site.Section
	// LacksAddress says that a forgotten password could not be reset by mail.
	LacksAddress bool
}

var overviewPage = site.NewPage[overview](files, "overview")

func ownRecord(v *site.Visit) (*site.Record, error) {
	return v.Record(directory.KindPerson, v.Abilities.Self.ID)
}

func showAccount(v *site.Visit) error {
	frame := site.Frame{Title: "Mon compte"}
	view := overview{Tiles: []site.Tile{{Title: "Mot de passe", Text: "En choisir un nouveau.", Href: passwordPath}}}
	switch factor, err := v.Directory.OwnSecondFactor(v.Actor); {
	case err != nil:
		return err
	case !factor.Enrolled.IsZero():
		view.Tiles = append(view.Tiles, site.Tile{Title: factorTitle, Text: "Activée. " + codesLeft(factor), Href: factorPath, IsUrgent: factor.RecoveryCodes < 3})
	case v.Abilities.Manages:
		view.Tiles = append(view.Tiles, site.Tile{Title: factorTitle, Text: "Conseillée à qui gère d’autres comptes.", Href: factorPath, IsUrgent: true})
	}
	if !v.Abilities.IsPerson {
		return overviewPage.Show(v, frame, view)
	}
	record, err := ownRecord(v)
	if err != nil {
		return err
	}
	if detailsOf(v, record) != nil {
		frame.Actions = []site.Link{{Text: "Modifier mes coordonnées", Href: "/compte/coordonnees"}}
		hasAddress := slices.ContainsFunc(directory.RecoveryAttributes, func(name string) bool { return record.Entry.Get(name) != nil })
		view.LacksAddress = sendsLinks(v.Site) && !hasAddress
	}
	if isSchoolPerson(v, record) {
		view.Tiles = append(view.Tiles,
			site.Tile{Title: "Alias", Text: "Un second identifiant, de votre choix.", Href: "/compte/alias"},
			site.Tile{Title: "Comptes rapprochés", Text: "Réunir deux comptes sous un seul identifiant.", Href: linksPath})
	}
	view.Tiles = append(view.Tiles, site.Tile{Title: "Mes données", Text: "Télécharger ce que l’annuaire sait de vous.", Href: "/compte/donnees"})
	frame.Lead, view.Sections = record.Name()+" · "+record.Category(), record.Sections()
	offered, err := v.Directory.OfferedCircuits(v.Actor)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(offered, func(c directory.Circuit) bool { return c.Kind == directory.CircuitCorrection }) {
		frame.Actions = append(frame.Actions, site.Link{Text: "Demander une correction", Href: "/demandes/nouvelle/correction"})
	}
	return overviewPage.Show(v, frame, view)
}

// downloadData takes a POST, since an export reads the whole log and is itself recorded.
func downloadData(v *site.Visit) error {
	form := v.NewForm("", "Télécharger mes données")
	form.Cancel = accountPath
	frame := site.Frame{
		Title: "Mes données", Crumbs: belowAccount,
		Lead: "Un fichier au format JSON réunit votre fiche, son historique et vos connexions (RGPD, articles 15 et 20). Sur un ordinateur partagé, effacez-le après usage.",
	}
	return v.ServeForm(frame, form, func() error {
		data, err := v.Directory.ExportPersonalData(v.Context(), v.Actor, v.Site.Importer, "")
		if err != nil {
			return err
		}
		v.Download("mes-donnees.json", "application/json")
		encoder := json.NewEncoder(v.W)
		encoder.SetIndent("", "  ")
		return encoder.Encode(data)
	})
}

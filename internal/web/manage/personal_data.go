package manage

import (
	"context"
	"encoding/json"

	"annuaire/internal/web/site"
)

// askedPerson names someone who may have been deleted.
func askedPerson(v *site.Visit) (past, error) {
	p, err := openPast(v)
	if err == nil && !p.isPerson {
		err = site.ErrNotFound
	}
	return p, err
}

type dataView struct {
	Form      *site.Form
	EraseHref string
}

var dataPage = site.NewPage[dataView](files, "data")

// exportData takes a POST, since the journal records it (GDPR, articles 15 and 20).
func exportData(v *site.Visit) error {
	p, err := askedPerson(v)
	if err != nil {
		return err
	}
	form := v.NewForm("", "Télécharger les données")
	return serve(v, dataPage, p.frame("Données personnelles", p.name), dataView{form, pathTo(p.id, "/effacer")}, form, func() error {
		data, err := v.Directory.ExportPersonalData(v.Context(), v.Actor, v.Site.Importer, p.id)
		if err != nil {
			return err
		}
		v.Download("donnees-personnelles.json", "application/json")
		encoder := json.NewEncoder(v.W)
		encoder.SetIndent("", "  ")
		return encoder.Encode(data)
	})
}

func erasePerson(v *site.Visit) error {
	p, err := askedPerson(v)
	if err != nil {
		return err
	}
	form := v.NewForm("", "Effacer définitivement", &site.Field{Name: "certain", Type: site.Check, Required: true, Label: "Je comprends que cet effacement ne peut pas être annulé"})
	form.Cancel = pathTo(p.id, "/donnees")
	view := confirmation{Form: form, Text: "Tout ce que l’annuaire sait de " + p.name + " sera effacé\u00a0:", Items: []site.Link{
		{Text: "sa fiche, et les comptes qui en ont été rapprochés"}, {Text: "sa mention dans les autres fiches"}, {Text: "son historique et ses connexions, archives comprises"},
	}, Note: "Les sauvegardes, les exports déjà faits et les applications ne sont pas concernés. L’opération peut durer plusieurs minutes, pendant lesquelles la plupart des modifications attendent."}
	return confirm(v, p.frame("Effacer une personne", ""), view, func() error {
		// It outlasts the patience of most proxies, and must end all the same.
		if _, err := v.Directory.Erase(context.WithoutCancel(v.Context()), v.Actor, v.Site.Importer, []string{p.id}, false); err != nil {
			return err
		}
		deletions.Take(v.Session)
		return v.Redirect(peoplePath, "La personne est effacée de l’annuaire et de ses journaux.")
	})
}

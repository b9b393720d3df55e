package manage

import (
	"context"
	"encoding/json"

	"annuaire/internal/directory"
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
	view := confirmation{Form: form, Text: "Tout ce que l’annuaire sait de " + p.name + " sera effacé :", Items: []site.Link{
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

// deletedLine is one entry that the log says was deleted.
type deletedLine struct {
	site.Link
	When, Who string
}

type deletedList struct {
	Search *site.Form
	Lines  []deletedLine
	Next   string
}

var deletedListPage = site.NewPage[deletedList](files, "deleted_list")

// listDeleted is the way to the history, the data and the erasure of those who have gone.
func listDeleted(v *site.Visit) error {
	view := deletedList{Search: searchForm(v, &site.Field{Name: "identifiant", Label: "Identifiant de la personne", Type: site.Search})}
	if view.Search.IsSound() {
		query := directory.LogQuery{Kind: "delete", Entry: view.Search.Value("identifiant")}
		page, err := v.Directory.SearchChanges(v.Context(), v.Actor, query, v.Query("apres"), pageSize)
		if err != nil && !isNotFound(err) {
			return err
		}
		for _, change := range page.Items {
			record, err := deletedRecord(v, change)
			if err != nil {
				return err
			} else if record.ID != "" {
				link := site.Link{Text: record.Name(), Href: pathTo(record.ID, "/historique"), Note: loginOf(record)}
				view.Lines = append(view.Lines, deletedLine{link, site.Moment(change.Time), authorOf(v, change.Act)})
			}
		}
		view.Next = withParameter(v, "apres", page.Next)
	}
	frame := site.Frame{Title: "Fiches supprimées", Lead: "Depuis leur historique, vous pouvez les rétablir, ou effacer une personne des journaux.", Status: view.Search.Status()}
	frame.Crumbs = []site.Link{{Text: "Personnes", Href: peoplePath}}
	return deletedListPage.Show(v, frame, view)
}

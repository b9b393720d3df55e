package manage

import (
	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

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
	view := deletedList{Search: searchForm(v, &site.Field{Name: "identifiant", Label: "Identifiant", Type: site.Search})}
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

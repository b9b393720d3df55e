package operations

import (
	"cmp"
	"net/url"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/result"
	"annuaire/internal/web/site"
)

func registerLog(s *site.Site) {
	const one = logPath + "/{journal}"
	s.Handle("GET "+logPath, site.Managers, withSearch(showLog))
	s.Handle("GET "+one, site.Managers, withSearch(showLog))
	s.Handle("GET "+one+"/export", site.Managers, withSearch(exportLog))
	s.HandleForm(one+"/enregistrer", site.Managers, withSearch(saveSearch))
	s.HandleForm(one+"/oublier", site.Managers, withSearch(deleteSearch))
}

var logSlugs = map[directory.LogName]string{directory.ChangeLog: "modifications", directory.AccessLog: "acces"}

func pathOfLog(log directory.LogName) string { return logPath + "/" + logSlugs[log] }

const savedParameter = "recherche"

// logSearch is what an address asks of a log: its criteria, or a saved search.
type logSearch struct {
	directory.SavedSearch
	form *site.Form
	// parameters ask for the same search again.
	parameters url.Values
}

func (s *logSearch) href(page string) string { return withQuery(pathOfLog(s.Log)+page, s.parameters) }

func withSearch(handle func(*site.Visit, *logSearch) error) func(*site.Visit) error {
	return forAuditors(func(v *site.Visit) (err error) {
		s := new(logSearch)
		for log, slug := range logSlugs {
			if slug == cmp.Or(v.R.PathValue("journal"), logSlugs[directory.ChangeLog]) {
				s.Log = log
			}
		}
		if s.Log == "" {
			return site.ErrNotFound
		}
		if name := v.Query(savedParameter); name != "" {
			s.SavedSearch, err = v.Directory.SavedSearch(v.Actor, name)
			s.form, s.parameters = criteriaForm(v, s.Log), url.Values{savedParameter: {name}}
		} else {
			err = s.readCriteria(v)
		}
		if err != nil {
			return err
		}
		return handle(v, s)
	})
}

type logView struct {
	IsAccesses   bool
	Form         *site.Form
	Saved        []site.Link
	Name, Forget string
	Rows         []logRow
	Pager        pager
}

var logPage = site.NewPage[logView](files, "log")

const logPageSize = 25

func showLog(v *site.Visit, s *logSearch) error {
	view := logView{IsAccesses: s.Log == directory.AccessLog, Form: s.form, Name: s.Name, Forget: s.href("/oublier")}
	saved, err := v.Directory.SavedSearches(v.Actor)
	if err != nil {
		return err
	}
	for _, search := range saved {
		view.Saved = append(view.Saved, site.Link{Text: search.Name, Href: withQuery(pathOfLog(search.Log), url.Values{savedParameter: {search.Name}})})
	}
	frame := site.Frame{Title: "Journal", Lead: "Qui a fait quoi, et quand. Vos lectures du journal y sont elles-mêmes inscrites."}
	var next string
	if s.form.IsSound() {
		if view.Rows, next, err = s.page(v); result.CodeOf(err) == result.NoSuchObject {
			s.form.Error = "Un nom de cette recherche ne correspond à aucune fiche."
		} else if err := s.form.Refuse(err); err != nil {
			return err
		}
	}
	if frame.Status = s.form.Status(); s.form.IsSound() {
		frame.Actions = []site.Link{{Text: "Exporter pour un tableur", Href: s.href("/export")}}
		if s.Name == "" {
			frame.Actions = append(frame.Actions, site.Link{Text: "Enregistrer la recherche", Href: s.href("/enregistrer")})
		}
	}
	if next != "" {
		s.parameters.Set("apres", next)
		view.Pager.Next = s.href("")
	}
	return logPage.Show(v, frame, view)
}

func (s *logSearch) page(v *site.Visit) (rows []logRow, next string, err error) {
	words := newLogWords(v)
	if s.Log == directory.AccessLog {
		page, err := v.Directory.SearchAccesses(v.Context(), v.Actor, s.Query, v.Query("apres"), logPageSize)
		for i := range page.Items {
			rows = append(rows, words.access(&page.Items[i]))
		}
		return rows, page.Next, cmp.Or(err, words.err)
	}
	page, err := v.Directory.SearchChanges(v.Context(), v.Actor, s.Query, v.Query("apres"), logPageSize)
	for i := range page.Items {
		rows = append(rows, words.change(&page.Items[i], valuesOnPage))
	}
	return rows, page.Next, cmp.Or(err, words.err)
}

var errCriteria = site.Refuse("Les critères de cette recherche sont à corriger. Revenez au journal.")

func saveSearch(v *site.Visit, s *logSearch) error {
	if !s.form.IsSound() {
		return errCriteria
	}
	form := v.NewForm("", "Enregistrer", &site.Field{Name: "nom", Label: "Nom de la recherche", Required: true, Hint: "Elle remplace celle de vos recherches qui porterait ce nom."})
	form.Cancel = s.href("")
	frame := site.Frame{Title: "Enregistrer la recherche", Lead: "Personne d’autre ne la verra.", Crumbs: []site.Link{{Text: "Journal", Href: form.Cancel}}}
	return v.ServeForm(frame, form, func() error {
		s.Name, s.Format, s.parameters = form.Value("nom"), "csv", url.Values{savedParameter: {form.Value("nom")}}
		if err := v.Directory.SaveSearch(v.Context(), v.Actor, s.SavedSearch); err != nil {
			return err
		}
		return v.Redirect(s.href(""), "La recherche est enregistrée.")
	})
}

func deleteSearch(v *site.Visit, s *logSearch) error {
	if s.Name == "" {
		return site.ErrNotFound
	}
	frame := site.Frame{Title: "Supprimer la recherche «\u00a0" + s.Name + "\u00a0»", Lead: "Le journal lui-même ne change pas.", Crumbs: []site.Link{{Text: "Journal", Href: s.href("")}}}
	return confirm(v, frame, "Supprimer", s.href(""), func() error {
		if err := v.Directory.DeleteSearch(v.Context(), v.Actor, s.Name); err != nil {
			return err
		}
		return v.Redirect(pathOfLog(s.Log), "La recherche est supprimée.")
	})
}

// logRow is one record of either log, in words.
type logRow struct {
	Time              time.Time
	Who, About        site.Link
	Entrance, Address string
	What              string
	HasFailed         bool
	Details           []logDetail
}

type logDetail struct{ Label, Removed, Added string }

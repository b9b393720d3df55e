// Package operations is the pages of those who run the directory: feeds, conformity,
// logs, nomenclatures and file import (SDET SRV-1, 6, 15, 31 and 34).
//
// Invariants:
//   - The log names whoever asked for a feed, an import or an undo.
//   - A decision applies to the very delivery, run or file that was shown.
//   - The names in a preview stay in the visitor's session, and reach no report.
package operations

import (
	"embed"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/web/site"
)

//go:embed all:templates assets
var files embed.FS

const (
	dashboardPath  = "/exploitation"
	runsPath       = dashboardPath + "/alimentations"
	sourcesPath    = dashboardPath + "/sources"
	conformityPath = dashboardPath + "/conformite"
	logPath        = dashboardPath + "/journal"
	listsPath      = "/gestion/nomenclatures"
	importPath     = "/gestion/import"
)

// Register adds the area to a site.
func Register(s *site.Site) {
	s.AddAssets(files)
	s.AddPhrases(phrases...)
	s.AddTiles(tiles)
	audits := func(v *site.Visit) bool { return v.Abilities.Audits }
	s.AddMenu(
		site.MenuItem{Section: site.SectionManagement, Text: "Nomenclatures", Href: listsPath, Access: site.Managers},
		site.MenuItem{Section: site.SectionManagement, Text: "Import de fichier", Href: importPath, Access: site.Administrators},
		site.MenuItem{Section: site.SectionOperations, Text: "Tableau de bord", Href: dashboardPath, Access: site.Managers, Shown: audits},
		site.MenuItem{Section: site.SectionOperations, Text: "Journal", Href: logPath, Access: site.Managers, Shown: audits},
	)
	s.Handle("GET "+dashboardPath, site.Managers, forAuditors(showDashboard))
	for _, register := range []func(*site.Site){registerRuns, registerDecisions, registerSources, registerConformity, registerLog, registerLists, registerImport} {
		register(s)
	}
}

func forAuditors(handle func(*site.Visit) error) func(*site.Visit) error {
	return func(v *site.Visit) error {
		if !v.Abilities.Audits {
			return site.ErrForbidden
		}
		return handle(v)
	}
}

func takesFeeds(v *site.Visit) bool { return v.Directory.Layout().Profile == ent.ProfileENT }

var dashboardCrumb = site.Link{Text: "Tableau de bord", Href: dashboardPath}

const pageSize = 50

// pager leads to the pages around one of a list.
type pager struct{ Previous, Next, Position string }

// pageOf cuts out the page that a parameter of the address asks for.
func pageOf[T any](v *site.Visit, parameter string, all []T) ([]T, pager) {
	pages := (len(all) + pageSize - 1) / pageSize
	if pages < 2 {
		return all, pager{}
	}
	page, _ := strconv.Atoi(v.Query(parameter)) // anything else is the first
	page = min(max(page, 1), pages)
	p := pager{Position: "Page " + site.Number(page) + " sur " + site.Number(pages)}
	if page > 1 {
		p.Previous = hereWith(v, parameter, strconv.Itoa(page-1))
	}
	if page < pages {
		p.Next = hereWith(v, parameter, strconv.Itoa(page+1))
	}
	return all[(page-1)*pageSize : min(page*pageSize, len(all))], p
}

// hereWith is the page's own address, with one parameter changed.
func hereWith(v *site.Visit, parameter, value string) string {
	query := v.R.URL.Query()
	query.Set(parameter, value)
	return withQuery(v.R.URL.Path, query)
}

func withQuery(path string, query url.Values) string {
	for name := range query {
		if query.Get(name) == "" {
			query.Del(name)
		}
	}
	return strings.TrimSuffix(path+"?"+query.Encode(), "?")
}

type confirmation struct {
	Consequence string
	Form        *site.Form
}

var confirmPage = site.NewPage[confirmation](files, "confirm")

// confirm asks before an act that takes no field. The frame's Lead says what will come of it.
func confirm(v *site.Visit, frame site.Frame, button, cancel string, act func() error) error {
	form := v.NewForm("", button)
	form.IsDangerous, form.Cancel = true, cancel
	if v.R.Method == http.MethodPost {
		if err := form.Refuse(act()); err != nil || form.IsSound() {
			return err
		}
	}
	view := confirmation{frame.Lead, form}
	frame.Lead, frame.Status = "", form.Status()
	return confirmPage.Show(v, frame, view)
}

func textIn(choices []site.Choice, value string) string {
	for _, choice := range choices {
		if choice.Value == value {
			return choice.Text
		}
	}
	return ""
}

// choicesOf takes values and texts in turn.
func choicesOf(pairs ...string) (choices []site.Choice) {
	for i := 0; i < len(pairs); i += 2 {
		choices = append(choices, site.Choice{Value: pairs[i], Text: pairs[i+1]})
	}
	return choices
}

package operations

import (
	"cmp"
	"net/url"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"annuaire/internal/directory"
	"annuaire/internal/nomenclature"
	"annuaire/internal/web/site"
)

const schoolParameter = "etablissement"

func registerLists(s *site.Site) {
	const list = listsPath + "/listes/{liste}"
	s.Handle("GET "+listsPath, site.Managers, listLists)
	s.Handle("GET "+list, site.Managers, withList(showList))
	s.HandleForm(listsPath+"/nouvelle", site.Administrators, createList)
	for page, handle := range map[string]func(*site.Visit, *codeList) error{
		"/code": setCode, "/retirer": removeCode, "/adapter": adaptList, "/lier": bindList, "/delier": unbindList, "/supprimer": dropList,
	} {
		s.HandleForm(list+page, site.Administrators, withList(handle))
	}
}

// technicalLists are those whose codes mean something to programs alone.
var technicalLists = []string{"profils", "supann_etiquettes"}

var originNames = map[string]string{
	nomenclature.FromBuiltIn: "Fournie", nomenclature.FromFeed: "Alimentation", nomenclature.FromImport: "Importée", nomenclature.FromLocal: "Locale",
}

var listsCrumb = site.Link{Text: "Nomenclatures", Href: listsPath}

func titleOf(s nomenclature.Summary) string {
	return cmp.Or(s.Title, sentence(strings.ReplaceAll(s.Name, "_", " ")))
}

// listHref takes the names and values of more parameters in turn.
func listHref(ref nomenclature.Ref, page string, more ...string) string {
	query := url.Values{schoolParameter: {ref.School}}
	for pair := range slices.Chunk(more, 2) {
		query.Set(pair[0], pair[1])
	}
	return withQuery(listsPath+"/listes/"+url.PathEscape(ref.Name)+page, query)
}

type listRow struct {
	Link           site.Link
	School, Origin string
	Count          int
}

type listsView struct {
	Lists []listRow
	Pager pager
}

var listsPage = site.NewPage[listsView](files, "lists")

func listLists(v *site.Visit) error {
	scope, err := scopeOf(v)
	if err != nil {
		return err
	}
	all, err := v.Directory.CodeLists(v.Actor, "")
	if err != nil {
		return err
	}
	all = slices.DeleteFunc(all, func(s nomenclature.Summary) bool {
		isForeign := strings.HasPrefix(s.Name, "supann_") == takesFeeds(v) && s.Origin == nomenclature.FromBuiltIn && s.Name != "academies"
		return isForeign || slices.Contains(technicalLists, s.Name) || s.School != "" && !scope.hasAllSchools && !scope.schools[s.School]
	})
	order := collate.New(language.French)
	slices.SortStableFunc(all, func(a, b nomenclature.Summary) int { return order.CompareString(titleOf(a), titleOf(b)) })
	var view listsView
	all, view.Pager = pageOf(v, "page", all)
	for _, s := range all {
		school, err := ownerOfList(v, s.School)
		if err != nil {
			return err
		}
		view.Lists = append(view.Lists, listRow{site.Link{Text: titleOf(s), Href: listHref(s.Ref, "")}, school, originNames[s.Origin], s.Count})
	}
	frame := site.Frame{Title: "Nomenclatures", Lead: "Les listes qui donnent un libellé aux codes, et qui contrôlent les saisies."}
	if v.Abilities.Administers {
		frame.Actions = []site.Link{{Text: "Créer une nomenclature", Href: listsPath + "/nouvelle"}}
	}
	return listsPage.Show(v, frame, view)
}

func ownerOfList(v *site.Visit, uai string) (string, error) {
	if uai == "" {
		return "Tout l’annuaire", nil
	}
	school, err := linkOr(v, directory.KindStructure, uai, uai)
	return school.Text, err
}

// codeList is a list as the directory, or one school, sees it.
type codeList struct {
	*nomenclature.Shown
	// layer is the one that edits go to.
	layer nomenclature.Ref
}

func (l *codeList) href(page string, more ...string) string { return listHref(l.layer, page, more...) }

// isStored reports whether the layer exists, and so can be dropped.
func (l *codeList) isStored() bool {
	return l.Ref == l.layer && (l.Origin == nomenclature.FromLocal || l.Origin == nomenclature.FromImport)
}

func withList(handle func(*site.Visit, *codeList) error) func(*site.Visit) error {
	return func(v *site.Visit) error {
		layer, errSpelling := nomenclature.Ref{Name: v.R.PathValue("liste"), School: v.Query(schoolParameter)}.Normal()
		if errSpelling != nil || slices.Contains(technicalLists, layer.Name) {
			return site.ErrNotFound
		}
		shown, err := v.Directory.CodeList(v.Actor, layer, cmp.Or(v.Query("code"), v.Query("q")))
		if err != nil {
			return err
		}
		return handle(v, &codeList{shown, layer})
	}
}

type codeRow struct {
	Code, Label, From, Closed string
	Edit, Remove              string
}

type bindingRow struct{ Field, Check, Remove string }

type listView struct {
	Path, School, Search string
	Found                int
	Codes                []codeRow
	Pager                pager
	Bindings             []bindingRow
	// Bind is empty for someone who only reads.
	Bind string
}

var listPage = site.NewPage[listView](files, "list")

func showList(v *site.Visit, l *codeList) error {
	owner, err := ownerOfList(v, l.layer.School)
	if err != nil {
		return err
	}
	view := listView{Path: v.R.URL.Path, School: l.layer.School, Search: v.Query("q"), Found: len(l.Codes)}
	frame := site.Frame{Title: titleOf(l.Summary), Lead: owner + " · " + site.Count(l.Count, "code", "codes"), Crumbs: []site.Link{listsCrumb}}
	codes, pager := pageOf(v, "page", l.Codes)
	view.Pager = pager
	for _, code := range codes {
		view.Codes = append(view.Codes, l.rowOf(code, v.Abilities.Administers))
	}
	for _, b := range l.Bindings {
		view.Bindings = append(view.Bindings, bindingRow{site.Label(b.Attribute), textIn(checks, string(b.Check)), l.href("/delier", "champ", b.Attribute)})
	}
	if v.Abilities.Administers {
		view.Bind, frame.Actions = l.href("/lier"), []site.Link{{Text: "Ajouter un code", Href: l.href("/code")}}
		if l.layer.School == "" && takesFeeds(v) {
			frame.Actions = append(frame.Actions, site.Link{Text: "Adapter pour un établissement", Href: l.href("/adapter")})
		}
		if l.isStored() {
			frame.Actions = append(frame.Actions, site.Link{Text: "Supprimer", Href: l.href("/supprimer")})
		}
	}
	return listPage.Show(v, frame, view)
}

func (l *codeList) rowOf(code nomenclature.Listed, mayEdit bool) codeRow {
	const shared = "ENT"
	row := codeRow{Code: code.Code.Code, Label: code.Label, From: cmp.Or(originNames[code.From], "Établissement")}
	if code.From == shared {
		row.From = "Liste commune"
	}
	if day, err := time.ParseInLocation(time.DateOnly, code.Closes, time.Local); err == nil {
		row.Closed = "jusqu’au " + site.Day(day)
	}
	// A feed's label comes first, so another would not show.
	if mayEdit && code.From != nomenclature.FromFeed {
		row.Edit = l.href("/code", "code", row.Code)
	}
	if mayEdit && code.From == cmp.Or(l.layer.School, shared) {
		row.Remove = l.href("/retirer", "code", row.Code)
	}
	return row
}

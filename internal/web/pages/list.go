package pages

import (
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/filter"
	"annuaire/internal/store"
	"annuaire/internal/web/site"
)

const (
	pageSize = 50
	// maxOrdered is the number of matches that a page puts in order.
	maxOrdered = 1000

	sourceParameter, idParameter                   = "liste", "id"
	pageParameter, fromParameter, initialParameter = "page", "depuis", "lettre"
)

// list is one page of a selection. The template "list" shows it.
type list struct {
	Rows []row
	// Summary counts the matches, and Empty stands for them when there is none.
	Summary, Empty string
	IsCut          bool
	// HasDetails and HasPlaces say that some row fills that column.
	HasDetails, HasPlaces bool
	Initials              []tab
	Page, Pages           int
	Previous, Next, More  string
	// The last three act on the whole selection.
	Export, Print, Keep string
	// IsBasket offers to take rows out rather than put them in.
	IsBasket    bool
	Token, Here string
}

type row struct {
	site.Link
	ID, Category    string
	Badges          []string
	Details, Places []site.Link
}

type tab struct {
	Text, Href string
	IsCurrent  bool
}

var (
	detailAttributes = strings.Fields("ENTEleveClasses ENTPersonFonctions title supannEtuEtape ENTStructureUAI supannTypeEntite")
	placeAttributes  = strings.Fields("ENTPersonStructRattach supannEntiteAffectationPrincipale supannCodeEntiteParent owner l")
)

// listOf leaves out of the rows what goes without saying: the record that the selection starts from, and some others.
func listOf(v *site.Visit, s selection, empty string, implied ...site.Link) (*list, error) {
	page, _ := strconv.Atoi(v.Query(pageParameter))
	from, _ := strconv.ParseUint(v.Query(fromParameter), 10, 32)
	page = min(max(page, 1), maxOrdered/pageSize)
	request := s.request
	request.From, request.Skip, request.Take = store.ID(from), (page-1)*pageSize, pageSize
	request.Attributes = slices.Concat(detailAttributes, placeAttributes, badgeAttributes)
	records, roll, err := call(v, request)
	if err == nil && len(records) == 0 && roll.Count > 0 { // the list has shrunk
		page = (roll.Count + pageSize - 1) / pageSize
		request.Skip = (page - 1) * pageSize
		records, roll, err = call(v, request)
	}
	if err != nil {
		return nil, err
	}
	query := s.query(v)
	l := &list{
		Summary: site.Count(roll.Count, "fiche", "fiches"), Empty: empty, IsCut: roll.IsCut || from > 0, Page: page, Pages: (roll.Count + pageSize - 1) / pageSize,
		Token: v.NewForm("", "").Token, Here: v.R.URL.RequestURI(),
	}
	if roll.IsCut {
		l.Summary = "Plus de " + l.Summary
	}
	if !l.IsCut || v.Abilities.Administers {
		l.Export = "/annuaire/export?" + query
	}
	if !l.IsCut && roll.Count <= maxPrinted {
		l.Print = "/annuaire/impression?" + query
	}
	if !l.IsCut && roll.Count <= maxBasket {
		l.Keep = "/panier/ajouter?" + query
	}
	if page > 1 {
		l.Previous = hereWith(v, url.Values{pageParameter: {strconv.Itoa(page - 1)}})
	}
	if page < l.Pages {
		l.Next = hereWith(v, url.Values{pageParameter: {strconv.Itoa(page + 1)}})
	}
	if roll.Next != 0 {
		l.More = hereWith(v, url.Values{pageParameter: nil, fromParameter: {strconv.FormatUint(uint64(roll.Next), 10)}})
	}
	isImplied := func(link site.Link) bool { return link.Href == site.PathOf(s.id) || slices.Contains(implied, link) }
	for _, r := range records {
		line := row{Link: linkTo(r), ID: r.ID, Category: r.Category(), Badges: badgesOf(r), Details: firstOf(r, detailAttributes), Places: firstOf(r, placeAttributes)}
		line.Details, line.Places = slices.DeleteFunc(line.Details, isImplied), slices.DeleteFunc(line.Places, isImplied)
		l.Rows, l.HasDetails, l.HasPlaces = append(l.Rows, line), l.HasDetails || len(line.Details) > 0, l.HasPlaces || len(line.Places) > 0
	}
	return l, nil
}

// linkTo adds its code to a group of pupils, since a subject has several of one name.
func linkTo(r *site.Record) site.Link {
	link := r.Link()
	if code := r.Entry.First("ENTGroupeCode"); code != link.Text && r.Is("ENTGroupe") {
		link.Note = code
	}
	return link
}

// firstOf returns a few values of the first attribute that has some.
func firstOf(r *site.Record, attributes []string) []site.Link {
	for _, attribute := range attributes {
		if values := r.Values(attribute); values != nil {
			return values[:min(len(values), 3)]
		}
	}
	return nil
}

// hereWith is the page's own address, with some parameters replaced.
func hereWith(v *site.Visit, changes url.Values) string {
	values := v.R.URL.Query()
	maps.Copy(values, changes)
	return strings.TrimSuffix(v.R.URL.Path+"?"+values.Encode(), "?")
}

// tabTo leads to the first page of the list in which a parameter has another value.
func tabTo(v *site.Visit, text, parameter, value string) tab {
	changes := url.Values{pageParameter: nil, fromParameter: nil, parameter: nil}
	if value != "" {
		changes.Set(parameter, value)
	}
	return tab{text, hereWith(v, changes), v.Query(parameter) == value}
}

// offerInitials adds the alphabet, unless the whole list fits its page.
func (l *list) offerInitials(v *site.Visit) {
	if l.Pages <= 1 && !l.IsCut && v.Query(initialParameter) == "" {
		return
	}
	l.Initials = []tab{tabTo(v, "Tous", initialParameter, "")}
	for letter := 'A'; letter <= 'Z'; letter++ {
		l.Initials = append(l.Initials, tabTo(v, string(letter), initialParameter, string(letter)))
	}
}

func initialFilter(v *site.Visit) filter.Filter {
	if letter := v.Query(initialParameter); len(letter) == 1 {
		return directory.StartingWith("sn", letter)
	}
	return filter.All()
}

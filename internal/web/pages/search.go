package pages

import (
	"strings"
	"unicode/utf8"

	"annuaire/internal/directory"
	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

const (
	maxWords, maxSearchRunes = 8, 200
	kindParameter            = "type"
)

var kinds = []struct {
	key, name string
	kind      directory.Kind
}{{"personnes", "Personnes", directory.KindPerson}, {"structures", "Structures", directory.KindStructure}, {"groupes", "Classes et groupes", directory.KindGroup}}

// ofKind matches the records of a kind or, for any other key, all that have a page.
func ofKind(v *site.Visit, key string) filter.Filter {
	all := []filter.Filter{v.Directory.FilterOfKind(v.Actor, directory.KindApplication)}
	for _, each := range kinds {
		if all = append(all, v.Directory.FilterOfKind(v.Actor, each.kind)); each.key == key {
			return all[len(all)-1]
		}
	}
	return filter.Any(all...)
}

func isTooLong(text string) bool {
	return len(strings.Fields(text)) > maxWords || utf8.RuneCountInString(text) > maxSearchRunes
}

const tooLong = "Cette recherche est trop longue\u00a0: gardez au plus 8 mots et 200 caractères."

// named matches what the words of a search box name. A class is also known by its
// label, which has no index: that is read in the visitor's schools, or everywhere
// if only groups are wanted.
func named(v *site.Visit, text string, wantsGroups bool) filter.Filter {
	byLabel := []filter.Filter{ofClass("ENTClasse", "ENTGroupe", "ENTGroupeAdhoc"), directory.Containing("description", strings.Fields(text)...)}
	if !wantsGroups {
		var owners []string
		for _, school := range ownSchools(v) {
			owners = append(owners, school.DN)
		}
		byLabel = append(byLabel, anyOf("owner", owners...))
	}
	return filter.Any(filter.All(directory.WordFilters(text)...), filter.All(byLabel...))
}

func searchOf(v *site.Visit) (selection, error) {
	text, kind := v.Query("q"), v.Query(kindParameter)
	if text == "" {
		return selection{}, site.ErrNotFound
	} else if isTooLong(text) {
		return selection{}, site.Refuse(tooLong)
	}
	request := directory.RollRequest{Filter: filter.All(named(v, text, kind == "groupes"), ofKind(v, kind))}
	return selection{source: "recherche", title: "Recherche «\u00a0" + text + "\u00a0»", request: request}, nil
}

type searchView struct {
	Text, Error string
	Tabs        []tab
	List        *list
	// Tiles and Queries stand in for the results until there is a search.
	Tiles   []site.Tile
	Queries []site.Link
}

var searchPage = site.NewPage[searchView](files, "search")

func showSearch(v *site.Visit) error {
	view, frame := searchView{Text: v.Query("q")}, site.Frame{Title: "Rechercher dans l’annuaire"}
	if view.Text == "" {
		view.Tiles = append(browsingTiles(v), site.Tile{Title: "Recherche avancée", Text: "Combinez des critères avec et, ou, sauf.", Href: "/annuaire/avancee"})
		for _, q := range queriesOf(v) {
			view.Queries = append(view.Queries, site.Link{Text: q.title, Href: "/annuaire/requetes/" + q.key})
		}
		return searchPage.Show(v, frame, view)
	}
	found, err := searchOf(v)
	if refusal := v.Explain(err); refusal != nil {
		view.Error, frame.Status = refusal.Text, refusal.Status
		return searchPage.Show(v, frame, view)
	}
	if view.List, err = listOf(v, found, "Aucune fiche ne correspond. Vérifiez l’orthographe, ou essayez une partie du nom."); err != nil {
		return err
	}
	view.Tabs = []tab{tabTo(v, "Tout", kindParameter, "")}
	for _, each := range kinds {
		view.Tabs = append(view.Tabs, tabTo(v, each.name, kindParameter, each.key))
	}
	frame.Title = "Résultats de la recherche"
	return searchPage.Show(v, frame, view)
}

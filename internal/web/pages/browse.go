package pages

import (
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

type browseView struct {
	Tiles []site.Tile
	Tabs  []tab
	// TabsName says what the tabs choose.
	TabsName string
	List     *list
}

var browsePage = site.NewPage[browseView](files, "browse")

const maxSchoolTiles = 6

func schoolTiles(v *site.Visit) (tiles []site.Tile) {
	schools := ownSchools(v)
	for _, school := range schools[:min(len(schools), maxSchoolTiles)] {
		tiles = append(tiles, site.Tile{Title: site.NameOf(school), Text: "Ses classes, ses élèves et ses personnels.", Href: site.PathOf(school.ID)})
	}
	return tiles
}

func browsingTiles(v *site.Visit) []site.Tile {
	if isUniversity(v) {
		return []site.Tile{{Title: "Organigramme", Text: "Composantes, laboratoires et services, avec leurs membres.", Href: "/organigramme"}}
	}
	return append(schoolTiles(v), site.Tile{Title: "Toutes les structures", Text: "Établissements, services académiques et collectivités.", Href: "/annuaire/structures"})
}

var structureKinds = []category{
	{"etablissements", "Établissements", ofClass("ENTEtablissement")}, {"academie", "Services académiques", ofClass("ENTServAc")},
	{"collectivites", "Collectivités", ofClass("ENTCollLoc")}, {"entreprises", "Entreprises", ofClass("ENTEntreprise")},
}

func structuresOf(v *site.Visit) selection {
	s := selection{source: "structures", title: "Structures"}
	s.request.Filter = v.Directory.FilterOfKind(v.Actor, directory.KindStructure)
	if i := slices.IndexFunc(structureKinds, func(c category) bool { return c.key == v.Query(kindParameter) }); i >= 0 {
		s.title, s.request.Filter = structureKinds[i].name, structureKinds[i].filter
	}
	return s
}

func showStructures(v *site.Visit) (err error) {
	view := browseView{Tiles: schoolTiles(v), TabsName: "Types de structure"}
	if view.List, err = listOf(v, structuresOf(v), "Aucune structure de ce type."); err != nil {
		return err
	}
	if !isUniversity(v) {
		view.Tabs = []tab{tabTo(v, "Toutes", kindParameter, "")}
		for _, c := range structureKinds {
			view.Tabs = append(view.Tabs, tabTo(v, c.name, kindParameter, c.key))
		}
	}
	return browsePage.Show(v, site.Frame{Title: "Parcourir l’annuaire", Lead: "Choisissez une structure, puis une catégorie de personnes."}, view)
}

func peopleOf(v *site.Visit, structure *site.Record) selection {
	s, keys := selection{source: "personnes", id: structure.ID, title: structure.Name()}, []string(nil)
	for _, c := range categoriesOf(v) {
		if c.key == v.Query(categoryParameter) {
			s.title, keys = c.name+" – "+s.title, []string{c.key}
		}
	}
	s.request = peopleIn(v, []*site.Record{structure}, keys)
	s.request.Filter = filter.All(s.request.Filter, initialFilter(v))
	return s
}

func showPeople(v *site.Visit) error {
	structure, err := recordOf(v, directory.KindStructure, v.R.PathValue("id"))
	if err != nil {
		return err
	}
	people := peopleOf(v, structure)
	view := browseView{TabsName: "Catégories", Tabs: []tab{tabTo(v, "Toutes les personnes", categoryParameter, "")}}
	for _, c := range categoriesOf(v) {
		view.Tabs = append(view.Tabs, tabTo(v, c.name, categoryParameter, c.key))
	}
	if view.List, err = listOf(v, people, "Personne à afficher ici."); err != nil {
		return err
	}
	view.List.offerInitials(v)
	return browsePage.Show(v, site.Frame{Title: people.title, Crumbs: []site.Link{{Text: "Structures", Href: "/annuaire/structures"}, structure.Link()}}, view)
}

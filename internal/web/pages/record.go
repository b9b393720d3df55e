package pages

import (
	"net/url"
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

type recordView struct {
	Badges   []string
	Sections []site.Section
	// Browse leads to a structure's people, by category.
	Browse  []tab
	Related []related
	// People are a group's members or a structure's staff.
	PeopleTitle string
	Tabs        []tab
	People      *list

	Export, Keep string
}

// related is a set of records that a record leads to.
type related struct {
	Title string
	Links []site.Link
	IsCut bool
}

var recordPage = site.NewPage[recordView](files, "record")

func showRecord(v *site.Visit) error {
	r, err := recordOf(v, directory.KindEntry, v.R.PathValue("id"))
	if err != nil {
		return err
	}
	query := url.Values{sourceParameter: {"fiche"}, idParameter: {r.ID}}.Encode()
	view := recordView{Badges: badgesOf(r), Sections: r.Sections(), Export: "/annuaire/export?" + query}
	frame := site.Frame{Title: r.Name(), Crumbs: crumbsTo(r)}
	if r.Kind != directory.KindEntry {
		frame.Lead = r.Category()
	}
	if !slices.Contains(basket.Get(v.Session), r.ID) {
		view.Keep = "/panier/ajouter?" + query
	}
	if frame.Actions, err = v.ActionsOn(r); err != nil {
		return err
	}
	// After the other areas' actions, since the first one stands out.
	if takesLetters(v, r) {
		frame.Actions = append(frame.Actions, site.Link{Text: "Activation", Href: lettersPath + "/" + r.ID})
	}
	if err := view.relate(v, r); err != nil {
		return err
	}
	if err := view.listPeople(v, r); err != nil {
		return err
	}
	return recordPage.Show(v, frame, view)
}

func crumbsTo(r *site.Record) []site.Link {
	crumbs := slices.Clone(directoryCrumbs)
	if above := firstOf(r, []string{"ENTPersonStructRattach", "supannEntiteAffectationPrincipale", "supannCodeEntiteParent", "owner"}); above != nil {
		crumbs = append(crumbs, above[0])
	}
	return crumbs
}

var badgeAttributes = []string{"ENTPersonListeRouge", "supannListeRouge", "ENTPersonSuspendu", "ENTPersonDateDepart", "ENTStructureDateDepart"}

func badgesOf(r *site.Record) (badges []string) {
	if r.Entry.First("ENTPersonListeRouge") == "TRUE" || r.Entry.First("supannListeRouge") == "TRUE" {
		badges = append(badges, "Liste rouge")
	}
	if r.Entry.First("ENTPersonSuspendu") == "TRUE" {
		badges = append(badges, "Compte suspendu")
	}
	if day := r.Text("ENTPersonDateDepart"); day != "" {
		badges = append(badges, "Départ le "+day)
	}
	if day := r.Text("ENTStructureDateDepart"); day != "" {
		badges = append(badges, "Fermeture le "+day)
	}
	return badges
}

const maxRelated = 200

type relation struct {
	title  string
	filter filter.Filter
}

func classesOf(school string) filter.Filter {
	return filter.All(filter.Eq("owner", school), ofClass("ENTClasse"))
}

func relationsOf(r *site.Record) []relation {
	name, rights := r.Entry.DN, ofClass("ENTProfil", "ENTRoleAppli")
	holds, owned := filter.Eq("member", name), filter.Eq("owner", name)
	switch r.Kind {
	case directory.KindStructure:
		return []relation{
			{"Classes", classesOf(name)},
			{"Groupes", filter.All(owned, filter.Negate(ofClass("ENTClasse")), filter.Negate(rights))},
			{"Structures rattachées", filter.Any(filter.Eq("ENTEtablissementStructRattachFctl", name), anyOf("supannCodeEntiteParent", r.Entry.Get("supannCodeEntite")...))},
			{"Groupements", holds},
		}
	case directory.KindApplication:
		return []relation{{"Rôles", filter.All(ofClass("ENTRoleAppli"), owned)}}
	case directory.KindProfile:
		return []relation{{"Rôles", filter.Eq("ENTRoleAppliProfils", name)}, {"Applications", filter.Eq("ENTApplicationProfils", name)}}
	}
	return []relation{{"Membre de", filter.All(holds, filter.Negate(ofClass("ENTProfil")))}}
}

func (view *recordView) relate(v *site.Visit, r *site.Record) error {
	for _, each := range relationsOf(r) {
		records, roll, err := call(v, directory.RollRequest{Filter: each.filter, Take: maxRelated})
		if err != nil {
			return err
		}
		set := related{Title: each.title, IsCut: roll.Count > maxRelated}
		for _, other := range records {
			set.Links = append(set.Links, linkTo(other))
		}
		if set.Links != nil {
			view.Related = append(view.Related, set)
		}
	}
	return nil
}

func (view *recordView) listPeople(v *site.Visit, r *site.Record) (err error) {
	switch r.Kind {
	case directory.KindStructure:
		if view.People, err = listOf(v, staffOf(v, r), ""); err != nil {
			return err
		}
		if view.PeopleTitle = "Personnels"; view.People.Rows == nil {
			view.People = nil
		}
		if view.People != nil || isUniversity(v) || v.Abilities.Everywhere || isAmong(r.ID, ownSchools(v)) {
			for _, c := range categoriesOf(v) {
				view.Browse = append(view.Browse, tab{Text: c.name, Href: "/annuaire/structures/" + r.ID + "?" + categoryParameter + "=" + c.key})
			}
		}
	case directory.KindGroup, directory.KindProfile, directory.KindRole:
		if view.People, err = listOf(v, membersOf(v, r), "Aucun membre à afficher.", r.Values("owner")...); err != nil {
			return err
		}
		view.PeopleTitle = "Membres"
		if view.People.offerInitials(v); r.Is("ENTClasse", "ENTGroupe") {
			view.Tabs = []tab{tabTo(v, "Tous les membres", categoryParameter, ""), tabTo(v, "Élèves", categoryParameter, "eleves"), tabTo(v, "Enseignants", categoryParameter, "enseignants")}
		}
	}
	return nil
}

func staffOf(v *site.Visit, structure *site.Record) selection {
	return selection{"personnels", structure.ID, "Personnels – " + structure.Name(), peopleIn(v, []*site.Record{structure}, staffKeys)}
}

func membersOf(v *site.Visit, group *site.Record) selection {
	request := directory.RollRequest{Filter: initialFilter(v), Within: []string{group.ID}}
	if key := v.Query(categoryParameter); key != "" {
		request.Members = inCategories(v, key)
	}
	return selection{"membres", group.ID, "Membres – " + group.Name(), request}
}

// ownSchools are those that the visitor belongs to or manages.
func ownSchools(v *site.Visit) []directory.Summary {
	schools := slices.Clone(v.Abilities.Schools)
	for _, school := range v.Abilities.Managed {
		if !isAmong(school.ID, schools) {
			schools = append(schools, school)
		}
	}
	return schools
}

func isAmong(id string, schools []directory.Summary) bool {
	return slices.ContainsFunc(schools, func(school directory.Summary) bool { return school.ID == id })
}

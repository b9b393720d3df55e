package rights

import (
	"cmp"
	"slices"
	"strings"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"annuaire/internal/csv"
	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

// maxListed bounds a list that is sorted by its French names, and a list of choices.
const maxListed = 5000

func (f *family) list(v *site.Visit) error {
	terms := []filter.Filter{v.Directory.FilterOfKind(v.Actor, f.kind)}
	if f == groups {
		terms = append(terms, filter.Negate(filter.Any(filter.Eq("objectClass", "ENTProfil"), filter.Eq("objectClass", "ENTRoleAppli"), filter.Has(ent.SourceAttribute))))
	}
	words := csv.Words(v.Query("q"))
	records, isCut, err := findAll(v, terms...)
	if isCut && len(words) > 0 {
		// Only the store can narrow it then, and it does not know the French names.
		records, isCut, err = findAll(v, append(terms, directory.WordFilters(v.Query("q"))...)...)
	}
	if err != nil {
		return err
	}
	records = slices.DeleteFunc(records, func(r *site.Record) bool {
		known := strings.Join(csv.Words(r.Name()+" "+ownerOf(r)+" "+r.Entry.First("cn")), " ")
		return slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(known, word) })
	})
	view := listView{Search: &site.Field{Label: "Rechercher par nom", Value: v.Query("q")}, Table: f.tableOf(v, records)}
	if isCut {
		view.Warning = "La liste est trop longue pour être montrée en entier\u00a0: cherchez par nom."
	}
	if f != groups {
		view.Tabs = tabsAt(f.path(), profiles.crumb(), roles.crumb(), applications.crumb())
	}
	frame := site.Frame{Title: f.title, Lead: f.lead}
	if f.isCreatedBy(v) {
		frame.Actions = []site.Link{{Text: f.create, Href: f.newPath()}}
		if f == groups && v.Abilities.Everywhere && !isUniversity(v) {
			frame.Actions = append(frame.Actions, site.Link{Text: "Créer un groupement d’établissements", Href: f.newPath() + "?type=" + ofSchools})
		}
	}
	return listPage.Show(v, frame, view)
}

func (f *family) tableOf(v *site.Visit, records []*site.Record) *table {
	t := &table{Columns: []string{"Nom", "Portée", "Description"}, Empty: f.nothing}
	if f == roles {
		t.Columns[1] = "Application"
	}
	if v.Query("q") != "" {
		t.Empty = "Rien ne correspond à cette recherche."
	}
	records, next := pageOf(v, records)
	for _, r := range records {
		name := site.Link{Text: r.Name(), Href: f.path() + "/" + r.ID}
		switch {
		case ent.IsNationalProfile(r.Entry.First("cn")):
			name.Note = "profil national"
		case r.Is("ENTGroupementEtabs"):
			name.Note = "groupement d’établissements"
		case r.Entry.First(ruleAttribute) != "":
			name.Note = "avec une règle"
		}
		scope := text(cmp.Or(ownerOf(r), sharedScope))
		if f == roles {
			scope.Values = nil
			for _, application := range targetsOf(v, r, "owner") {
				scope.Values = append(scope.Values, site.Link{Text: nameOf(v, application)})
			}
		}
		t.add(links(name), scope, text(f.descriptionOf(r)))
	}
	t.turnToNumber(v, next)
	return t
}

func (f *family) descriptionOf(r *site.Record) string {
	if ent.IsNationalProfile(r.Entry.First("cn")) {
		return ""
	}
	return cmp.Or(r.Entry.First(f.description), r.Entry.First("description"))
}

// pageOf cuts the page that the address asks for out of a whole list.
func pageOf[T any](v *site.Visit, all []T) (page []T, next uint32) {
	from := position(v)
	if page = all[min(int(from), len(all)):]; len(page) > pageSize {
		return page[:pageSize], from + pageSize
	}
	return page, 0
}

const sharedScope = "Tout l’annuaire"

func ownerOf(r *site.Record) string {
	owners := slices.Concat(r.Values("owner"), r.Values("ENTApplicationProprietaire"))
	for i := range owners {
		owners[i].Text = localPrefix.ReplaceAllString(owners[i].Text, "")
	}
	return site.TextOf(owners)
}

// findAll returns entries in the order of their French names.
func findAll(v *site.Visit, terms ...filter.Filter) (records []*site.Record, isCut bool, err error) {
	records, isCut, err = v.Find(directory.Search{
		Filter: filter.All(terms...), SizeLimit: maxListed,
		Attributes: []string{"owner", "ENTApplicationProprietaire", "ENTApplicationDesc", "ENTStructureUAI", "l", ruleAttribute},
	})
	sortByName(records, (*site.Record).Name)
	return records, isCut, err
}

func sortByName[T any](all []T, name func(T) string) {
	french := collate.New(language.French, collate.Numeric)
	slices.SortStableFunc(all, func(a, b T) int { return french.CompareString(name(a), name(b)) })
}

// choicesOf offers entries by their IDs.
func choicesOf(v *site.Visit, terms ...filter.Filter) ([]site.Choice, error) {
	records, _, err := findAll(v, terms...)
	return asChoices(records), err
}

func asChoices(records []*site.Record) (choices []site.Choice) {
	for _, r := range records {
		choices = append(choices, site.Choice{Value: r.ID, Text: r.Name(), Note: cmp.Or(ownerOf(r), r.Entry.First("l"))})
	}
	return choices
}

// ownedBy matches what an attribute gives to one of some schools.
func ownedBy(attribute string, schools []directory.Summary) filter.Filter {
	var terms []filter.Filter
	for _, school := range schools {
		terms = append(terms, filter.Eq(attribute, school.DN))
	}
	return filter.Any(terms...)
}

// schoolsInReach lists the schools in which the visitor has some power.
func schoolsInReach(v *site.Visit) ([]*site.Record, error) {
	wanted := filter.Eq("objectClass", "ENTEtablissement")
	if !v.Abilities.Everywhere {
		wanted = filter.Any()
		for _, school := range v.Abilities.Managed {
			wanted.Children = append(wanted.Children, filter.Eq("entryUUID", school.ID))
		}
	}
	records, _, err := findAll(v, wanted)
	return records, err
}

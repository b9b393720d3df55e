package manage

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/filter"
	"annuaire/internal/store"
	"annuaire/internal/web/site"
)

const (
	maxSearchWords = 8
	endingDays     = 30
)

// state is a way to narrow a list.
type state struct {
	key, text string
	filter    filter.Filter
}

var madeByHand = state{"manuel", "Saisie à la main", filter.Negate(filter.Has(ent.SourceAttribute))}

func statesOfPeople(v *site.Visit, now time.Time) []state {
	redListed := state{"liste-rouge", "Sur liste rouge", filter.Any(filter.Eq("ENTPersonListeRouge", "TRUE"), filter.Eq("supannListeRouge", "TRUE"))}
	if isUniversity(v) {
		return []state{redListed}
	}
	ends := func(kind filter.Kind, moment time.Time) filter.Filter {
		return filter.Filter{Kind: kind, Attribute: validUntil, Value: store.FormatTime(moment)}
	}
	return []state{
		{"suspendu", "Compte suspendu", filter.Eq("ENTPersonSuspendu", "TRUE")}, redListed,
		{"non-active", "Compte non activé", filter.Negate(filter.Has("annuaireActivationTime"))},
		{"fin-proche", "Prend fin sous 30 jours", filter.All(ends(filter.GreaterOrEqual, now), ends(filter.LessOrEqual, now.AddDate(0, 0, endingDays)))},
		{"termine", "A pris fin", ends(filter.LessOrEqual, now)}, madeByHand,
	}
}

type row struct {
	site.Link
	Category, Place string
	Badges          []badge
}

type listView struct {
	Search                 *site.Form
	Count, PlaceTitle, Cut string
	Rows                   []row
	Paging                 paging
}

var listPage = site.NewPage[listView](files, "list")

// listing is the page of one kind of entry.
type listing struct {
	kind   directory.Kind
	moulds []mould
	states []state
	school *site.Field
}

// schoolFilter is nil where there is no choice to make.
func schoolFilter(v *site.Visit) *site.Field {
	if isUniversity(v) || !v.Abilities.Everywhere && len(v.Abilities.Managed) < 2 {
		return nil
	}
	field := linkNamed("etablissement").targetField(v, false)
	field.Hint = ""
	return field
}

// askedSchool returns the id of the school that a search names, or "".
func askedSchool(form *site.Form) (string, error) {
	school, err := linkNamed("etablissement").pick(form)
	if school == nil {
		return "", err
	}
	return school.ID, nil
}

func listPeople(v *site.Visit) error {
	frame := site.Frame{Title: "Personnes", Lead: "Les comptes que vous gérez."}
	if slices.Contains(v.Abilities.Creates, directory.KindPerson) {
		frame.Actions = append(frame.Actions, site.Link{Text: "Nouvelle personne", Href: peoplePath + "/nouvelle"})
	}
	if v.Abilities.Administers {
		frame.Actions = append(frame.Actions, site.Link{Text: "Fiches supprimées", Href: deletedPath})
	}
	return listing{directory.KindPerson, personMoulds, statesOfPeople(v, v.Directory.Now()), schoolFilter(v)}.show(v, frame)
}

func listStructures(v *site.Visit) error {
	frame := site.Frame{Title: "Structures", Lead: "Les structures que vous gérez."}
	if slices.Contains(v.Abilities.Creates, directory.KindStructure) {
		frame.Actions = []site.Link{{Text: "Nouvelle structure", Href: structuresPath + "/nouvelle"}}
	}
	return listing{kind: directory.KindStructure, moulds: structureMoulds, states: []state{madeByHand}}.show(v, frame)
}

func (l listing) form(v *site.Visit) *site.Form {
	fields := []*site.Field{{Name: "q", Label: "Nom ou identifiant", Type: site.Search}}
	if l.school != nil {
		fields = append(fields, l.school)
	}
	if !isUniversity(v) {
		categories := &site.Field{Name: "categorie", Label: "Catégorie", Type: site.Select}
		for _, m := range l.moulds {
			categories.Choices = append(categories.Choices, site.Choice{Value: m.key, Text: site.ClassName(m.class)})
		}
		fields = append(fields, categories)
	}
	states := &site.Field{Name: "etat", Label: "Situation", Type: site.Select}
	for _, each := range l.states {
		states.Choices = append(states.Choices, site.Choice{Value: each.key, Text: each.text})
	}
	return searchForm(v, append(fields, states)...)
}

func (l listing) filter(form *site.Form) filter.Filter {
	terms := directory.WordFilters(form.Value("q"))
	terms = terms[:min(len(terms), maxSearchWords)]
	for _, m := range l.moulds {
		if m.key == form.Value("categorie") {
			terms = append(terms, filter.Eq("objectClass", m.class))
		}
	}
	for _, each := range l.states {
		if each.key == form.Value("etat") {
			terms = append(terms, each.filter)
		}
	}
	return filter.All(terms...)
}

func (l listing) show(v *site.Visit, frame site.Frame) error {
	view := listView{Search: l.form(v), PlaceTitle: "Rattachement"}
	school, err := askedSchool(view.Search)
	if frame.Status = view.Search.Status(); err != nil {
		return err
	} else if !view.Search.IsSound() {
		return listPage.Show(v, frame, view)
	}
	ids, isCut, err := v.Directory.Managed(v.Actor, l.kind, l.filter(view.Search), school)
	if err != nil {
		return err
	}
	if view.Count = site.Count(len(ids), "personne", "personnes"); l.kind == directory.KindStructure {
		view.Count, view.PlaceTitle = site.Count(len(ids), "structure", "structures"), "Commune"
	}
	if isCut {
		view.Cut = "La liste s’arrête à " + view.Count + "\u00a0: précisez votre recherche pour trouver les autres."
	}
	ids, view.Paging = pageOf(v, ids)
	records, err := recordsOf(v, ids)
	for _, r := range records {
		link := site.Link{Text: r.Name(), Href: pathTo(r.ID, ""), Note: cmp.Or(loginOf(r), r.Entry.First("ENTStructureUAI"), r.Entry.First("supannCodeEntite"))}
		view.Rows = append(view.Rows, row{link, r.Category(), placeOf(r), badgesOf(r, v.Directory.Now())})
	}
	if err != nil {
		return err
	}
	return listPage.Show(v, frame, view)
}

// recordsOf keeps the order of some ids, less those that have gone meanwhile.
func recordsOf(v *site.Visit, ids []string) ([]*site.Record, error) {
	var terms []filter.Filter
	for _, id := range ids {
		terms = append(terms, filter.Eq("entryUUID", id))
	}
	if terms == nil {
		return nil, nil
	}
	records, _, err := v.Find(directory.Search{Filter: filter.Any(terms...)})
	slices.SortFunc(records, func(a, b *site.Record) int { return cmp.Compare(slices.Index(ids, a.ID), slices.Index(ids, b.ID)) })
	return records, err
}

func joined(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " · ")
}

// placeOf tells someone from a namesake.
func placeOf(r *site.Record) string {
	if !r.Is("person") {
		return r.Text("l")
	}
	place := joined(r.Text("ENTEleveClasses"), r.Text("ENTPersonStructRattach"), r.Text("supannEntiteAffectation"))
	if children := r.Text(childrenAttribute); place == "" && children != "" {
		return "Famille de " + children
	}
	return place
}

func describe(r *site.Record) string { return joined(loginOf(r), r.Category(), placeOf(r)) }

package pages

import (
	"cmp"
	"slices"
	"strconv"

	"annuaire/internal/directory"
	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

// criterion is something that the advanced search can test.
type criterion struct {
	key, label string
	// attributes must be readable together: one that is out of sight is Undefined
	// (RFC 4511 4.5.1.7), and "sauf" would then drop every record.
	attributes []string
	// isAfterDN is for composites, whose first field is not for people.
	isAfterDN bool
	// isPrivate keeps it from those who could read it of nobody else.
	isPrivate bool
}

var (
	commonCriteria = []criterion{
		{key: "nom", label: "Nom de famille", attributes: []string{"sn"}},
		{key: "prenom", label: "Prénom", attributes: []string{"givenName"}},
		{key: "structure", label: "Nom d’une structure", attributes: []string{"ou"}},
		{key: "commune", label: "Commune d’une structure", attributes: []string{"l"}},
		{key: "description", label: "Libellé d’un groupe", attributes: []string{"description"}},
	}
	schoolCriteria = []criterion{
		{key: "classe", label: "Classe", attributes: []string{"ENTEleveClasses", "ENTAuxEnsClasses"}, isAfterDN: true},
		{key: "fonction", label: "Fonction ou discipline", attributes: []string{"ENTPersonFonctions"}, isAfterDN: true},
		{key: "uai", label: "Code UAI", attributes: []string{"ENTStructureUAI"}},
		{key: "identifiant", label: "Identifiant", attributes: []string{"ENTPersonLogin", "ENTPersonAlias"}, isPrivate: true},
		{key: "courriel", label: "Adresse électronique", attributes: []string{"mail", "ENTPersonAutresMails"}, isPrivate: true},
		{key: "niveau", label: "Niveau scolaire", attributes: []string{"ENTEleveNivFormation", "ENTEleveNiveau", "ENTEleveLibelleMEF"}, isPrivate: true},
		{key: "enseignement", label: "Enseignement suivi", attributes: []string{"ENTEleveEnseignements"}, isPrivate: true},
		{key: "regime", label: "Régime", attributes: []string{"ENTEleveRegime"}, isPrivate: true},
		{key: "ville", label: "Ville de résidence", attributes: []string{"ENTPersonVille"}, isPrivate: true},
	}
	universityCriteria = []criterion{
		{key: "courriel", label: "Adresse électronique", attributes: []string{"mail"}},
		{key: "titre", label: "Titre", attributes: []string{"title"}},
		{key: "bureau", label: "Bureau", attributes: []string{"roomNumber"}},
		{key: "telephone", label: "Téléphone", attributes: []string{"telephoneNumber"}},
	}

	joins      = []site.Choice{{Value: "et", Text: "et"}, {Value: "ou", Text: "ou"}, {Value: "sauf", Text: "sauf"}}
	conditions = []site.Choice{{Value: "contient", Text: "contient"}, {Value: "commence", Text: "commence par"}, {Value: "est", Text: "est"}}
)

func criteriaOf(v *site.Visit) []criterion {
	if isUniversity(v) {
		return slices.Concat(commonCriteria, universityCriteria)
	}
	return slices.DeleteFunc(slices.Concat(commonCriteria, schoolCriteria), func(c criterion) bool { return c.isPrivate && !v.Abilities.Manages })
}

func (c criterion) test(condition, text string) filter.Filter {
	var terms []filter.Filter
	for _, attribute := range c.attributes {
		switch {
		case c.isAfterDN && condition == "contient":
			terms = append(terms, directory.Containing(attribute, "$", text))
		case c.isAfterDN && condition == "commence":
			terms = append(terms, directory.Containing(attribute, "$"+text))
		case c.isAfterDN:
			terms = append(terms, directory.Containing(attribute, "$"+text+"$"), filter.Filter{Kind: filter.Substrings, Attribute: attribute, Final: "$" + text, Unaccented: true})
		case condition == "contient":
			terms = append(terms, directory.Containing(attribute, text))
		case condition == "commence":
			terms = append(terms, directory.StartingWith(attribute, text))
		default:
			terms = append(terms, filter.Filter{Kind: filter.Approx, Attribute: attribute, Value: text})
		}
	}
	return filter.Any(terms...)
}

const minLines, maxLines = 3, 8

// line names the fields of one criterion: how it joins those above, what it tests, how, and against what.
func line(n int) [4]string {
	suffix := strconv.Itoa(n)
	return [4]string{"lien" + suffix, "champ" + suffix, "condition" + suffix, "valeur" + suffix}
}

// lineCount always leaves a line to fill.
func lineCount(v *site.Visit) int {
	count := minLines
	for n := minLines; n <= maxLines; n++ {
		if v.Query(line(n)[3]) != "" {
			count = min(n+1, maxLines)
		}
	}
	return count
}

func advancedForm(v *site.Visit) (form *site.Form, lists []closedList, err error) {
	kind := &site.Field{Name: kindParameter, Label: "Type de fiche", Type: site.Select}
	for _, each := range kinds {
		kind.Choices = append(kind.Choices, site.Choice{Value: each.key, Text: each.name})
	}
	form = v.NewForm("/annuaire/avancee", "Rechercher", kind,
		&site.Field{Name: categoryParameter, Label: "Catégorie de personnes", Type: site.Select, Choices: categoryChoices(v)},
		&site.Field{Name: "structure", Label: "Nom de leur structure"})
	if form.IsQuery, lists = true, schoolLists; isUniversity(v) {
		lists = universityLists
	}
	for _, l := range lists {
		choices, err := choicesOf(v, l.nomenclature)
		if err != nil {
			return nil, nil, err
		} else if choices != nil && (l.isPublic || v.Abilities.Manages) {
			form.Add(&site.Field{Name: l.key, Label: l.label, Type: site.Select, Choices: choices})
		}
	}
	var tested []site.Choice
	for _, c := range criteriaOf(v) {
		tested = append(tested, site.Choice{Value: c.key, Text: c.label})
	}
	for n := 1; n <= lineCount(v); n++ {
		names, links := line(n), joins
		if n == 1 {
			links = []site.Choice{{Value: "et", Text: "avec"}, joins[2]}
		}
		form.Add(&site.Field{Name: names[0], Label: "Liaison", Type: site.Select, Choices: links},
			&site.Field{Name: names[1], Label: "Information", Type: site.Select, Choices: tested},
			&site.Field{Name: names[2], Label: "Condition", Type: site.Select, Choices: conditions},
			&site.Field{Name: names[3], Label: "Valeur"})
	}
	return form, lists, nil
}

// expression reads the lines from top to bottom, with no precedence: each applies to all that is above it.
func expression(v *site.Visit, form *site.Form) (whole *filter.Filter) {
	criteria := criteriaOf(v)
	for n := 1; n <= lineCount(v); n++ {
		names := line(n)
		if form.Value(names[3]) == "" {
			continue
		}
		tested := criteria[max(0, slices.IndexFunc(criteria, func(c criterion) bool { return c.key == form.Value(names[1]) }))]
		term := tested.test(cmp.Or(form.Value(names[2]), conditions[0].Value), form.Value(names[3]))
		if form.Value(names[0]) == "sauf" {
			term = filter.Negate(term)
		}
		if whole != nil && form.Value(names[0]) == "ou" {
			term = filter.Any(*whole, term)
		} else if whole != nil {
			term = filter.All(*whole, term)
		}
		whole = &term
	}
	return whole
}

func advancedSearch(v *site.Visit) (enquiry, error) {
	form, lists, err := advancedForm(v)
	e := enquiry{form: form}
	if err != nil || v.R.URL.RawQuery == "" || !form.Read() {
		return e, err
	}
	structure, err := form.Pick("structure", directory.KindStructure)
	if err == nil && structure != nil { // Pick reads little more than a name
		structure, err = recordOf(v, directory.KindStructure, structure.ID)
	}
	if err != nil || !form.IsSound() {
		return e, err
	}
	var request directory.RollRequest
	var terms []filter.Filter
	keys := slices.DeleteFunc([]string{form.Value(categoryParameter)}, func(key string) bool { return key == "" })
	if structure != nil {
		request = peopleIn(v, []*site.Record{structure}, keys)
		terms = append(terms, request.Filter)
	} else if len(keys) > 0 {
		terms = append(terms, inCategories(v, keys...))
	}
	for _, l := range lists {
		if code := form.Value(l.key); code != "" {
			terms = append(terms, l.matches(code))
		}
	}
	if whole := expression(v, form); whole != nil {
		terms = append(terms, *whole)
	}
	if terms == nil && form.Value(kindParameter) == "" {
		form.Error = "Indiquez au moins un critère."
		return e, nil
	}
	request.Filter = filter.All(append(terms, ofKind(v, form.Value(kindParameter)))...)
	e.selected = &selection{source: "avancee", title: "Recherche avancée", request: request}
	return e, nil
}

type advancedView struct {
	Form    *site.Form
	Filters []*site.Field
	// Lines are by number, from 1.
	Lines map[int][]*site.Field
	List  *list
}

var advancedPage = site.NewPage[advancedView](files, "advanced")

const nothingFound = "Aucune fiche ne répond à ces critères."

func showAdvanced(v *site.Visit) error {
	e, err := advancedSearch(v)
	if err != nil {
		return err
	}
	first := len(e.form.Fields) - len(line(0))*lineCount(v)
	view := advancedView{Form: e.form, Filters: e.form.Fields[:first], Lines: map[int][]*site.Field{}}
	for fields := range slices.Chunk(e.form.Fields[first:], len(line(0))) {
		view.Lines[len(view.Lines)+1] = fields
	}
	if e.selected != nil {
		if view.List, err = listOf(v, *e.selected, nothingFound); err != nil {
			return err
		}
	}
	return advancedPage.Show(v, site.Frame{Title: "Recherche avancée", Crumbs: directoryCrumbs, Status: e.form.Status()}, view)
}

var directoryCrumbs = []site.Link{{Text: "Annuaire", Href: "/annuaire"}}

package pages

import (
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

// query is one of the standard queries of SDET SRV-27. ask adds its fields to a form,
// and returns what turns their values into a request, or gives the form an error.
type query struct {
	key, title string
	ask        func(*site.Visit, *site.Form) (answer, error)
}

type answer func() (directory.RollRequest, error)

func queriesOf(v *site.Visit) []query {
	queries := []query{
		{"structures", "Les personnes d’une ou de plusieurs structures", askStructures},
		{"classes", "Les personnes liées à des classes ou à des groupes", askGroups},
		{"fonctions", "Les personnes qui exercent une fonction", askFunctions},
	}
	if !isUniversity(v) {
		queries = append(queries, query{"enseignements", "Les personnes concernées par un enseignement", askSubjects})
	}
	return queries
}

func askStructures(v *site.Visit, form *site.Form) (answer, error) {
	offered := directory.RollRequest{Filter: v.Directory.FilterOfKind(v.Actor, directory.KindStructure)}
	if !isUniversity(v) && !v.Abilities.Everywhere {
		offered.Among = []string{}
		for _, school := range ownSchools(v) {
			offered.Among = append(offered.Among, school.ID)
		}
	}
	return askWholes(v, form, &site.Field{Name: "structure", Label: "Structures", Hint: "Un nom ou un code par ligne."}, offered)
}

func askGroups(v *site.Visit, form *site.Form) (answer, error) {
	offered := directory.RollRequest{Filter: filter.All(ofClass("groupOfNames"), filter.Negate(ofClass("ENTProfil", "ENTRoleAppli", "ENTGroupementEtabs")))}
	hint := "Un nom par ligne, suivi au besoin du code UAI de l’établissement."
	if isUniversity(v) {
		hint = "Un nom par ligne."
	}
	return askWholes(v, form, &site.Field{Name: "groupe", Label: "Classes et groupes", Hint: hint}, offered)
}

// maxBoxes is the number of structures or groups that are offered as boxes, and that one query covers.
const maxBoxes = 100

// askWholes offers boxes where there are few to choose from, and otherwise takes names.
func askWholes(v *site.Visit, form *site.Form, field *site.Field, offered directory.RollRequest) (answer, error) {
	offered.Most, offered.Take, offered.Attributes = maxBoxes, maxBoxes, []string{"owner", "supannCodeEntite"}
	wholes, roll, err := call(v, offered)
	if field.Required, field.Type = true, site.Lines; !roll.IsCut && len(wholes) > 0 {
		field.Type, field.Hint = site.Checks, ""
		// Classes come before the many groups.
		for _, isClass := range []bool{true, false} {
			for _, r := range wholes {
				if link := linkTo(r); r.Is("ENTClasse") == isClass {
					if len(ownSchools(v)) != 1 {
						link.Note = strings.TrimSpace(link.Note + " " + r.Text("owner"))
					}
					field.Choices = append(field.Choices, site.Choice{Value: r.ID, Text: link.Text, Note: link.Note})
				}
			}
		}
		if len(wholes) == 1 {
			field.Value = wholes[0].ID
		}
	}
	categories := &site.Field{Name: categoryParameter, Label: "Catégories", Hint: "Toutes, si aucune n’est cochée.", Type: site.Checks, Choices: categoryChoices(v)}
	form.Add(categories, field)
	return func() (request directory.RollRequest, err error) {
		chosen := slices.DeleteFunc(wholes, func(r *site.Record) bool { return !field.Has(r.ID) })
		if field.Type == site.Lines {
			chosen, err = findEach(v, field, offered)
		}
		return peopleIn(v, chosen, categories.Values), err
	}, err
}

const maxNames = 20

// findEach gives the field an error at the first line that names nothing, or too much.
func findEach(v *site.Visit, field *site.Field, offered directory.RollRequest) (all []*site.Record, err error) {
	if len(field.Values) > maxNames {
		field.Error = "Saisissez au plus " + site.Number(maxNames) + " lignes."
		return nil, nil
	}
	for _, name := range field.Values {
		if isTooLong(name) {
			field.Error = tooLong
			return nil, nil
		}
		request := offered
		request.Filter = filter.All(named(v, name, true), offered.Filter)
		found, roll, err := call(v, request)
		switch all = append(all, found...); {
		case err != nil:
			return nil, err
		case len(found) == 0:
			field.Error = "Rien ne correspond à «\u00a0" + name + "\u00a0»."
			return nil, nil
		case roll.IsCut || len(all) > maxBoxes:
			field.Error = "Trop de fiches correspondent à «\u00a0" + name + "\u00a0»\u00a0: précisez."
			return nil, nil
		}
	}
	return all, nil
}

// alternatives matches any of the texts of a field, which semicolons separate.
func alternatives(field *site.Field, matches func(text string) filter.Filter) (terms []filter.Filter) {
	for text := range strings.SplitSeq(field.Value, ";") {
		if text = strings.TrimSpace(text); text != "" {
			terms = append(terms, matches(text))
		}
	}
	if len(terms) > maxNames {
		field.Error = "Saisissez au plus " + site.Number(maxNames) + " noms."
	}
	return terms
}

const severalHint = "Pour en indiquer plusieurs, séparez-les par un point-virgule."

func askFunctions(v *site.Visit, form *site.Form) (answer, error) {
	list := functionList
	if isUniversity(v) {
		list = roleList
	}
	choices, err := choicesOf(v, list.nomenclature)
	boxes := &site.Field{Name: "fonction", Label: "Fonctions", Type: site.Checks, Choices: choices}
	if choices != nil {
		form.Add(boxes)
	}
	free := &site.Field{Name: "texte", Label: "Fonction, discipline ou service, en toutes lettres", Hint: severalHint}
	form.Add(free)
	return func() (directory.RollRequest, error) {
		terms := alternatives(free, inFunction)
		for _, code := range boxes.Values {
			terms = append(terms, list.matches(code))
		}
		if terms == nil {
			form.Error = "Indiquez au moins une fonction."
		}
		return directory.RollRequest{Filter: filter.All(ofKind(v, "personnes"), filter.Any(terms...))}, nil
	}, err
}

func askSubjects(v *site.Visit, form *site.Form) (answer, error) {
	subjects, err := choicesOf(v, "matieres")
	for i := range subjects {
		subjects[i].Value = subjects[i].Text
	}
	subject := &site.Field{Name: "enseignement", Label: "Enseignements", Hint: severalHint, Required: true, Choices: slices.Compact(subjects)}
	form.Add(subject)
	// Only those who manage pupils read what they study.
	if v.Abilities.Manages {
		form.Add(&site.Field{Name: "qui", Label: "Chercher", Type: site.Radios, Value: "enseignants", Choices: []site.Choice{
			{Value: "enseignants", Text: "Les enseignants qui les assurent"}, {Value: "eleves", Text: "Les élèves qui les suivent"},
		}})
	}
	return func() (directory.RollRequest, error) {
		terms := alternatives(subject, func(text string) filter.Filter {
			if form.Value("qui") == "eleves" {
				return directory.Containing("ENTEleveEnseignements", text)
			}
			// The discipline of a post is the fifth field of a function.
			taught := filter.Any(directory.Containing("ENTAuxEnsMatiereEnseignEtab", "$", text), directory.Containing("ENTPersonFonctions", "$", "$", "$", "$", text))
			return filter.All(ofClass("ENTAuxEnseignant"), taught)
		})
		return directory.RollRequest{Filter: filter.Any(terms...)}, nil
	}, err
}

func queryNamed(v *site.Visit, key string) (query, error) {
	for _, q := range queriesOf(v) {
		if q.key == key {
			return q, nil
		}
	}
	return query{}, site.ErrNotFound
}

const sentField = "envoi"

func standardQuery(v *site.Visit, key string) (e enquiry, err error) {
	q, err := queryNamed(v, key)
	if err != nil {
		return e, err
	}
	// Boxes send nothing when none is ticked.
	e.form = v.NewForm("/annuaire/requetes/"+key+"#resultats", "Rechercher", &site.Field{Name: sentField, Type: site.Hidden, Value: "1"})
	e.form.IsQuery = true
	answered, err := q.ask(v, e.form)
	if err != nil || v.Query(sentField) == "" || !e.form.Read() {
		return e, err
	}
	request, err := answered()
	if e.form.IsSound() {
		e.selected = &selection{"requete", key, q.title, request}
	}
	return e, err
}

type queryView struct {
	Form *site.Form
	List *list
}

var queryPage = site.NewPage[queryView](files, "query")

func showQuery(v *site.Visit) error {
	q, err := queryNamed(v, v.R.PathValue("id"))
	if err != nil {
		return err
	}
	e, err := standardQuery(v, q.key)
	view := queryView{Form: e.form}
	if err == nil && e.selected != nil {
		view.List, err = listOf(v, *e.selected, nothingFound)
	}
	if err != nil {
		return err
	}
	return queryPage.Show(v, site.Frame{Title: q.title, Crumbs: directoryCrumbs, Status: e.form.Status()}, view)
}

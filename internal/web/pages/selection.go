package pages

import (
	"cmp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

// selection is some records, and how to ask for them again.
type selection struct {
	// source is a case of selectionOf, and id names what it starts from.
	source, id string
	title      string
	request    directory.RollRequest
}

// query is the part of an address that names the selection.
func (s selection) query(v *site.Visit) string {
	values := v.R.URL.Query()
	values.Del(pageParameter)
	values.Del(fromParameter)
	if values.Set(sourceParameter, s.source); s.id != "" {
		values.Set(idParameter, s.id)
	}
	return values.Encode()
}

// selectionOf reads back what query wrote.
func selectionOf(v *site.Visit) (selection, error) {
	id := v.Query(idParameter)
	from := func(kind directory.Kind, selected func(*site.Visit, *site.Record) selection) (selection, error) {
		r, err := recordOf(v, kind, id)
		if err != nil {
			return selection{}, err
		}
		return selected(v, r), nil
	}
	switch v.Query(sourceParameter) {
	case "fiche":
		return from(directory.KindEntry, func(_ *site.Visit, r *site.Record) selection {
			return selection{"fiche", r.ID, r.Name(), directory.RollRequest{Among: []string{r.ID}}}
		})
	case "membres":
		return from(directory.KindGroup, membersOf)
	case "personnels":
		return from(directory.KindStructure, staffOf)
	case "personnes":
		return from(directory.KindStructure, peopleOf)
	case "structures":
		return structuresOf(v), nil
	case "recherche":
		return searchOf(v)
	case "avancee":
		return filled(advancedSearch(v))
	case "requete":
		return filled(standardQuery(v, id))
	case "panier":
		return basketOf(v), nil
	}
	return selection{}, site.ErrNotFound
}

// enquiry is a form, and what it selects once it is properly filled.
type enquiry struct {
	form     *site.Form
	selected *selection
}

func filled(e enquiry, err error) (selection, error) {
	if err != nil || e.selected == nil {
		return selection{}, cmp.Or(err, site.Refuse("Cette recherche est incomplète. Reprenez-la depuis l’annuaire."))
	}
	return *e.selected, nil
}

// whole reads all of a selection. Past a number of records it refuses, with the verb of what was to be done.
func (s selection) whole(v *site.Visit, most int, verb string, attributes ...string) (directory.Roll, error) {
	request := s.request
	request.Most, request.Take, request.Attributes = most, most, slices.Concat(attributes, nameAttributes)
	roll, err := v.Directory.CallRoll(v.Actor, request)
	switch {
	case err != nil:
		return roll, err
	case roll.IsCut:
		return roll, site.Refuse("Vous pouvez " + verb + " au plus " + site.Count(roll.Count, "fiche", "fiches") + " à la fois. Affinez votre choix, par catégorie ou par lettre.")
	case roll.Count == 0:
		return roll, site.Refuse("Il n’y a aucune fiche à " + verb + ".")
	}
	return roll, nil
}

// nameAttributes are what a Record needs for its name and its category.
var nameAttributes = strings.Fields(`objectClass cn o ou displayName description ENTGroupeCode ENTStructureNomCourant
	ENTApplicationNom ENTApplicationId eduPersonPrimaryAffiliation`)

// call reads a roll, with its values in words.
func call(v *site.Visit, request directory.RollRequest) ([]*site.Record, directory.Roll, error) {
	request.Attributes, request.Most = slices.Concat(request.Attributes, nameAttributes), cmp.Or(request.Most, maxOrdered)
	roll, err := v.Directory.CallRoll(v.Actor, request)
	if err != nil {
		return nil, roll, err
	}
	records, err := v.Word(roll.Entries...)
	return records, roll, err
}

// recordOf takes an id alone, so that no address holds a login or a DN.
func recordOf(v *site.Visit, kind directory.Kind, id string) (*site.Record, error) {
	if uuid.Validate(id) != nil {
		return nil, site.ErrNotFound
	}
	return v.Record(kind, id)
}

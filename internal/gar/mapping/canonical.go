package mapping

import (
	"cmp"
	"slices"
	"strings"

	"annuaire/internal/entry"
	"annuaire/internal/gar/model"
)

// first returns the least value that is not blank. The values of an attribute
// have no order (RFC 4511 4.1.7), and two replicas may list them differently.
func first(e *entry.Entry, attribute string) string {
	least := ""
	for _, value := range e.Get(attribute) {
		if value = strings.TrimSpace(value); value != "" && (least == "" || value < least) {
			least = value
		}
	}
	return least
}

// setOf sorts in place and drops repeats. An empty set is always nil.
func setOf[T comparable](values []T, compare func(a, b T) int) []T {
	if len(values) == 0 {
		return nil
	}
	slices.SortFunc(values, compare)
	return slices.Compact(values)
}

// textSet is the set of what convert makes of the values, less the empty string.
func textSet(values []string, convert func(string) string) []string {
	converted := make([]string, 0, len(values))
	for _, value := range values {
		if text := convert(value); text != "" {
			converted = append(converted, text)
		}
	}
	return setOf(converted, strings.Compare)
}

// sortRecords orders each list by key, then by origin where keys may repeat.
func sortRecords(r *model.Records) {
	slices.SortFunc(r.Etabs, func(a, b model.Etab) int {
		return cmp.Or(strings.Compare(a.UAI, b.UAI), strings.Compare(a.Origin, b.Origin))
	})
	slices.SortFunc(r.Classes, compareGroups)
	slices.SortFunc(r.Groupes, compareGroups)
	r.MEFs = setOf(r.MEFs, func(a, b model.MEF) int {
		return slices.Compare([]string{a.Code, a.Source, a.Libelle, a.Rattach, a.Stat11}, []string{b.Code, b.Source, b.Libelle, b.Rattach, b.Stat11})
	})
	r.Matieres = setOf(r.Matieres, func(a, b model.Matiere) int {
		return slices.Compare([]string{a.Code, a.Source, a.Libelle, a.Rattach}, []string{b.Code, b.Source, b.Libelle, b.Rattach})
	})
	slices.SortFunc(r.Eleves, func(a, b model.Eleve) int { return comparePeople(&a.Person, &b.Person) })
	slices.SortFunc(r.Personnels, func(a, b model.Personnel) int { return comparePeople(&a.Person, &b.Person) })
	slices.SortFunc(r.RespAffs, func(a, b model.RespAff) int {
		return cmp.Or(strings.Compare(a.Identifiant, b.Identifiant), strings.Compare(a.Origin, b.Origin))
	})
}

func comparePeople(a, b *model.Person) int {
	if order := strings.Compare(a.ID, b.ID); order != 0 {
		return order
	}
	return strings.Compare(a.Origin, b.Origin)
}

func compareRefs(a, b model.GroupeRef) int {
	return cmp.Or(strings.Compare(a.UAI, b.UAI), strings.Compare(a.Code, b.Code))
}

func compareGroups(a, b model.Groupe) int {
	return cmp.Or(compareRefs(a.GroupeRef, b.GroupeRef), strings.Compare(a.Origin, b.Origin))
}

func compareServices(a, b model.Service) int {
	return cmp.Or(compareRefs(a.GroupeRef, b.GroupeRef), strings.Compare(a.Matiere, b.Matiere))
}

func compareFunctions(a, b model.Fonction) int {
	return cmp.Or(strings.Compare(a.UAI, b.UAI), strings.Compare(a.Code, b.Code), strings.Compare(a.Discipline, b.Discipline))
}

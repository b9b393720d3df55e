package pages

import (
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

// category is a kind of person, told by what anyone who sees them may read.
type category struct {
	key, name string
	filter    filter.Filter
}

const (
	categoryParameter = "categorie"
	relativesKey      = "responsables"
)

func anyOf(attribute string, values ...string) filter.Filter {
	terms := make([]filter.Filter, len(values))
	for i, value := range values {
		terms[i] = filter.Eq(attribute, value)
	}
	return filter.Any(terms...)
}

func ofClass(classes ...string) filter.Filter { return anyOf("objectClass", classes...) }

func affiliated(values ...string) filter.Filter { return anyOf("eduPersonAffiliation", values...) }

var (
	schoolCategories = []category{
		{"eleves", "Élèves", ofClass("ENTEleve")},
		{"enseignants", "Enseignants", ofClass("ENTAuxEnseignant")},
		{"personnels", "Autres personnels", ofClass("ENTAuxNonEnsEtab", "ENTAuxNonEnsServAc", "ENTAuxNonEnsCollLoc")},
		{relativesKey, "Responsables d’élèves", ofClass("ENTAuxPersRelEleve")},
		{"exterieurs", "Partenaires extérieurs", ofClass("ENTAuxPersExt", "ENTAuxTuteurStage", "ENTAuxRespEntrp")},
	}
	universityCategories = []category{
		{"etudiants", "Étudiants", affiliated("student")},
		{"enseignants", "Enseignants et chercheurs", affiliated("faculty", "teacher", "researcher", "emeritus")},
		{"personnels", "Autres personnels", affiliated("staff")},
		{"exterieurs", "Partenaires extérieurs", affiliated("affiliate")},
	}
	staffKeys = []string{"enseignants", "personnels"}
)

func categoriesOf(v *site.Visit) []category {
	if isUniversity(v) {
		return universityCategories
	}
	return schoolCategories
}

func categoryChoices(v *site.Visit) (choices []site.Choice) {
	for _, c := range categoriesOf(v) {
		choices = append(choices, site.Choice{Value: c.key, Text: c.name})
	}
	return choices
}

// inCategories matches the people of some categories.
func inCategories(v *site.Visit, keys ...string) filter.Filter {
	var terms []filter.Filter
	for _, c := range categoriesOf(v) {
		if slices.Contains(keys, c.key) {
			terms = append(terms, c.filter)
		}
	}
	return filter.Any(terms...)
}

// peopleIn asks for the people of some structures or groups, in some categories or,
// with none, in all. A relative is there through a pupil, and not by working there.
func peopleIn(v *site.Visit, wholes []*site.Record, keys []string) directory.RollRequest {
	request := directory.RollRequest{Filter: v.Directory.FilterOfKind(v.Actor, directory.KindPerson), Within: []string{}}
	if len(keys) > 0 {
		request.Members = inCategories(v, slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return key == relativesKey })...)
	}
	request.WithRelatives = !isUniversity(v) && (len(keys) == 0 || slices.Contains(keys, relativesKey))
	var codes []string
	for _, whole := range wholes {
		if request.Within = append(request.Within, whole.ID); whole.Entry.First("supannCodeEntite") != "" {
			codes = append(codes, whole.Entry.First("supannCodeEntite"))
		}
	}
	if codes != nil { // SupAnn names an entity by its code
		assigned := filter.Any(anyOf("supannEntiteAffectation", codes...), anyOf("supannEntiteAffectationPrincipale", codes...))
		return directory.RollRequest{Filter: filter.All(request.Filter, request.Members, assigned)}
	}
	return request
}

package directory

import (
	"slices"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/nomenclatures"
)

// PersonCategory is one of the SDET's categories of people (3.1, SRV-5).
type PersonCategory struct {
	Name, class string
	// profile is the national profile that goes with it, if any.
	profile string
}

// PersonCategories lists them all.
var PersonCategories = []PersonCategory{
	{"eleve", "ENTEleve", nomenclatures.ProfileEleve},
	{"responsable", "ENTAuxPersRelEleve", nomenclatures.ProfileResponsable},
	{"enseignant", "ENTAuxEnseignant", nomenclatures.ProfileEnseignant},
	{"personnel-etablissement", "ENTAuxNonEnsEtab", nomenclatures.ProfileEtablissement},
	{"personnel-academie", "ENTAuxNonEnsServAc", nomenclatures.ProfileAcademie},
	{"personnel-collectivite", "ENTAuxNonEnsCollLoc", nomenclatures.ProfileCollectivite},
	{"exterieur", "ENTAuxPersExt", ""},
	{"tuteur-stage", "ENTAuxTuteurStage", ""},
	{"responsable-entreprise", "ENTAuxRespEntrp", ""},
}

// PersonCategoryNamed refuses a name that is not in PersonCategories.
func PersonCategoryNamed(name string) (PersonCategory, error) {
	var names []string
	for _, c := range PersonCategories {
		if names = append(names, c.Name); c.Name == name {
			return c, nil
		}
	}
	return PersonCategory{}, result.Errorf(result.ConstraintViolation, "%.80q is not a category: choose among %v", name, names)
}

// Holds reports whether a person is in the category.
func (c PersonCategory) Holds(s *schema.Schema, person *entry.Entry) bool {
	return ent.HasClass(s, person, c.class)
}

// Joining returns what puts a person in the category.
func (c PersonCategory) Joining(s *schema.Schema, person *entry.Entry) (changes []entry.Modification) {
	if c.Holds(s, person) {
		return nil
	}
	changes = append(changes, entry.Modification{Op: entry.ModAdd, Attribute: entry.Attribute{Name: "objectClass", Values: []string{c.class}}})
	if c.profile != "" && !ent.ContainsFold(person.Get("ENTPersonProfils"), c.profile) {
		changes = append(changes, entry.Modification{Op: entry.ModAdd, Attribute: entry.Attribute{Name: "ENTPersonProfils", Values: []string{c.profile}}})
	}
	return changes
}

// Leaving returns what takes a person out of the category, with its profile and
// the attributes that no other class of theirs allows.
func (c PersonCategory) Leaving(s *schema.Schema, person *entry.Entry) (changes []entry.Modification) {
	if !c.Holds(s, person) {
		return nil
	}
	remove := func(name string, values ...string) {
		changes = append(changes, entry.Modification{Op: entry.ModDelete, Attribute: entry.Attribute{Name: name, Values: values}})
	}
	remove("objectClass", c.class)
	if ent.ContainsFold(person.Get("ENTPersonProfils"), c.profile) {
		remove("ENTPersonProfils", c.profile)
	}
	class := s.Class(c.class)
	for _, attribute := range person.Attributes {
		description, _ := s.Describe(attribute.Name)
		staysAllowed := slices.ContainsFunc(person.Get("objectClass"), func(name string) bool {
			other := s.Class(name)
			return other != class && other.Allows(description.Type)
		})
		if class.Allows(description.Type) && !staysAllowed {
			remove(attribute.Name)
		}
	}
	return changes
}

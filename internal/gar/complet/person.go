package complet

import (
	"cmp"
	"slices"
	"strings"

	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// sharedIdentifiers returns the identifiers that several people hold. Case counts
// (contract 8.3). None of the holders is exported: choosing one could hand a
// child's work to someone else.
func sharedIdentifiers(records *model.Records) map[string]bool {
	seen := make(map[string]bool, len(records.Eleves)+len(records.Personnels))
	shared := map[string]bool{}
	count := func(identifiant string) {
		if seen[identifiant] {
			shared[identifiant] = true
		}
		seen[identifiant] = true
	}
	for i := range records.Eleves {
		count(records.Eleves[i].Identifiant)
	}
	for i := range records.Personnels {
		count(records.Personnels[i].Identifiant)
	}
	return shared
}

// identity fills what does not depend on the person's schools, or reports why
// the person is left out.
func (b *builder) identity(person *model.Person, shared map[string]bool) (Person, bool) {
	origin := person.Origin
	switch {
	case !model.Fits(person.Identifiant, model.MaxIdentifiant):
		b.warnings.Add(warning.PersonIdentifier, origin)
		return Person{}, false
	case shared[person.Identifiant]:
		b.warnings.Add(warning.PersonDuplicate, origin)
		return Person{}, false
	}
	node := Person{
		Identifiant:   person.Identifiant,
		IDSecondaire:  b.exact(person.ID, model.MaxCode, origin),
		NomPatro:      b.text(person.NomPatro, model.MaxNom, origin),
		AutresPrenoms: b.givenNames(person),
		Civilite:      b.exact(person.Civilite, model.MaxCivilite, origin),
		DateNaissance: person.DateNaissance,
	}
	node.Nom = cmp.Or(b.text(person.Nom, model.MaxNom, origin), node.NomPatro)
	if node.Nom == "" || len(node.AutresPrenoms) == 0 {
		b.warnings.Add(warning.PersonName, origin)
		return Person{}, false
	}
	node.Prenom = node.AutresPrenoms[0]
	if b.schools[person.StructRattach] != nil {
		node.StructRattach = person.StructRattach
	}
	return node, true
}

// givenNames starts with the usual name, which GARPersonAutresPrenoms includes.
func (b *builder) givenNames(person *model.Person) []string {
	var names []string
	for _, raw := range append([]string{person.Prenom}, person.AutresPrenoms...) {
		name := b.text(raw, model.MaxNom, person.Origin)
		if name != "" && !slices.ContainsFunc(names, func(have string) bool { return strings.EqualFold(have, name) }) {
			names = append(names, name)
		}
	}
	return names
}

// place sets the profiles, and the same schools as GARPersonEtab: a person
// "exists for a school" (contract 9.1) whichever of the two the GAR looks at.
func (b *builder) place(node *Person, profils []Profil, origin string) bool {
	if len(profils) == 0 {
		b.warnings.Add(warning.PersonNoSchool, origin)
		return false
	}
	slices.SortFunc(profils, func(x, y Profil) int {
		return cmp.Or(strings.Compare(x.UAI, y.UAI), strings.Compare(x.Profil, y.Profil))
	})
	node.Profils = slices.Compact(profils)
	for _, profil := range node.Profils {
		node.Etabs = append(node.Etabs, profil.UAI)
	}
	node.Etabs = slices.Compact(node.Etabs)
	return true
}

func (b *builder) addMemberships(identifiant string, refs []model.GroupeRef) {
	slices.SortFunc(refs, compareRefs)
	for _, ref := range slices.Compact(refs) {
		b.nodes.PersonGroupes = append(b.nodes.PersonGroupes, Link{ref.UAI, identifiant, ref.Code})
	}
}

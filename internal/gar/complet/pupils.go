package complet

import (
	"strings"

	"annuaire/internal/gar/model"
)

const profilEleve = "National_elv"

func (b *builder) addPupils(records []model.Eleve, shared map[string]bool) {
	// These lists are most of an archive; growing them would double their memory.
	subjects := 0
	for i := range records {
		subjects += len(records[i].Enseignements)
	}
	b.nodes.Eleves = make([]Person, 0, len(records))
	b.nodes.EleveEnseignements = make([]Link, 0, subjects+subjects/16)

	for _, pupil := range inOrder(records, func(x, y *model.Eleve) int {
		return strings.Compare(x.Identifiant, y.Identifiant)
	}) {
		if node, ok := b.identity(&pupil.Person, shared); ok {
			b.addPupil(pupil, node)
		}
	}
}

func (b *builder) addPupil(pupil *model.Eleve, node Person) {
	var profils []Profil
	var memberships []model.GroupeRef
	attend := func(refs []model.GroupeRef, statut string) {
		for _, ref := range refs {
			if b.hasGroup(ref, statut, pupil.Origin) {
				memberships = append(memberships, ref)
				profils = append(profils, Profil{ref.UAI, profilEleve})
			}
		}
	}
	attend(pupil.Classes, StatutDivision)
	attend(pupil.Groupes, StatutGroupe)
	if node.StructRattach != "" {
		profils = append(profils, Profil{node.StructRattach, profilEleve})
	}
	if !b.place(&node, profils, pupil.Origin) {
		return
	}
	b.nodes.Eleves = append(b.nodes.Eleves, node)
	if b.firstDegree {
		b.addLevel(pupil, &node)
	} else {
		b.addStudies(pupil, &node)
	}
	b.addMemberships(node.Identifiant, memberships)
}

// addStudies repeats MEF and subjects in every school of the pupil, since a
// record does not say where each is followed.
func (b *builder) addStudies(pupil *model.Eleve, node *Person) {
	mefs := b.exactSet(pupil.MEFs, pupil.Origin)
	subjects := b.exactSet(pupil.Enseignements, pupil.Origin)
	for _, uai := range node.Etabs {
		attended := b.schools[uai]
		for _, code := range mefs {
			attended.mefs[code] = true
			b.nodes.EleveMEFs = append(b.nodes.EleveMEFs, Link{uai, node.Identifiant, code})
		}
		for _, code := range subjects {
			attended.subjects[code] = true
			b.nodes.EleveEnseignements = append(b.nodes.EleveEnseignements, Link{uai, node.Identifiant, code})
		}
	}
}

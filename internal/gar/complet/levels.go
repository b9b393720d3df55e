package complet

import (
	"slices"

	"annuaire/internal/gar/model"
)

// addLevel gives a first-degree pupil their MEFSTAT4 in each of their schools,
// and notes it for whoever teaches their classes and groups.
func (b *builder) addLevel(pupil *model.Eleve, node *Person, memberships []model.GroupeRef) {
	level := b.exact(pupil.Niveau, model.MaxMEFSTAT4, pupil.Origin)
	if level == "" {
		return
	}
	for _, uai := range node.Etabs {
		b.nodes.EleveMEFs = append(b.nodes.EleveMEFs, Link{uai, node.Identifiant, level})
	}
	for _, ref := range memberships {
		if !slices.Contains(b.levels[ref], level) {
			b.levels[ref] = append(b.levels[ref], level)
		}
	}
}

// taughtLevels goes by the pupils, since a class has no level in a delta
// (contract 7.2.3).
func (b *builder) taughtLevels(identifiant string, memberships []model.GroupeRef) []Link {
	var links []Link
	for _, ref := range memberships {
		for _, level := range b.levels[ref] {
			links = append(links, Link{ref.UAI, identifiant, level})
		}
	}
	return distinctLinks(links)
}

package complet

import (
	"slices"

	"annuaire/internal/gar/model"
)

// addLevel gives a first-degree pupil their MEFSTAT4 in each of their schools.
func (b *builder) addLevel(pupil *model.Eleve, node *Person) {
	if level := b.exact(pupil.Niveau, model.MaxMEFSTAT4, pupil.Origin); level != "" {
		for _, uai := range node.Etabs {
			b.nodes.EleveMEFs = append(b.nodes.EleveMEFs, Link{uai, node.Identifiant, level})
		}
	}
}

// TaughtLevels gives first-degree staff the levels of the pupils of their classes
// and groups, since a class has no level in a delta (contract 7.2.3).
func (n *Nodes) TaughtLevels() []Link {
	type presence struct{ uai, identifiant string }
	ofPupil := make(map[presence][]string, len(n.EleveMEFs))
	for _, link := range n.EleveMEFs {
		pupil := presence{model.Code(link.UAI), link.Identifiant}
		ofPupil[pupil] = append(ofPupil[pupil], link.Code)
	}
	isStaff := make(map[string]bool, len(n.Enseignants))
	for i := range n.Enseignants {
		isStaff[n.Enseignants[i].Identifiant] = true
	}
	ofGroup := map[SchoolCode][]string{}
	for _, link := range n.PersonGroupes {
		group := KeyOf(link.UAI, link.Code)
		for _, level := range ofPupil[presence{group.UAI, link.Identifiant}] {
			if !slices.Contains(ofGroup[group], level) {
				ofGroup[group] = append(ofGroup[group], level)
			}
		}
	}
	var links []Link
	for _, link := range n.PersonGroupes {
		if group := KeyOf(link.UAI, link.Code); isStaff[link.Identifiant] {
			for _, level := range ofGroup[group] {
				links = append(links, Link{group.UAI, link.Identifiant, level})
			}
		}
	}
	return distinctLinks(links)
}

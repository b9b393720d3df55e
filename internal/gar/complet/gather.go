package complet

import (
	"slices"
	"strings"

	"annuaire/internal/gar/archive"
)

// Concat returns the nodes of the parts, one after the other. Nested lists are shared.
func Concat(degree archive.Degree, parts ...*Nodes) *Nodes {
	return &Nodes{
		Degree:             degree,
		Eleves:             gather(parts, func(n *Nodes) []Person { return n.Eleves }),
		EleveMEFs:          gather(parts, func(n *Nodes) []Link { return n.EleveMEFs }),
		EleveEnseignements: gather(parts, func(n *Nodes) []Link { return n.EleveEnseignements }),
		Enseignants:        gather(parts, func(n *Nodes) []Person { return n.Enseignants }),
		EnseignantMEFs:     gather(parts, func(n *Nodes) []Link { return n.EnseignantMEFs }),
		Etabs:              gather(parts, func(n *Nodes) []Etab { return n.Etabs }),
		MEFs:               gather(parts, func(n *Nodes) []MEF { return n.MEFs }),
		Matieres:           gather(parts, func(n *Nodes) []Matiere { return n.Matieres }),
		Groupes:            gather(parts, func(n *Nodes) []Groupe { return n.Groupes }),
		PersonGroupes:      gather(parts, func(n *Nodes) []Link { return n.PersonGroupes }),
		GroupeMatieres:     gather(parts, func(n *Nodes) []Teaching { return n.GroupeMatieres }),
		ClasseMatieres:     gather(parts, func(n *Nodes) []Teaching { return n.ClasseMatieres }),
		RespAffs:           gather(parts, func(n *Nodes) []RespAff { return n.RespAffs }),
	}
}

func gather[T any](parts []*Nodes, list func(*Nodes) []T) []T {
	lists := make([][]T, len(parts))
	for i, part := range parts {
		lists[i] = list(part)
	}
	return slices.Concat(lists...)
}

// SortPeople orders people and their links by identifier. Of the nodes with one
// key it keeps the first, as the GAR does, and returns how many it dropped: the
// grammar tolerates them only while they lie in different files.
func (n *Nodes) SortPeople() (dropped int) {
	for _, people := range []*[]Person{&n.Eleves, &n.Enseignants} {
		dropped += keepFirsts(people, func(x, y *Person) int { return strings.Compare(x.Identifiant, y.Identifiant) })
	}
	for _, links := range []*[]Link{&n.EleveMEFs, &n.EleveEnseignements, &n.EnseignantMEFs, &n.PersonGroupes} {
		before := len(*links)
		*links = distinctLinks(*links)
		dropped += before - len(*links)
	}
	for _, teachings := range []*[]Teaching{&n.GroupeMatieres, &n.ClasseMatieres} {
		dropped += keepFirsts(teachings, func(x, y *Teaching) int { return compareLinks(x.Link, y.Link) })
	}
	return dropped + keepFirsts(&n.RespAffs, func(x, y *RespAff) int { return strings.Compare(x.Identifiant, y.Identifiant) })
}

func keepFirsts[T any](nodes *[]T, compare func(x, y *T) int) (dropped int) {
	all := *nodes
	order := make([]int, len(all))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return compare(&all[i], &all[j]) })
	order = slices.CompactFunc(order, func(i, j int) bool { return compare(&all[i], &all[j]) == 0 })
	*nodes = make([]T, len(order))
	for i, from := range order {
		(*nodes)[i] = all[from]
	}
	return len(all) - len(order)
}

func compareLinks(x, y Link) int {
	switch {
	case x.Identifiant != y.Identifiant:
		return strings.Compare(x.Identifiant, y.Identifiant)
	case x.UAI != y.UAI:
		return strings.Compare(x.UAI, y.UAI)
	}
	return strings.Compare(x.Code, y.Code)
}

package delta

import (
	"strings"

	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/model"
)

// lists is what a delta declares, spelt as model.Code does.
type lists struct {
	schools, mefs, subjects map[string]bool
	statuts                 map[complet.SchoolCode]string
}

func (d *Delta) lists() lists {
	l := lists{map[string]bool{}, map[string]bool{}, map[string]bool{}, map[complet.SchoolCode]string{}}
	for _, etab := range d.Etabs {
		l.schools[etab.UAI] = true
	}
	for _, mef := range d.MEFs {
		l.mefs[mef.Code] = true
	}
	for _, subject := range d.Matieres {
		l.subjects[subject.Code] = true
	}
	for _, class := range d.Classes {
		l.statuts[complet.SchoolCode(class.GroupeRef)] = complet.StatutDivision
	}
	for _, group := range d.Groupes {
		l.statuts[complet.SchoolCode(group.GroupeRef)] = complet.StatutGroupe
	}
	return l
}

// pruner knows what the reference declares and the delta deletes. A link to what
// the reference never declared is an old fault, and none of its business.
type pruner struct {
	schools                map[string]bool
	groups, mefs, subjects map[complet.SchoolCode]bool
	detached               map[string]bool
}

// prune removes the links to what the lists no longer have (contract 7.3.2), and
// returns the identifiers of those who lost any.
func prune(nodes *complet.Nodes, listed lists) (detached map[string]bool) {
	p := newPruner(nodes, listed)
	for person := range everyone(nodes) {
		p.person(person)
	}
	p.links(&nodes.EleveMEFs, p.mefs)
	p.links(&nodes.EnseignantMEFs, p.mefs)
	p.links(&nodes.EleveEnseignements, p.subjects)
	p.links(&nodes.PersonGroupes, p.groups)
	take(&nodes.ClasseMatieres, p.endsTeaching)
	take(&nodes.GroupeMatieres, p.endsTeaching)
	take(&nodes.RespAffs, func(node *complet.RespAff) bool {
		return len(take(&node.Etabs, func(uai *string) bool { return p.leaves(node.Identifiant, uai) })) > 0 && len(node.Etabs) == 0
	})
	return p.detached
}

func newPruner(nodes *complet.Nodes, listed lists) *pruner {
	type set = map[complet.SchoolCode]bool
	p := &pruner{map[string]bool{}, set{}, set{}, set{}, map[string]bool{}}
	for _, node := range nodes.Etabs {
		if uai := model.Code(node.UAI); !listed.schools[uai] {
			p.schools[uai] = true
		}
	}
	for _, node := range nodes.Groupes {
		// Classes and groups are two lists: one that changes lists is deleted, then created.
		key, statut := complet.KeyOf(node.UAI, node.Code), model.Code(node.Statut)
		if now := listed.statuts[key]; now == "" || now != statut && (statut == complet.StatutDivision || statut == complet.StatutGroupe) {
			p.groups[key] = true
		}
	}
	for _, node := range nodes.MEFs {
		if key := complet.KeyOf(node.UAI, node.Code); !listed.mefs[key.Code] {
			p.mefs[key] = true
		}
	}
	for _, node := range nodes.Matieres {
		if key := complet.KeyOf(node.UAI, node.Code); !listed.subjects[key.Code] {
			p.subjects[key] = true
		}
	}
	return p
}

// respell returns the key of a code. The lists are written as keys, so a code that
// differs by more than its case, which the GAR ignores (contract 8.3), is rewritten.
func respell(code *string) string {
	key := model.Code(*code)
	if key != *code && !strings.EqualFold(key, *code) {
		*code = key
	}
	return key
}

// note passes a verdict on, and remembers who loses by it.
func (p *pruner) note(identifiant string, isGone bool) bool {
	if isGone {
		p.detached[identifiant] = true
	}
	return isGone
}

func (p *pruner) leaves(identifiant string, uai *string) bool {
	return p.note(identifiant, p.schools[respell(uai)])
}

func (p *pruner) person(node *complet.Person) {
	leaves := func(uai *string) bool { return p.leaves(node.Identifiant, uai) }
	take(&node.Profils, func(profil *complet.Profil) bool { return leaves(&profil.UAI) })
	take(&node.Disciplines, func(post *complet.Disciplines) bool { return leaves(&post.UAI) })
	if len(take(&node.Etabs, leaves)) > 0 && len(node.Etabs) == 0 { // the grammar wants one
		for _, profil := range node.Profils {
			node.Etabs = append(node.Etabs, profil.UAI)
		}
		node.Etabs = sortedSet(node.Etabs)
	}
	if leaves(&node.StructRattach) {
		node.StructRattach = ""
	}
}

func (p *pruner) ends(link *complet.Link, gone map[complet.SchoolCode]bool) bool {
	key := complet.SchoolCode{UAI: respell(&link.UAI), Code: respell(&link.Code)}
	return p.note(link.Identifiant, p.schools[key.UAI] || gone[key])
}

func (p *pruner) links(links *[]complet.Link, gone map[complet.SchoolCode]bool) {
	take(links, func(link *complet.Link) bool { return p.ends(link, gone) })
}

func (p *pruner) endsTeaching(node *complet.Teaching) bool {
	if p.ends(&node.Link, p.groups) {
		return true
	}
	ended := take(&node.Matieres, func(code *string) bool {
		return p.note(node.Identifiant, p.subjects[complet.KeyOf(node.UAI, respell(code))])
	})
	return len(ended) > 0 && len(node.Matieres) == 0
}

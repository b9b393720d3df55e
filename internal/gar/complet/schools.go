package complet

import (
	"cmp"
	"strings"

	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

func (b *builder) addSchools(records []model.Etab) {
	var declared []*model.Etab
	for _, etab := range inOrder(records, func(x, y *model.Etab) int {
		return cmp.Or(strings.Compare(x.UAI, y.UAI), strings.Compare(x.Origin, y.Origin))
	}) {
		switch {
		case !model.Fits(etab.UAI, model.MaxUAI):
			b.warnings.Add(warning.SchoolUAI, etab.Origin)
		case b.schools[etab.UAI] != nil:
			b.warnings.Add(warning.SchoolDuplicate, etab.Origin)
		default:
			b.schools[etab.UAI] = &school{etab, map[string]string{}, map[string]bool{}, map[string]bool{}}
			declared = append(declared, etab)
		}
	}
	for _, etab := range declared {
		node := Etab{
			UAI:        etab.UAI,
			NomCourant: cmp.Or(b.text(etab.NomCourant, model.MaxNom, etab.Origin), etab.UAI),
			Contrat:    b.exact(etab.Secteur, model.MaxContrat, etab.Origin),
			Telephone:  b.exact(etab.Telephone, model.MaxTelephone, etab.Origin),
			Email:      b.exact(etab.Email, model.MaxMail, etab.Origin),
		}
		if !b.firstDegree && b.schools[etab.RattachFctl] != nil {
			node.RattachFctl = etab.RattachFctl
		}
		b.nodes.Etabs = append(b.nodes.Etabs, node)
	}
}

// addGroups takes the classes first, since groups cite them.
func (b *builder) addGroups(records []model.Groupe, statut string) {
	for _, group := range inOrder(records, func(x, y *model.Groupe) int {
		return cmp.Or(compareRefs(x.GroupeRef, y.GroupeRef), strings.Compare(x.Origin, y.Origin))
	}) {
		owner := b.schools[group.UAI]
		switch {
		case owner == nil:
			b.warnings.Add(warning.SchoolUnknown, group.Origin)
		case !model.Fits(group.Code, model.MaxCode):
			b.warnings.Add(warning.GroupCode, group.Origin)
		case owner.statutByCode[group.Code] != "":
			b.warnings.Add(warning.GroupDuplicate, group.Origin)
		default:
			owner.statutByCode[group.Code] = statut
			b.nodes.Groupes = append(b.nodes.Groupes, b.groupNode(group, statut))
		}
	}
}

func (b *builder) groupNode(group *model.Groupe, statut string) Groupe {
	node := Groupe{
		Code:    group.Code,
		UAI:     group.UAI,
		Libelle: cmp.Or(b.text(group.Libelle, model.MaxLibelle, group.Origin), group.Code),
		Statut:  statut,
	}
	if statut == StatutGroupe {
		for _, code := range group.Divisions {
			if b.hasGroup(model.GroupeRef{UAI: group.UAI, Code: code}, StatutDivision, group.Origin) {
				node.Divisions = append(node.Divisions, code)
			}
		}
		node.Divisions = sortedSet(node.Divisions)
	}
	return node
}

// hasSchool reports whether a school is declared, and warns if it is not.
func (b *builder) hasSchool(uai, origin string) bool {
	if b.schools[uai] == nil {
		b.warnings.Add(warning.SchoolUnknown, origin)
		return false
	}
	return true
}

// hasGroup reports whether a class or group is declared, and warns if it is not.
func (b *builder) hasGroup(ref model.GroupeRef, statut, origin string) bool {
	if !b.hasSchool(ref.UAI, origin) {
		return false
	}
	if b.schools[ref.UAI].statutByCode[ref.Code] != statut {
		b.warnings.Add(warning.GroupUnknown, origin)
		return false
	}
	return true
}

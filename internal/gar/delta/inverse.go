package delta

import (
	"cmp"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/model"
)

// RecordsOf is the inverse of complet.Build: the records that it returns build the
// same nodes again, if those came from Build. Someone else's archive may say what
// no record can, such as a subject followed in only one of a pupil's schools; it
// then gets the nearest records, which FirstDifference tells from exact ones.
// The records share lists with the nodes.
func RecordsOf(nodes *complet.Nodes) *model.Records {
	v := inverter{
		records: &model.Records{Degree: cmp.Or(nodes.Degree, archive.SecondDegree)},
		isGroup: map[model.GroupeRef]bool{},
	}
	v.addSchools(nodes.Etabs)
	v.addGroups(nodes.Groupes)
	v.addNomenclatures(nodes)
	v.addPupils(nodes)
	v.addStaff(nodes)
	v.addRespAffs(nodes.RespAffs)
	return v.records
}

type inverter struct {
	records *model.Records
	isGroup map[model.GroupeRef]bool
}

// codesOf is for other people's archives, where case may vary (contract 8.3).
func codesOf(raw []string) []string {
	var codes []string
	for _, value := range raw {
		codes = append(codes, model.Code(value))
	}
	return codes
}

func refOf(uai, code string) model.GroupeRef {
	return model.GroupeRef{UAI: model.Code(uai), Code: model.Code(code)}
}

func (v *inverter) addSchools(nodes []complet.Etab) {
	for _, node := range nodes {
		v.records.Etabs = append(v.records.Etabs, model.Etab{
			UAI:         model.Code(node.UAI),
			NomCourant:  node.NomCourant,
			Secteur:     node.Contrat,
			Telephone:   node.Telephone,
			Email:       node.Email,
			RattachFctl: model.Code(node.RattachFctl),
		})
	}
}

func (v *inverter) addGroups(nodes []complet.Groupe) {
	for _, node := range nodes {
		record := model.Groupe{GroupeRef: refOf(node.UAI, node.Code), Libelle: node.Libelle, Divisions: codesOf(node.Divisions)}
		if model.Code(node.Statut) == complet.StatutDivision {
			v.records.Classes = append(v.records.Classes, record)
		} else {
			v.isGroup[record.GroupeRef] = true
			v.records.Groupes = append(v.records.Groupes, record)
		}
	}
}

// addNomenclatures makes one record per code. A school that describes a code
// otherwise than the first becomes a source of its own, named by its UAI.
func (v *inverter) addNomenclatures(nodes *complet.Nodes) {
	dissents := map[string]bool{}
	mefs := map[string]model.MEF{}
	for _, node := range nodes.MEFs {
		record := model.MEF{Code: model.Code(node.Code), Libelle: node.Libelle, Rattach: node.Rattach, Stat11: node.Stat11}
		switch common, met := mefs[record.Code]; {
		case !met:
			mefs[record.Code] = record
		case common == record:
			continue
		default:
			record.Source = model.Code(node.UAI)
			dissents[record.Source] = true
		}
		v.records.MEFs = append(v.records.MEFs, record)
	}
	labels := map[string]string{}
	for _, node := range nodes.Matieres {
		record := model.Matiere{Code: model.Code(node.Code), Libelle: node.Libelle}
		switch common, met := labels[record.Code]; {
		case !met:
			labels[record.Code] = record.Libelle
		case common == record.Libelle:
			continue
		default:
			record.Source = model.Code(node.UAI)
			dissents[record.Source] = true
		}
		v.records.Matieres = append(v.records.Matieres, record)
	}
	for i, etab := range v.records.Etabs {
		if dissents[etab.UAI] {
			v.records.Etabs[i].Source = etab.UAI
		}
	}
}

func (v *inverter) addRespAffs(nodes []complet.RespAff) {
	for _, node := range nodes {
		v.records.RespAffs = append(v.records.RespAffs, model.RespAff{Identifiant: node.Identifiant, Mails: node.Mails})
	}
}

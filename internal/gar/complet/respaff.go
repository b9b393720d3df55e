package complet

import (
	"slices"
	"strings"

	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// addRespAffs takes names and schools from the staff's nodes, so that the two
// files agree. Whoever has no such node has been reported already.
func (b *builder) addRespAffs(records []model.RespAff) {
	for _, record := range inOrder(records, func(x, y *model.RespAff) int {
		return strings.Compare(x.Identifiant, y.Identifiant)
	}) {
		at, found := slices.BinarySearchFunc(b.nodes.Enseignants, record.Identifiant, func(node Person, identifiant string) int {
			return strings.Compare(node.Identifiant, identifiant)
		})
		if !found {
			continue
		}
		mails := sortedSet(slices.DeleteFunc(slices.Clone(record.Mails), func(mail string) bool { return !model.Fits(mail, model.MaxMail) }))
		if len(mails) == 0 {
			b.warnings.Add(warning.RespAffMail, record.Origin)
			continue
		}
		member := &b.nodes.Enseignants[at]
		b.nodes.RespAffs = append(b.nodes.RespAffs, RespAff{
			Identifiant: member.Identifiant,
			Nom:         member.Nom,
			Prenom:      member.Prenom,
			Civilite:    member.Civilite,
			Mails:       mails,
			Etabs:       member.Etabs,
		})
	}
}

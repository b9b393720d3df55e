package complet

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// catalogue finds the record of a code: the source's own, or else the first added.
type catalogue[T any] map[sourceCode]T

type sourceCode struct{ source, code string }

func (c catalogue[T]) add(source, code string, record T) {
	for _, key := range []sourceCode{{source, code}, {"", code}} {
		if _, taken := c[key]; !taken {
			c[key] = record
		}
	}
}

func (c catalogue[T]) find(source, code string) T {
	if record, ok := c[sourceCode{source, code}]; ok {
		return record
	}
	return c[sourceCode{"", code}]
}

// declareMEFs declares, in each school, the MEF that its people cite.
func (b *builder) declareMEFs(records []model.MEF) {
	known := catalogue[model.MEF]{}
	for _, mef := range inOrder(records, func(x, y *model.MEF) int {
		return slices.Compare([]string{x.Source, x.Libelle, x.Rattach, x.Stat11}, []string{y.Source, y.Libelle, y.Rattach, y.Stat11})
	}) {
		known.add(mef.Source, mef.Code, *mef)
	}
	for _, etab := range b.nodes.Etabs {
		owner := b.schools[etab.UAI]
		for _, code := range slices.Sorted(maps.Keys(owner.mefs)) {
			mef := known.find(owner.Source, code)
			b.nodes.MEFs = append(b.nodes.MEFs, MEF{
				UAI:     owner.UAI,
				Code:    code,
				Libelle: b.label(mef.Libelle, code, owner),
				Rattach: b.exact(mef.Rattach, model.MaxCode, owner.Origin),
				Stat11:  b.exact(mef.Stat11, model.MaxCode, owner.Origin),
			})
		}
	}
}

// declareSubjects declares, in each school, the subjects that its people cite.
func (b *builder) declareSubjects(records []model.Matiere) {
	labels := catalogue[string]{}
	for _, subject := range inOrder(records, func(x, y *model.Matiere) int {
		return cmp.Or(strings.Compare(x.Source, y.Source), strings.Compare(x.Libelle, y.Libelle))
	}) {
		labels.add(subject.Source, subject.Code, subject.Libelle)
	}
	for _, etab := range b.nodes.Etabs {
		owner := b.schools[etab.UAI]
		for _, code := range slices.Sorted(maps.Keys(owner.subjects)) {
			label := b.label(labels.find(owner.Source, code), code, owner)
			b.nodes.Matieres = append(b.nodes.Matieres, Matiere{owner.UAI, code, label})
		}
	}
}

// label falls back on the code: dropping the link instead would cost pupils the
// resources that are assigned by MEF or subject.
func (b *builder) label(raw, code string, owner *school) string {
	if label := b.text(raw, model.MaxLibelle, owner.Origin); label != "" {
		return label
	}
	b.warnings.Add(warning.NomenclatureUnknown, owner.Origin)
	return code
}

package complet

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// SchoolCode names a class, a group, a MEF or a subject of a school.
type SchoolCode struct{ UAI, Code string }

// KeyOf spells both parts as model.Code does (contract 8.3).
func KeyOf(uai, code string) SchoolCode { return SchoolCode{model.Code(uai), model.Code(code)} }

// Citations holds MEF and subjects, by KeyOf.
type Citations struct{ MEFs, Matieres map[SchoolCode]bool }

// Citations returns the MEF and subjects that links name, declared or not.
func (n *Nodes) Citations() Citations {
	cited := Citations{map[SchoolCode]bool{}, map[SchoolCode]bool{}}
	if n.Degree == archive.FirstDegree {
		return cited
	}
	note := func(set map[SchoolCode]bool, links []Link) {
		for i := range links {
			set[KeyOf(links[i].UAI, links[i].Code)] = true
		}
	}
	note(cited.MEFs, n.EleveMEFs)
	note(cited.MEFs, n.EnseignantMEFs)
	note(cited.Matieres, n.EleveEnseignements)
	for _, teachings := range [][]Teaching{n.ClasseMatieres, n.GroupeMatieres} {
		for _, teaching := range teachings {
			for _, code := range teaching.Matieres {
				cited.Matieres[KeyOf(teaching.UAI, code)] = true
			}
		}
	}
	return cited
}

func (b *builder) cite(cited Citations) {
	for key := range cited.MEFs {
		if owner := b.schools[key.UAI]; owner != nil {
			owner.mefs[key.Code] = true
		}
	}
	for key := range cited.Matieres {
		if owner := b.schools[key.UAI]; owner != nil {
			owner.subjects[key.Code] = true
		}
	}
}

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

package delta

import (
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// Apply merges the delta into a reference of the same degree (contract 7.3.2). It
// changes neither, and the result may share memory with both.
//
// The GAR's reference is a complete archive, so what complet.Build leaves out of
// this one is not in the result: a new school must not bring back someone whom
// the GAR never knew.
func (d *Delta) Apply(reference *model.Records) (*model.Records, MergeCounts) {
	held := RecordsOf(complet.Build(reference, &warning.List{}))
	keepOrigins(held.Eleves, reference.Eleves, pupilPerson)
	keepOrigins(held.Personnels, reference.Personnels, staffPerson)
	return d.merge(held)
}

func keepOrigins[T any](held, reference []T, person func(*T) *model.Person) {
	origins := make(map[string]string, len(reference))
	for i := range reference {
		origins[person(&reference[i]).Identifiant] = person(&reference[i]).Origin
	}
	for i := range held {
		person(&held[i]).Origin = origins[person(&held[i]).Identifiant]
	}
}

// merge takes records that RecordsOf made.
func (d *Delta) merge(held *model.Records) (*model.Records, MergeCounts) {
	merged := &model.Records{
		Degree:   d.Degree,
		Etabs:    d.Etabs,
		Classes:  d.Classes,
		Groupes:  d.Groupes,
		MEFs:     d.MEFs,
		Matieres: d.Matieres,
		RespAffs: held.RespAffs,
	}
	var counts MergeCounts
	merged.Eleves, counts.Eleves = mergePeople(&pupilKind, pupilPerson, held.Eleves, d.Eleves)
	merged.Personnels, counts.Personnels = mergePeople(&staffKind, staffPerson, held.Personnels, d.Personnels)
	return merged, counts
}

func mergePeople[T model.Eleve | model.Personnel](k *kind[T], person func(*T) *model.Person, held []T, requests []Request[T]) ([]T, PeopleMerge) {
	index := newRoster(len(held))
	for i := range held {
		index.add(i, person(&held[i]).ID, person(&held[i]).Identifiant)
	}
	joined, counts := join(index, requests, person)
	merged := append(make([]T, 0, len(held)+counts.Adds), held...)
	deleted := map[int]bool{}
	for _, j := range joined {
		switch {
		case j.Operation == Delete:
			deleted[j.holder] = true
		case j.holder == nobody:
			merged = append(merged, j.Record)
		default:
			merged[j.holder] = k.completed(j.Record, j.Unlisted, &merged[j.holder])
		}
	}
	kept := merged[:0]
	for i := range merged {
		if !deleted[i] {
			kept = append(kept, merged[i])
		}
	}
	return kept, counts
}

package delta

import (
	"cmp"
	"slices"

	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// MergeCounts holds the figures of contract 5.5.5.
type MergeCounts struct {
	Eleves     PeopleMerge `json:"eleves"`
	Personnels PeopleMerge `json:"personnels"`
}

// PeopleMerge says what became of the requests about pupils, or about staff.
type PeopleMerge struct {
	RequestCounts
	AddsAsModifies int `json:"adds_as_modifies"`
	ModifiesAsAdds int `json:"modifies_as_adds"`
	DeletesIgnored int `json:"deletes_ignored"`
	// Ambiguous counts the requests that were ignored because several people of
	// the reference have their identifier, which no rule of the GAR forbids.
	Ambiguous int `json:"ambiguous"`

	// The places, in the delta's list, of the requests that go into the archives
	// "transformes" and "ignores".
	Transformed []int `json:"-"`
	Ignored     []int `json:"-"`
}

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
	counts := PeopleMerge{RequestCounts: countRequests(requests)}
	index := newRoster(held, person)
	merged := append(make([]T, 0, len(held)+counts.Adds), held...)
	deleted := map[int]bool{}
	for i := range requests {
		change := &requests[i]
		holders := index.find(person(&change.Record))
		switch {
		case len(holders) > 1:
			counts.Ambiguous++
			counts.Ignored = append(counts.Ignored, i)
		case change.Operation == Delete && len(holders) == 0:
			counts.DeletesIgnored++
			counts.Ignored = append(counts.Ignored, i)
		case change.Operation == Delete:
			deleted[holders[0]] = true
		case len(holders) == 0:
			merged = append(merged, change.Record)
			if change.Operation == Modify {
				counts.ModifiesAsAdds++
				counts.Transformed = append(counts.Transformed, i)
			}
		default:
			record := change.Record
			for _, a := range k.attributes {
				if a.assign != nil && slices.Contains(change.Unlisted, a.name) {
					a.assign(&record, &merged[holders[0]])
				}
			}
			merged[holders[0]] = record
			if change.Operation == Add {
				counts.AddsAsModifies++
				counts.Transformed = append(counts.Transformed, i)
			}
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

// roster joins requests to people on GARPersonIdSecondaire (contract 7.2.3).
type roster struct {
	byID map[string][]int
	// That element is optional. Someone without it is found by GARPersonIdentifiant,
	// or an add would make a second holder of it, and the archive would lose both.
	withoutID map[string][]int
}

func newRoster[T any](people []T, person func(*T) *model.Person) roster {
	r := roster{make(map[string][]int, len(people)), map[string][]int{}}
	for i := range people {
		if who := person(&people[i]); who.ID != "" {
			r.byID[who.ID] = append(r.byID[who.ID], i)
		} else {
			r.withoutID[who.Identifiant] = append(r.withoutID[who.Identifiant], i)
		}
	}
	return r
}

func (r roster) find(who *model.Person) []int {
	if holders := r.byID[who.ID]; len(holders) > 0 {
		return holders
	}
	return r.withoutID[cmp.Or(who.Identifiant, who.ID)]
}

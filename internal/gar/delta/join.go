package delta

import (
	"cmp"
	"slices"
	"strings"

	"annuaire/internal/gar/model"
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

const nobody = -1

// joined is a request that takes effect, with the place in the reference of the
// person whom it names, or nobody.
type joined[T model.Eleve | model.Personnel] struct {
	*Request[T]
	holder int
}

// join applies the rules of contract 7.3.2 for pupils and staff.
func join[T model.Eleve | model.Personnel](index roster, requests []Request[T], person func(*T) *model.Person) ([]joined[T], PeopleMerge) {
	counts := PeopleMerge{RequestCounts: countRequests(requests)}
	var effective []joined[T]
	for i := range requests {
		change := &requests[i]
		switch holders := index.find(person(&change.Record)); {
		case len(holders) > 1:
			counts.Ambiguous++
			counts.Ignored = append(counts.Ignored, i)
		case len(holders) == 1:
			effective = append(effective, joined[T]{change, holders[0]})
			if change.Operation == Add {
				counts.AddsAsModifies++
				counts.Transformed = append(counts.Transformed, i)
			}
		case change.Operation == Delete:
			counts.DeletesIgnored++
			counts.Ignored = append(counts.Ignored, i)
		default:
			effective = append(effective, joined[T]{change, nobody})
			if change.Operation == Modify {
				counts.ModifiesAsAdds++
				counts.Transformed = append(counts.Transformed, i)
			}
		}
	}
	return effective, counts
}

// completed returns a request's record, with the held values of what it does not list.
func (k *kind[T]) completed(record T, unlisted []string, held *T) T {
	for _, a := range k.attributes {
		if a.assign != nil && slices.Contains(unlisted, a.name) {
			a.assign(&record, held)
		}
	}
	return record
}

// roster joins requests to people on GARPersonIdSecondaire (contract 7.2.3).
type roster struct {
	byID map[string][]int
	// That element is optional. Someone without it is found by GARPersonIdentifiant,
	// or an add would make a second holder of it, and the archive would lose both.
	withoutID map[string][]int
}

func newRoster(size int) roster { return roster{make(map[string][]int, size), map[string][]int{}} }

func (r roster) add(place int, id, identifiant string) {
	// A request's identifier is read without the spaces around it.
	if id = strings.TrimSpace(id); id != "" {
		r.byID[id] = append(r.byID[id], place)
	} else {
		r.withoutID[identifiant] = append(r.withoutID[identifiant], place)
	}
}

func (r roster) find(who *model.Person) []int {
	if holders := r.byID[who.ID]; len(holders) > 0 {
		return holders
	}
	return r.withoutID[cmp.Or(who.Identifiant, who.ID)]
}

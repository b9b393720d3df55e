// Package delta writes, reads and merges the delta archives of contract chapter 7.
//
// A delta is the difference between two complete archives: it holds nothing that
// the second would not, and merging it into the first gives exactly the second.
// Where the grammar cannot do that, Diff refuses.
//
// The official XSDs were not available. What the contract leaves unsaid is
// borrowed from the AAF, and stands in three places: the attributes in
// grammar.go, the layout of their values in layout.go, the elements in the XSDs.
package delta

import (
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/model"
)

// Operation is what a request asks, spelt as its element.
type Operation string

// The three requests.
const (
	Add    Operation = "addRequest"
	Modify Operation = "modifyRequest"
	Delete Operation = "deleteRequest"
)

// Request is a change to one pupil or member of staff. A delete's record has
// only its ID and Origin.
type Request[T model.Eleve | model.Personnel] struct {
	Operation Operation
	Record    T
	// Unlisted names the attributes that a modify leaves as they are.
	Unlisted []string
}

// Delta is the content of a delta archive. All but people are whole lists, since
// what a delta leaves out of them is deleted (contract 7.3.2).
type Delta struct {
	Degree     archive.Degree
	Eleves     []Request[model.Eleve]
	Personnels []Request[model.Personnel]
	Etabs      []model.Etab
	Classes    []model.Groupe
	Groupes    []model.Groupe
	Matieres   []model.Matiere
	MEFs       []model.MEF
}

// Counts sums up a delta.
type Counts struct {
	Eleves     RequestCounts `json:"eleves"`
	Personnels RequestCounts `json:"personnels"`
	Etabs      int           `json:"etablissements"`
	Classes    int           `json:"classes"`
	Groupes    int           `json:"groupes"`
	Matieres   int           `json:"matieres"`
	MEFs       int           `json:"mefs"`
}

// RequestCounts counts the requests about pupils, or about staff.
type RequestCounts struct {
	Adds     int `json:"adds"`
	Modifies int `json:"modifies"`
	Deletes  int `json:"deletes"`
}

// Counts returns the number of requests of each kind.
func (d *Delta) Counts() Counts {
	return Counts{
		Eleves:     countRequests(d.Eleves),
		Personnels: countRequests(d.Personnels),
		Etabs:      len(d.Etabs),
		Classes:    len(d.Classes),
		Groupes:    len(d.Groupes),
		Matieres:   len(d.Matieres),
		MEFs:       len(d.MEFs),
	}
}

func countRequests[T model.Eleve | model.Personnel](requests []Request[T]) RequestCounts {
	var counts RequestCounts
	for i := range requests {
		switch requests[i].Operation {
		case Add:
			counts.Adds++
		case Modify:
			counts.Modifies++
		case Delete:
			counts.Deletes++
		}
	}
	return counts
}

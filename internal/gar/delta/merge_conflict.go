package delta

import (
	"cmp"
	"iter"

	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// Cause is a stable code for why a delta cannot be merged.
type Cause string

// The causes.
const (
	// IdentifierTaken is a request whose GARPersonIdentifiant is someone else's.
	IdentifierTaken Cause = "identifier-taken"
	// PersonIncomplete is a request that leaves someone with no identifier, surname or given name.
	PersonIncomplete Cause = "person-incomplete"
	// PersonNoSchool is a request that leaves someone in no school.
	PersonNoSchool Cause = "person-no-school"
	// PersonStranded is someone whom no request names, and whose every school is deleted.
	PersonStranded Cause = "person-stranded"
	// ValueUnfit is a request with a key or a code that a complete archive cannot hold.
	ValueUnfit Cause = "value-unfit"
)

// Conflict is what a merge would have to drop in silence.
type Conflict struct {
	Cause Cause
	// Origin is that of the request, and "" for PersonStranded.
	Origin string
	// ID is the person's identifier, and "" for anything else.
	ID string
}

func writtenPeople(records *model.Records) iter.Seq2[*model.Person, bool] {
	return func(yield func(who *model.Person, isPupil bool) bool) {
		for i := range records.Eleves {
			if !yield(&records.Eleves[i].Person, true) {
				return
			}
		}
		for i := range records.Personnels {
			if !yield(&records.Personnels[i].Person, false) {
				return
			}
		}
	}
}

// takenIdentifiers judges the outcome, so an identifier that one request frees
// may be taken by another, as when a pupil joins the staff.
func takenIdentifiers(unnamed *complet.Nodes, written *model.Records) (conflicts []Conflict) {
	taken, isRespAff := identifiers(unnamed), map[string]bool{}
	for _, node := range unnamed.RespAffs {
		isRespAff[node.Identifiant] = true
	}
	for who, isPupil := range writtenPeople(written) {
		if who.Identifiant != "" && (taken[who.Identifiant] || isPupil && isRespAff[who.Identifiant]) {
			conflicts = append(conflicts, Conflict{IdentifierTaken, who.Origin, who.ID})
		}
		taken[who.Identifiant] = true
	}
	return conflicts
}

func stranded(unnamed *complet.Nodes, detached map[string]bool) (conflicts []Conflict) {
	for person := range everyone(unnamed) {
		if len(person.Profils) == 0 && detached[person.Identifiant] {
			conflicts = append(conflicts, Conflict{Cause: PersonStranded, ID: cmp.Or(person.IDSecondaire, person.Identifiant)})
		}
	}
	return conflicts
}

// causes leaves out the warnings about references, which Reader has checked, and
// about labels, which lose only their control characters.
var causes = map[warning.Kind]Cause{
	warning.PersonIdentifier: PersonIncomplete,
	warning.PersonName:       PersonIncomplete,
	warning.PersonNoSchool:   PersonNoSchool,
	warning.ValueDropped:     ValueUnfit,
	warning.SchoolUAI:        ValueUnfit,
	warning.GroupCode:        ValueUnfit,
}

// conflictList turns what complet.Build leaves out into conflicts.
type conflictList struct {
	conflicts  *[]Conflict
	idByOrigin map[string]string
}

func (l conflictList) Add(kind warning.Kind, origin string) {
	if cause, refuses := causes[kind]; refuses {
		*l.conflicts = append(*l.conflicts, Conflict{cause, origin, l.idByOrigin[origin]})
	}
}

// identifiersByOrigin gives none where requests share a line.
func identifiersByOrigin(written *model.Records) map[string]string {
	ids := map[string]string{}
	for who := range writtenPeople(written) {
		if _, isShared := ids[who.Origin]; isShared {
			ids[who.Origin] = ""
		} else {
			ids[who.Origin] = who.ID
		}
	}
	return ids
}

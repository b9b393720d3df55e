package delta

import (
	"iter"
	"slices"

	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/model"
)

// everyone yields pupils, then staff.
func everyone(nodes *complet.Nodes) iter.Seq[*complet.Person] {
	return func(yield func(*complet.Person) bool) {
		for _, people := range [][]complet.Person{nodes.Eleves, nodes.Enseignants} {
			for i := range people {
				if !yield(&people[i]) {
					return
				}
			}
		}
	}
}

// takeNamed moves out of the reference the people whom requests name, with their
// links. Each request's holder becomes a place among them.
func takeNamed(reference *complet.Nodes, pupils []joined[model.Eleve], staff []joined[model.Personnel]) *complet.Nodes {
	named := &complet.Nodes{
		Degree:      reference.Degree,
		Eleves:      takePeople(&reference.Eleves, pupils),
		Enseignants: takePeople(&reference.Enseignants, staff),
	}
	isPupil := identifiers(&complet.Nodes{Eleves: named.Eleves})
	isStaff := identifiers(&complet.Nodes{Enseignants: named.Enseignants})
	// In a faulty reference, a pupil and a member of staff share an identifier.
	// The one who stays keeps the memberships in their own schools.
	type presence struct{ uai, identifiant string }
	twins := map[presence]bool{}
	for person := range everyone(reference) {
		if isPupil[person.Identifiant] || isStaff[person.Identifiant] {
			for _, profil := range person.Profils {
				twins[presence{model.Code(profil.UAI), person.Identifiant}] = true
			}
		}
	}
	ofPupil := func(link *complet.Link) bool { return isPupil[link.Identifiant] }
	ofStaff := func(link *complet.Link) bool { return isStaff[link.Identifiant] }
	takeLinks(reference, named, ofPupil, ofStaff, func(link *complet.Link) bool {
		return (ofPupil(link) || ofStaff(link)) && !twins[presence{model.Code(link.UAI), link.Identifiant}]
	})
	return named
}

func takePeople[T model.Eleve | model.Personnel](people *[]complet.Person, requests []joined[T]) (taken []complet.Person) {
	places := map[*complet.Person]int{}
	for i, j := range requests {
		if j.holder == nobody {
			continue
		}
		person := &(*people)[j.holder]
		if _, met := places[person]; !met {
			places[person], taken = len(taken), append(taken, *person)
		}
		requests[i].holder = places[person]
	}
	take(people, func(person *complet.Person) bool {
		_, isNamed := places[person]
		return isNamed
	})
	return taken
}

// takeLinks moves the links that are chosen, by who can have them.
func takeLinks(from, to *complet.Nodes, ofPupil, ofStaff, ofEither func(*complet.Link) bool) {
	taught := func(teaching *complet.Teaching) bool { return ofStaff(&teaching.Link) }
	to.EleveMEFs = take(&from.EleveMEFs, ofPupil)
	to.EleveEnseignements = take(&from.EleveEnseignements, ofPupil)
	to.EnseignantMEFs = take(&from.EnseignantMEFs, ofStaff)
	to.ClasseMatieres = take(&from.ClasseMatieres, taught)
	to.GroupeMatieres = take(&from.GroupeMatieres, taught)
	to.PersonGroupes = take(&from.PersonGroupes, ofEither)
}

// take removes the chosen nodes and returns them. It shows each node where it
// first lay, and chosen may edit it.
func take[T any](nodes *[]T, chosen func(*T) bool) (taken []T) {
	all, kept := *nodes, 0
	for i := range all {
		if chosen(&all[i]) {
			taken = append(taken, all[i])
		} else {
			all[kept] = all[i]
			kept++
		}
	}
	*nodes = all[:kept]
	return taken
}

// dropFormerRespAffs removes the responsables who leave the staff, since no
// request could remove them later.
func dropFormerRespAffs(reference, named *complet.Nodes, written *model.Records) {
	leaves := identifiers(&complet.Nodes{Enseignants: named.Enseignants})
	for i := range written.Personnels {
		delete(leaves, written.Personnels[i].Identifiant)
	}
	reference.RespAffs = slices.DeleteFunc(reference.RespAffs, func(node complet.RespAff) bool { return leaves[node.Identifiant] })
}

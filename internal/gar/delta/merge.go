package delta

import (
	"maps"
	"slices"

	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/model"
)

// Merged is what Merge makes of a complete archive.
type Merged struct {
	Nodes  *complet.Nodes
	Counts MergeCounts
	// Detached counts the people whom no request names, and who lose a link
	// because the delta's lists no longer have its target.
	Detached int
	// Repeated counts the nodes of the reference that were dropped because an
	// earlier one has the same key.
	Repeated int
}

// Merge applies the delta to anybody's complete archive of the same degree
// (contract 7.3.2), and uses that reference up. It returns either a result or conflicts.
//
// It turns into records only the people whom a request names. The
// others keep their nodes, with whatever records cannot say and whatever faults
// they had.
func (d *Delta) Merge(reference *complet.Nodes) (*Merged, []Conflict) {
	merged := &Merged{Repeated: reference.SortPeople()}
	var levelsBefore []complet.Link
	if d.Degree == first {
		levelsBefore = reference.TaughtLevels()
	}
	idle := idleDeclarations(reference)
	listed := d.lists()
	detached := prune(reference, listed)

	var pupils []joined[model.Eleve]
	var staff []joined[model.Personnel]
	pupils, merged.Counts.Eleves = join(rosterOf(reference.Eleves), d.Eleves, pupilPerson)
	staff, merged.Counts.Personnels = join(rosterOf(reference.Enseignants), d.Personnels, staffPerson)
	named := takeNamed(reference, pupils, staff)
	held := d.recordsOfNamed(named)
	records := &model.Records{
		Degree: d.Degree, Etabs: d.Etabs, Classes: d.Classes, Groupes: d.Groupes, MEFs: d.MEFs, Matieres: d.Matieres,
		Eleves:     written(&pupilKind, pupils, held.Eleves),
		Personnels: written(&staffKind, staff, held.Personnels),
	}
	dropFormerRespAffs(reference, named, records)

	conflicts := slices.Concat(takenIdentifiers(reference, records), stranded(reference, detached))
	rest := reference.Citations()
	maps.Copy(rest.MEFs, idle.MEFs)
	maps.Copy(rest.Matieres, idle.Matieres)
	built := complet.BuildWith(records, rest, conflictList{&conflicts, identifiersByOrigin(records)})
	if len(conflicts) > 0 {
		return nil, conflicts
	}
	// Build declares whatever is cited. A link that was dangling stays so.
	built.MEFs = slices.DeleteFunc(built.MEFs, func(node complet.MEF) bool { return !listed.mefs[node.Code] })
	built.Matieres = slices.DeleteFunc(built.Matieres, func(node complet.Matiere) bool { return !listed.subjects[node.Code] })

	for person := range everyone(reference) {
		if detached[person.Identifiant] {
			merged.Detached++
		}
	}
	reference.Etabs, reference.Groupes, reference.MEFs, reference.Matieres = nil, nil, nil, nil
	// A link to nobody must not fall to a newcomer who has that identifier.
	newcomers := identifiers(built)
	isStale := func(link *complet.Link) bool { return newcomers[link.Identifiant] }
	takeLinks(reference, &complet.Nodes{}, isStale, isStale, isStale)
	merged.Nodes = complet.Concat(d.Degree, reference, built)
	if d.Degree == first {
		followLevels(merged.Nodes, levelsBefore, newcomers)
	}
	merged.Nodes.SortPeople()
	return merged, nil
}

func rosterOf(people []complet.Person) roster {
	index := newRoster(len(people))
	for i := range people {
		index.add(i, people[i].IDSecondaire, people[i].Identifiant)
	}
	return index
}

func identifiers(nodes *complet.Nodes) map[string]bool {
	set := make(map[string]bool, len(nodes.Eleves)+len(nodes.Enseignants))
	for person := range everyone(nodes) {
		set[person.Identifiant] = true
	}
	return set
}

// recordsOfNamed returns a record for each person, in their order.
func (d *Delta) recordsOfNamed(named *complet.Nodes) *model.Records {
	for _, group := range d.Groupes {
		named.Groupes = append(named.Groupes, complet.Groupe{UAI: group.UAI, Code: group.Code, Statut: complet.StatutGroupe})
	}
	return RecordsOf(named)
}

// written returns the records that requests add or modify, once takeNamed has
// made their holders places in held.
func written[T model.Eleve | model.Personnel](k *kind[T], requests []joined[T], held []T) []T {
	var records []T
	for _, j := range requests {
		switch {
		case j.Operation == Delete:
		case j.holder == nobody:
			records = append(records, j.Record)
		default:
			records = append(records, k.completed(j.Record, j.Unlisted, &held[j.holder]))
		}
	}
	return records
}

// idleDeclarations returns the MEF and subjects that schools declare and nobody
// cites. Those stay while they are listed, whereas the others go with their last
// link, as in an export.
func idleDeclarations(reference *complet.Nodes) complet.Citations {
	cited := reference.Citations()
	idle := complet.Citations{MEFs: map[complet.SchoolCode]bool{}, Matieres: map[complet.SchoolCode]bool{}}
	for _, node := range reference.MEFs {
		if key := complet.KeyOf(node.UAI, node.Code); !cited.MEFs[key] {
			idle.MEFs[key] = true
		}
	}
	for _, node := range reference.Matieres {
		if key := complet.KeyOf(node.UAI, node.Code); !cited.Matieres[key] {
			idle.Matieres[key] = true
		}
	}
	return idle
}

// followLevels makes first-degree staff follow their pupils. Those who were not
// written get only what changed since before: their archive may give them other
// levels than their pupils'.
func followLevels(nodes *complet.Nodes, before []complet.Link, written map[string]bool) {
	after := nodes.TaughtLevels()
	was, is, has := setOf(before), setOf(after), setOf(nodes.EnseignantMEFs)
	nodes.EnseignantMEFs = slices.DeleteFunc(nodes.EnseignantMEFs, func(link complet.Link) bool {
		return was[levelKey(link)] && !is[levelKey(link)]
	})
	for _, link := range after {
		if !has[link] && (written[link.Identifiant] || !was[link]) {
			nodes.EnseignantMEFs = append(nodes.EnseignantMEFs, link)
		}
	}
}

func levelKey(link complet.Link) complet.Link {
	link.UAI = model.Code(link.UAI)
	return link
}

func setOf(levels []complet.Link) map[complet.Link]bool {
	set := make(map[complet.Link]bool, len(levels))
	for _, link := range levels {
		set[levelKey(link)] = true
	}
	return set
}

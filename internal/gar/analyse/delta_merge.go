package analyse

import (
	"fmt"
	"slices"

	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// rehearseMerge checks a delta against its reference, and returns the counts of
// contract 8.5.1 that their merge would give.
func (a *Analysis) rehearseMerge(changes *delta.Delta) []Count {
	reference := delta.RecordsOf(a.previous.content)
	for i := range reference.Eleves {
		a.placeInPrevious(pupil, &reference.Eleves[i].Person)
	}
	for i := range reference.Personnels {
		a.placeInPrevious(staff, &reference.Personnels[i].Person)
	}
	a.checkRemainder(changes)
	a.previous.content = nil

	merged, outcome := changes.Apply(reference)
	reportOutcome(a, changes.Eleves, outcome.Eleves, func(record *model.Eleve) *model.Person { return &record.Person })
	reportOutcome(a, changes.Personnels, outcome.Personnels, func(record *model.Personnel) *model.Person { return &record.Person })
	a.checkIdentifiers(merged.Eleves, merged.Personnels)
	// Both sides go through the model, so that what it cannot carry of somebody
	// else's archive is not counted as a change.
	return count(a.name.Degree(), a.snapshotOf(reference), a.snapshotOf(merged))
}

func (a *Analysis) placeInPrevious(k kind, who *model.Person) {
	wanted := key{person: a.symbols.intern(who.Identifiant)}
	if rest := a.previous.from(k, wanted); len(rest) > 0 && rest[0].key == wanted {
		who.Origin = fmt.Sprintf("%s:%d", a.previous.files[rest[0].file], rest[0].line)
	}
}

func (a *Analysis) snapshotOf(records *model.Records) *snapshot {
	built := newAnalysis(a.name.AsComplete(), a.symbols)
	for file := range complet.Build(records, &warning.List{}).Files() {
		built.Add(built.name.Member(file.Kind, file.Part), file.Content)
	}
	return built.snapshot()
}

// reportOutcome warns of the requests that the merge would not take as they are (contract 7.3.2).
func reportOutcome[T model.Eleve | model.Personnel](a *Analysis, requests []delta.Request[T], outcome delta.PeopleMerge, person func(*T) *model.Person) {
	for broken, places := range map[*rule][]int{deltaTransformed: outcome.Transformed, deltaIgnored: outcome.Ignored} {
		for _, i := range places {
			who := person(&requests[i].Record)
			a.findings.add(broken, a.at(who.Origin, string(requests[i].Operation), who.ID))
		}
	}
}

// checkRemainder applies the rules for deletions to the people whom the delta
// leaves alone. Our own merge drops their links to whatever its lists no longer
// have; the contract promises no such thing of the GAR's.
func (a *Analysis) checkRemainder(changes *delta.Delta) {
	touched, statuses := a.touchedPeople(changes), map[key]status{}
	code := func(text string) symbol { return a.symbols.intern(Fold(text)) }
	for _, etab := range changes.Etabs {
		statuses[key{school: code(etab.UAI)}] = otherStatus
	}
	for of, listed := range map[status][]model.Groupe{classStatus: changes.Classes, groupStatus: changes.Groupes} {
		for _, record := range listed {
			statuses[key{school: code(record.UAI), code: code(record.Code)}] = of
		}
	}
	// The delta's codes are trimmed and normalised; the reference's are as written.
	normal := func(id symbol) string { return model.Code(a.symbols.text(id)) }
	listed := func(of key) (status, bool) {
		if of.school = code(normal(of.school)); of.code != 0 {
			of.code = code(normal(of.code))
		}
		got, ok := statuses[of]
		return got, ok
	}
	mefs, subjects := listedCodes(changes)

	held := newBase(a.name.Degree(), a.symbols)
	held.apply(&snapshot{}, a.previous, nil)
	remainder := &snapshot{files: a.previous.files, earlier: true}
	for k := range kindCount {
		for _, n := range a.previous.nodes[k] {
			stays := !touched[n.person] && k != groupClass // groups come with their classes, which the reader has checked
			switch k {
			case school, mef, subject:
				_, stays = listed(n.ofSchool())
				stays = stays && (k != mef || mefs[normal(n.code)]) && (k != subject || subjects[normal(n.code)])
			case group:
				old := n.status
				if n.status, stays = listed(n.key); n.status != old {
					n.digest++
				}
			}
			if stays && n.held {
				n.held = false
				remainder.nodes[k] = append(remainder.nodes[k], n)
			}
		}
		// What the GAR refused of the reference is no fault of this delta.
		a.previous.nodes[k] = slices.DeleteFunc(a.previous.nodes[k], func(n node) bool { return !n.held })
	}
	held.apply(a.previous, remainder, &a.findings)
}

// touchedPeople joins requests to the reference as the merge does (contract 7.2.3).
func (a *Analysis) touchedPeople(changes *delta.Delta) map[symbol]bool {
	touched := map[symbol]bool{}
	join := func(people []complet.Person, requested []*model.Person) {
		ids, identifiants := map[string]bool{}, map[string]bool{}
		for _, who := range requested {
			ids[who.ID], identifiants[who.Identifiant] = true, true
		}
		for _, who := range people {
			if ids[who.IDSecondaire] || who.IDSecondaire == "" && (identifiants[who.Identifiant] || ids[who.Identifiant]) {
				touched[a.symbols.intern(who.Identifiant)] = true
			}
		}
	}
	var eleves, personnels []*model.Person
	for i := range changes.Eleves {
		eleves = append(eleves, &changes.Eleves[i].Record.Person)
	}
	for i := range changes.Personnels {
		personnels = append(personnels, &changes.Personnels[i].Record.Person)
	}
	join(a.previous.content.Eleves, eleves)
	join(a.previous.content.Enseignants, personnels)
	return touched
}

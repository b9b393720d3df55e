package analyse

import (
	"slices"
	"strconv"

	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/model"
)

var conflictRules = map[delta.Cause]*rule{
	delta.IdentifierTaken:  mergeIdentifierTaken,
	delta.PersonIncomplete: mergePersonIncomplete,
	delta.PersonNoSchool:   mergePersonNoSchool,
	delta.PersonStranded:   mergePersonStranded,
	delta.ValueUnfit:       mergeValueUnfit,
}

// ConflictInFrench says why the merge refuses a delta.
func ConflictInFrench(cause delta.Cause) string { return conflictRules[cause].french.problem }

// rehearseMerge runs the pre-collection's merge, and returns the counts of
// contract 8.5.1 that the collection would give its result.
func (a *Analysis) rehearseMerge(changes *delta.Delta) []Count {
	merged, conflicts := changes.Merge(a.reference)
	a.reference = nil
	for _, conflict := range slices.Compact(conflicts) {
		found := atOrigin(conflict.Origin, "identifier", conflict.ID)
		if conflict.Origin == "" {
			found.File = a.firstPart(delta.KindEtab)
		}
		a.findings.add(conflictRules[conflict.Cause], found)
	}
	if merged == nil {
		return nil
	}
	reportOutcome(a, changes.Eleves, merged.Counts.Eleves, func(record *model.Eleve) *model.Person { return &record.Person })
	reportOutcome(a, changes.Personnels, merged.Counts.Personnels, func(record *model.Personnel) *model.Person { return &record.Person })
	if merged.Detached > 0 {
		a.findings.add(deltaDetaches, Finding{File: a.name.Archive(), Value: strconv.Itoa(merged.Detached)})
	}
	return count(a.name.Degree(), a.previous, a.checkResult(merged.Nodes))
}

// checkResult reports only faults of grammar: those of coherence do not stop a merge.
func (a *Analysis) checkResult(nodes *complet.Nodes) *snapshot {
	result := newAnalysis(a.name.AsComplete(), a.symbols)
	result.grammars = a.resultGrammars
	for file := range nodes.Files() {
		result.Add(result.name.Member(file.Kind, file.Part), file.Content)
	}
	a.findings.merge(&findings{counts: map[*rule]int{xsdInvalid: result.findings.counts[xsdInvalid]}, kept: result.findings.kept})
	return result.snapshot()
}

// reportOutcome warns of the requests that the merge would not take as they are (contract 7.3.2).
func reportOutcome[T model.Eleve | model.Personnel](a *Analysis, requests []delta.Request[T], outcome delta.PeopleMerge, person func(*T) *model.Person) {
	for broken, places := range map[*rule][]int{deltaTransformed: outcome.Transformed, deltaIgnored: outcome.Ignored} {
		for _, i := range places {
			who := person(&requests[i].Record)
			a.findings.add(broken, atOrigin(who.Origin, string(requests[i].Operation), who.ID))
		}
	}
}

package merge

import (
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/model"
)

// Step is where a merge was refused. Each has its notification in contract 7.5.
type Step string

// The steps.
const (
	UnpackReference Step = "unpack-reference" // 7.5.3
	UnpackDelta     Step = "unpack-delta"     // 7.5.3
	Conformity      Step = "conformity"       // 7.5.4
	Rules           Step = "rules"            // 7.5.5
	Pack            Step = "pack"             // 7.5.6
)

// Refusal says that a delta is rejected.
type Refusal struct {
	Step Step
	// Reason is for the log: in English, with no personal value.
	Reason string
	// Faults are for the notification: in French, with no personal value but identifiers.
	Faults []string
	// More counts the faults that are not listed.
	More int
}

func (r *Refusal) Error() string { return string(r.Step) + ": " + r.Reason }

const maxFaults = 50

// fault is one cause of a refusal. No part of it quotes a value, but for id.
type fault struct {
	place           string
	english, french string
	id              string // a person's, for the notification alone
}

// refuse lists the first of total faults.
func refuse(step Step, faults []fault, total int) *Refusal {
	listed := faults[:min(len(faults), maxFaults)]
	r := &Refusal{Step: step, Reason: faults[0].place + ": " + faults[0].english, More: total - len(listed)}
	if total > 1 {
		r.Reason += fmt.Sprintf(" (faults in all: %d)", total)
	}
	for _, f := range listed {
		if f.id != "" {
			f.place += ", identifiant " + model.Text(f.id, model.MaxCode)
		}
		r.Faults = append(r.Faults, f.place+"\u00a0: "+f.french)
	}
	return r
}

// placeOf leaves out a line that is 0 and a tag that is "".
func placeOf(file string, line int, tag string) string {
	const maxTag = 80
	if line > 0 {
		file = fmt.Sprintf("%s:%d", file, line)
	}
	return strings.TrimSuffix(file+", "+model.Text(tag, maxTag), ", ")
}

// refuseFindings returns nil if none of the analyser's errors is chosen.
func refuseFindings(step Step, report *analyse.Report, chosen func(*analyse.Finding) bool) *Refusal {
	// A report counts more findings of a rule than it lists.
	unlisted := map[string]int{}
	for _, count := range report.Rules {
		unlisted[count.Rule] = max(0, count.Count-analyse.MaxFindings)
	}
	var faults []fault
	total := 0
	for i := range report.Findings {
		found := &report.Findings[i]
		if found.Severity != analyse.Error || !chosen(found) {
			continue
		}
		total += 1 + unlisted[found.Rule]
		delete(unlisted, found.Rule)
		if len(faults) < maxFaults {
			faults = append(faults, faultOf(found))
		}
	}
	if total == 0 {
		return nil
	}
	return refuse(step, faults, total)
}

// faultOf leaves out Value and Detail, which may quote a person's data.
func faultOf(found *analyse.Finding) fault {
	french, _ := found.French()
	if strings.HasPrefix(found.Rule, "file-") && found.Expected != "" { // a file's name or number
		french += " Attendu\u00a0: " + found.Expected
	}
	return fault{place: placeOf(found.File, found.Line, found.Tag), english: found.Rule, french: french}
}

func (r *run) refuseConflicts(conflicts []delta.Conflict) *Refusal {
	conflicts = slices.Compact(conflicts)
	var faults []fault
	for _, conflict := range conflicts[:min(len(conflicts), maxFaults)] {
		if conflict.Origin == "" {
			conflict.Origin = r.delta.Member(delta.KindEtab, 0)
		}
		faults = append(faults, fault{conflict.Origin, string(conflict.Cause), analyse.ConflictInFrench(conflict.Cause), conflict.ID})
	}
	return refuse(Rules, faults, len(conflicts))
}

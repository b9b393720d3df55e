package base

import (
	"fmt"
	"path/filepath"
	"strings"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/archive"
)

// verdict is an Outcome with all its elements, before its reports are written.
type verdict struct {
	failedAt                Phase
	isTechnical             bool // the fault is not the archive's
	reason, previous        string
	differences, integrated []analyse.Count
	rejected, ignored       listing
}

func (v *verdict) outcome() *Outcome {
	outcome := &Outcome{
		Status: Success, FailedAt: v.failedAt, Reason: v.reason, Previous: v.previous,
		Differences: v.differences, Integrated: v.integrated, Rejected: v.rejected.summary(), Ignored: v.ignored.summary(),
	}
	if v.failedAt != "" {
		outcome.Status = Refused
	} else if v.rejected.count+v.ignored.count > 0 { // contract 8.4 counts an empty or repeated key
		outcome.Status = Partial
	}
	return outcome
}

func imported(staged *analyse.Staged, done *analyse.Import) *verdict {
	return &verdict{
		reason: brokenRules(staged.Ignored, done.Rejected), differences: done.Differences, integrated: done.Integrated,
		rejected: listingOf(done.Rejected), ignored: listingOf(staged.Ignored),
	}
}

func faulty(staged *analyse.Staged) *verdict {
	refused := &verdict{failedAt: Conformity, reason: brokenRules(staged.Faults), rejected: listingOf(staged.Faults)}
	if staged.Conforms {
		refused.failedAt = Preliminary
	}
	return refused
}

func brokenRules(reports ...*analyse.Report) string {
	var counts []string
	for _, report := range reports {
		for _, broken := range report.Rules {
			counts = append(counts, fmt.Sprintf("%s: %d", broken.Rule, broken.Count))
		}
	}
	return strings.Join(counts, ", ")
}

// refusal has one element, about the archive as a whole.
func refusal(phase Phase, file, code, reason, message string) *verdict {
	return &verdict{failedAt: phase, reason: code + ": " + reason, rejected: listing{
		count: 1, own: []Element{{File: file, Check: code, Message: message}},
	}}
}

func misnamed(path string) *verdict {
	return refusal(Conformity, filepath.Base(path), "archive-name", "not the name of a project's complete archive",
		"Ce nom n’est pas celui d’une archive complète de projet. MENGEN ne reçoit que des fichiers de correspondance.")
}

func outOfOrder(name archive.Name, previous string) *verdict {
	code := "timestamp-earlier"
	if name.Archive() == previous {
		code = "timestamp-same"
	}
	return refusal(Conformity, name.Archive(), code, "the last import is "+previous,
		"L’archive n’est pas plus récente que la dernière importée, "+previous+". Refaites l’export avec un horodatage plus récent.")
}

var technicalMessages = map[Phase]string{
	Preliminary: "Le GAR n’a pas pu ouvrir l’archive.",
	Differences: "Le GAR n’a pas pu lire sa base pour calculer les écarts.",
	Integration: "Le GAR n’a pas pu écrire sa base ou ses rapports.",
}

// technicalFault keeps the cause, which names the host's files, for the host's log.
func technicalFault(phase Phase, file string, cause error) *verdict {
	refused := refusal(phase, file, "technical-fault", cause.Error(), technicalMessages[phase]+
		" Les données restent inchangées. Prévenez son exploitant, dont le journal donne la cause, puis déposez de nouveau l’archive.")
	refused.isTechnical = true
	return refused
}

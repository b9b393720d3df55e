package pipeline

import (
	"context"
	"os"
	"strings"

	"annuaire/internal/gar/base"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/gar/notice"
)

// examineAll empties ANALYSEUR, where checksum files have no use (contract 8.8.3).
func examineAll(ctx context.Context, t *turn) error {
	files, err := t.arrivals(folder.Analyseur)
	for _, file := range files {
		if err != nil {
			break
		}
		if _, isChecksum := cutChecksum(file.Name()); !isChecksum {
			err = t.begin(ctx, ledger.Treatment{Stage: ledger.Analyseur, Degree: readLabel(strings.TrimSuffix(file.Name(), archiveExtension)).degree, Files: []string{file.Name()}})
		} else if err = os.Remove(t.folder(folder.Analyseur, file.Name())); isAbsent(err) {
			err = nil
		}
	}
	return err
}

func (j *job) examine(ctx context.Context) error {
	j.remove(folder.Temp, j.Files...)
	r, err := j.scan(ctx, folder.Temp)
	if err != nil {
		return err
	}
	if r != nil {
		j.notify(notice.NotExamined(r.Rejection))
		j.conclude(ledger.Rejected, string(r.Cause), r.reason)
		return nil
	}
	outcome, err := base.Examine(ctx, j.folder(folder.Temp, j.Subject()), j.options.XSDDir, j.options.Limits)
	if err != nil {
		return err
	}
	// The content of a misnamed archive is still reported on, to spare its sender a round.
	if outcome.Status != base.Refused && (!j.label().isCompleteOf(j.Project) || !strings.HasSuffix(j.Subject(), archiveExtension)) {
		r = j.misnamed()
		j.notify(notice.ExaminedMisnamed(r.Rejection, outcome))
		j.conclude(ledger.Rejected, string(r.Cause), r.reason)
		return nil
	}
	j.notify(notice.Examined(outcome))
	j.conclude(endings[outcome.Status].result, string(outcome.FailedAt), outcome.Reason)
	return nil
}

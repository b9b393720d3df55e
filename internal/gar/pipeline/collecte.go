package pipeline

import (
	"context"
	"os"
	"slices"
	"time"

	"annuaire/internal/gar/base"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/gar/notice"
)

// maxGap is the time allowed between an archive and its checksum file (contract 8.2.2).
const maxGap = 2 * time.Hour

// Collecte imports the newest archive of each degree in ENTRANT and clears the
// others away. It also empties MIGRATION_IDO and ANALYSEUR.
func Collecte(ctx context.Context, t *turn) error {
	return t.runTasks(ctx, migrateAll, collect, examineAll)
}

func collect(ctx context.Context, t *turn) error {
	deposits, err := t.deposits(folder.Entrant)
	deposits = slices.DeleteFunc(deposits, func(d *deposit) bool { return !d.isWhole() && t.options.Now().Sub(d.first) <= maxGap })
	for i, d := range deposits {
		cause := t.faultOnSight(d)
		if cause == "" && slices.ContainsFunc(deposits[i+1:], func(later *deposit) bool { return later.degree == d.degree && t.faultOnSight(later) == "" }) {
			cause = notice.Superseded
		}
		if err == nil {
			// The cause is noted now, as it depends on what else is in the inbox.
			err = t.begin(ctx, ledger.Treatment{Stage: ledger.Collecte, Degree: d.degree, Files: d.files, Verdict: ledger.Verdict{Cause: string(cause)}})
		}
	}
	return err
}

func (t *turn) faultOnSight(d *deposit) notice.Cause {
	switch {
	case !d.isCompleteOf(t.project.Ident):
		return notice.BadName
	case !d.isWhole() || d.last.Sub(d.first) > maxGap:
		return notice.TwoHours
	}
	return ""
}

var inboxes = map[ledger.Stage]folder.Name{ledger.Collecte: folder.Entrant, ledger.Analyseur: folder.Analyseur, ledger.Migration: folder.MigrationIDO}

func (j *job) claim(context.Context) error {
	j.moveDeposit(inboxes[j.Stage], folder.Temp)
	return nil
}

// admit applies the conditions of contract 8.2.2 that need no look inside the archive.
func (j *job) admit(ctx context.Context) (err error) {
	var r *rejection
	kept := folder.Erreur
	switch notice.Cause(j.Cause) {
	case notice.Superseded:
		j.moveDeposit(folder.Temp, folder.Ignore)
		j.conclude(ledger.Ignored, j.Cause, "a newer archive was waiting")
		return nil
	case notice.BadName: // ignored, says 8.5.2
		r, kept = j.misnamed(), folder.Ignore
	case notice.TwoHours:
		r = reject(notice.TwoHours, "the archive and its checksum file did not arrive within two hours of each other")
	default:
		r, err = j.verify(ctx, folder.Temp)
	}
	if r == nil {
		j.moveDeposit(folder.Temp, folder.ATraiter)
		return err
	}
	j.turnDown(r, folder.Temp, kept, notice.NotCollected(r.Rejection, kept))
	return nil
}

func (j *job) misnamed() *rejection {
	return reject(notice.BadName, "the name is not that of a complete archive of this project",
		"nom attendu : "+j.Project+"_GAR-ENT_Complet_AAAAMMJJ_HHMMSS_2D.tar.gz, ou de même avec 1D")
}

type ending struct {
	result ledger.Result
	kept   folder.Name
}

var endings = map[base.Status]ending{
	base.Success: {ledger.Success, folder.Succes},
	base.Partial: {ledger.Partial, folder.SuccesPartiel},
	base.Refused: {ledger.Rejected, folder.Erreur},
}

// importArchive keeps its folder of reports across a crash: the base then gives
// the same outcome again, and does not write them twice.
func (j *job) importArchive(ctx context.Context) error {
	reports := j.own("reports")
	if err := os.MkdirAll(reports, 0o700); err != nil {
		return err
	}
	outcome, err := j.Base.Import(ctx, base.Request{
		Treatment: j.ID, Archive: j.folder(folder.ATraiter, j.Subject()), ProjectName: j.project.Name,
		Out: reports, XSDDir: j.options.XSDDir, Limits: j.options.Limits, Now: j.options.Now(),
	})
	if err != nil {
		return err
	}
	for _, report := range []string{outcome.Rejected.Report, outcome.Ignored.Report} {
		if report != "" {
			j.move(reports, j.folder(folder.Erreur), "", report)
		}
	}
	end := endings[outcome.Status]
	j.moveDeposit(folder.ATraiter, end.kept)
	j.notify(notice.Imported(outcome)...)
	j.conclude(end.result, string(outcome.FailedAt), outcome.Reason)
	return nil
}

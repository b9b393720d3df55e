package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"syscall"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/gar/notice"
)

// Precollecte treats each archive of ENTRANT_PC that has its checksum file, oldest first.
func Precollecte(ctx context.Context, t *turn) error {
	deposits, err := t.deposits(folder.EntrantPC)
	for _, d := range deposits {
		if err == nil && d.isWhole() {
			err = t.begin(ctx, ledger.Treatment{Stage: ledger.Precollecte, Degree: d.degree, Files: d.files})
		}
	}
	return err
}

// receive marks the archive as one to treat (contract 5.3.2).
func (j *job) receive(context.Context) error {
	j.moveDeposit(folder.EntrantPC, folder.EncoursPC)
	kind := ""
	if l := j.label(); l.isDelta {
		kind = "Delta"
	} else if l.isComplete {
		kind = "Complète"
	}
	j.notify(notice.Received(kind))
	return nil
}

func (j *job) precollect(ctx context.Context) error {
	series, err := j.Ledger.Series(j.Project, j.Degree)
	if err != nil {
		return err
	}
	r, err := j.checkConformity(ctx, series)
	if r == nil && err == nil {
		r, err = j.makeReference(ctx, series)
	}
	if r != nil {
		j.rejectArchive(r, series)
	}
	return err
}

// checkConformity follows contract 5.3.3.
func (j *job) checkConformity(ctx context.Context, series ledger.Series) (*rejection, error) {
	l := j.label()
	r, err := j.verify(ctx, folder.EncoursPC)
	if r != nil && r.Cause == notice.Withdrawn && l.name.IsDelta() && l.ident == j.Project {
		r.Cause = notice.DeltaMissing // 7.5.2
	}
	if r != nil || err != nil {
		return r, err
	}
	if r := j.checkLabel(l, series); r != nil {
		return r, nil
	}
	if series.BlockedBy != 0 {
		return reject(notice.Blocked, fmt.Sprintf("treatment %d blocks this project and degree", series.BlockedBy),
			fmt.Sprintf("traitement en cause : %d", series.BlockedBy)), nil
	}
	return nil, nil
}

// checkLabel leaves the order of timestamps for last: it means nothing for another project's archive.
func (j *job) checkLabel(l label, series ledger.Series) *rejection {
	_, badStamp := archive.NewName(j.Project, l.stamp, archive.FirstDegree)
	switch {
	case badStamp != nil:
		return reject(notice.TimestampInvalid, "the name holds no real date and time as AAAAMMJJ_HHMMSS")
	case l.ident != j.Project:
		return reject(notice.WrongProject, "the name does not start with the code of this folder's project")
	case !l.isComplete && !l.isDelta:
		return reject(notice.NoType, "the name holds neither GAR-ENT_Complet nor GAR_Delta")
	case !l.isRight():
		return reject(notice.BadName, "the name is not <project>_<type>_<AAAAMMJJ_HHMMSS>_<1D or 2D>.tar.gz")
	case !l.name.After(series.Reference):
		return reject(notice.TimestampOld, "the timestamp is not after that of "+series.Reference.Archive())
	}
	return nil
}

func (j *job) rejectArchive(r *rejection, series ledger.Series) {
	if series.HasReference() && (j.label().isDelta || r.Cause == notice.TimestampOld) && r.Cause != notice.WrongProject {
		r.Reference = series.Reference.Archive()
	}
	told := notice.Rejected(r.Rejection, r.Cause.Blocks() || series.BlockedBy != 0)
	j.turnDown(r, folder.EncoursPC, folder.ErreurPC, told)
	if r.Cause.Blocks() {
		series.BlockedBy = cmp.Or(series.BlockedBy, j.ID)
		j.draft.Series, j.draft.Verdict.Result = []ledger.Series{series}, ledger.Blocking
	}
}

// turnBack undoes the moves of a plan that one of them failed (contract 5.4.2,
// 5.4.3), so that an archive in ERREUR_PC has always changed nothing.
func turnBack(cause notice.Cause, failure error) phase {
	return func(j *job, _ context.Context) error {
		for _, step := range slices.Backward(j.Plan.Steps[:j.Plan.Done]) {
			j.draft.Steps = append(j.draft.Steps, ledger.Step{From: step.To, To: step.From})
		}
		series, err := j.Ledger.Series(j.Project, j.Degree)
		r := reject(cause, failure.Error())
		if errno, ok := errors.AsType[syscall.Errno](failure); ok { // the host's paths stay out of the mail
			r.Details = []string{"cause technique : " + errno.Error()}
		}
		j.rejectArchive(r, series)
		return err
	}
}

// Unblock lets archives of these degrees through again, where they were blocked.
func Unblock(wanted ...archive.Degree) Task {
	return func(ctx context.Context, t *turn) error {
		for _, degree := range wanted {
			series, err := t.Ledger.Series(t.project.Ident, degree)
			if err == nil && series.BlockedBy != 0 {
				err = t.begin(ctx, ledger.Treatment{Stage: ledger.Unblock, Degree: degree})
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}

func (j *job) unblock(context.Context) error {
	series, err := j.Ledger.Series(j.Project, j.Degree)
	j.conclude(ledger.Success, "", fmt.Sprintf("lifted the block of treatment %d", series.BlockedBy))
	series.BlockedBy = 0
	j.draft.Series = []ledger.Series{series}
	j.notify(notice.Unblocked())
	return err
}

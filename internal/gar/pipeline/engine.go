package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"syscall"

	"annuaire/internal/fsutil"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/gar/notice"
)

// phase prepares files in the job's own folder and fills its plan. It may run
// again after a crash.
type phase func(*job, context.Context) error

// phasesOf gives an order that the ledger relies on: it stores a phase's rank.
func phasesOf(stage ledger.Stage) []phase {
	return map[ledger.Stage][]phase{
		ledger.Precollecte: {(*job).receive, (*job).precollect},
		ledger.Collecte:    {(*job).claim, (*job).admit, (*job).importArchive},
		ledger.Analyseur:   {(*job).claim, (*job).examine},
		ledger.Migration:   {(*job).claim, (*job).migrate},
		ledger.DailyPurge:  {(*job).removeExpired},
		ledger.YearlyPurge: {(*job).purgeProject},
		ledger.Unblock:     {(*job).unblock},
	}[stage]
}

var errUnfinished = errors.New("it will be taken up again")

func (t *turn) begin(ctx context.Context, treatment ledger.Treatment) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	treatment.Project, treatment.Started = t.project.Ident, t.options.Now()
	work, err := t.Ledger.Begin(treatment)
	if err != nil {
		return err
	}
	t.reached("begun")
	return t.carryOut(ctx, work)
}

func (t *turn) resume(ctx context.Context) error {
	work, err := t.Ledger.UnderWay(t.project.Ident)
	if work == nil {
		return err
	}
	if work.Runs > 0 {
		t.options.Log.Warn("resuming a treatment after a crash", "project", work.Project, "treatment", work.ID)
	}
	work.Runs++
	if err := t.Ledger.Save(work); err != nil {
		return err
	}
	return t.carryOut(ctx, work)
}

func (t *turn) carryOut(ctx context.Context, work *ledger.Work) error {
	j := &job{turn: t, Work: work}
	ended, err := j.run(ctx)
	if err != nil {
		work.Runs = 0
		return errors.Join(fmt.Errorf("treatment %d: %w; %w", work.ID, err, errUnfinished), t.Ledger.Save(work))
	}
	t.reached("ended")
	t.Ended = append(t.Ended, ended)
	level := slog.LevelInfo
	if ended.Result.IsRejection() {
		level = slog.LevelWarn
	}
	t.options.Log.Log(ctx, level, "treatment ended", "treatment", ended.ID, "stage", ended.Stage, "project", ended.Project,
		"file", ended.Subject(), "result", ended.Result, "cause", ended.Cause, "reason", ended.Reason)
	return nil
}

func (j *job) run(ctx context.Context) (ended ledger.Treatment, err error) {
	for {
		if j.Plan == nil {
			phases := phasesOf(j.Stage)
			if j.Phase >= len(phases) {
				return ended, fmt.Errorf("stage %q has no phase %d", j.Stage, j.Phase)
			}
			if err := j.decide(ctx, phases[j.Phase]); err != nil {
				return ended, err
			}
		}
		if err := j.follow(ctx); err != nil {
			return ended, err
		}
		if j.Plan.Verdict.Result != "" {
			break
		}
		j.Phase, j.Plan = j.Phase+1, nil
	}
	if err := emptyFolder(j.folder(j.temporaryFolder())); err != nil {
		return ended, err
	}
	j.reached("emptied")
	return j.Ledger.End(j.Work, j.options.Now())
}

// decide runs a phase, and writes down its plan.
func (j *job) decide(ctx context.Context, prepare phase) error {
	if err := j.workers.Acquire(ctx, 1); err != nil {
		return err
	}
	defer j.workers.Release(1)
	j.draft, j.draftErr = ledger.Plan{}, nil
	if err := os.MkdirAll(j.own(), 0o700); err != nil {
		return err
	}
	if err := prepare(j, ctx); err != nil {
		return err
	}
	if err := errors.Join(j.draftErr, fsutil.SyncDir(j.own()), fsutil.SyncDir(filepath.Dir(j.own()))); err != nil {
		return err
	}
	j.reached("prepared")
	plan := j.draft
	j.Plan = &plan
	return j.save("planned")
}

func (j *job) save(point string) error {
	err := j.Ledger.Save(j.Work)
	j.reached(point)
	return err
}

// follow is brief, so it runs to its end even if ctx does.
func (j *job) follow(ctx context.Context) error {
	for j.Plan.Done < len(j.Plan.Steps) {
		step := j.Plan.Steps[j.Plan.Done]
		from, to := j.absolute(step.From), j.absolute(step.To)
		if failure := takeStep(step, from, to); failure != nil {
			if step.IfFailed == "" {
				return failure
			}
			if err := j.decide(ctx, turnBack(notice.Cause(step.IfFailed), failure)); err != nil {
				return err
			}
			continue
		}
		// A note rewrites the whole plan, and a purge may have thousands of steps.
		if rest := j.Plan.Steps[j.Plan.Done+1:]; len(rest) > 0 && removeFromOneFolder(step, rest[0]) {
			j.reached("stepped")
			j.Plan.Done++
			continue
		}
		if err := syncFoldersOf(to, from); err != nil {
			return err
		}
		j.reached("stepped")
		j.Plan.Done++
		if err := j.save("noted"); err != nil {
			return err
		}
	}
	return nil
}

func removeFromOneFolder(step, next ledger.Step) bool {
	return step.To == "" && next.To == "" && filepath.Dir(step.From) == filepath.Dir(next.From)
}

// takeStep changes nothing if the step was taken before a crash.
func takeStep(step ledger.Step, from, to string) error {
	if _, err := os.Lstat(from); isAbsent(err) {
		if _, atTarget := os.Lstat(to); step.IfFailed != "" && atTarget != nil {
			return err
		}
		return nil
	}
	if to == "" {
		return os.Remove(from)
	}
	return os.Rename(from, to)
}

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

func syncFoldersOf(paths ...string) error {
	for _, path := range paths {
		if path == "" {
			continue
		}
		if err := fsutil.SyncDir(filepath.Dir(path)); err != nil && !isAbsent(err) {
			return err
		}
	}
	return nil
}

func emptyFolder(dir string) error {
	files, err := os.ReadDir(dir)
	for _, file := range files {
		err = errors.Join(err, os.RemoveAll(filepath.Join(dir, file.Name())))
	}
	return err
}

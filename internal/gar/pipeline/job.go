package pipeline

import (
	"errors"
	"fmt"
	"path/filepath"

	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/gar/notice"
	"annuaire/internal/gar/outbox"
)

// job is a treatment being carried out. Its phases draft a plan with the methods below.
type job struct {
	*turn
	*ledger.Work
	draft    ledger.Plan
	draftErr error
}

// folder is the project's part of a top folder, or a file in it.
func (t *turn) folder(top folder.Name, file ...string) string {
	return filepath.Join(t.Root.Folder(top, t.project.Ident), filepath.Join(file...))
}

func (j *job) temporaryFolder() folder.Name {
	if j.Stage == ledger.Precollecte {
		return folder.TempPC
	}
	return folder.Temp
}

// own is the job's folder, or a file in it. No deposit's name starts with a dot.
func (j *job) own(file ...string) string {
	return j.folder(j.temporaryFolder(), fmt.Sprintf(".treatment-%d", j.ID), filepath.Join(file...))
}

// Plans hold relative paths, so that a root can be moved or restored elsewhere.
func (j *job) relative(path string) string {
	relative, err := filepath.Rel(string(j.Root), path)
	j.draftErr = errors.Join(j.draftErr, err)
	return relative
}

func (j *job) absolute(relative string) string {
	if relative == "" {
		return ""
	}
	return filepath.Join(string(j.Root), relative)
}

// move plans to take files from one folder to another. ifFailed may be empty.
func (j *job) move(from, to string, ifFailed notice.Cause, files ...string) {
	for _, file := range files {
		j.draft.Steps = append(j.draft.Steps, ledger.Step{
			From: j.relative(filepath.Join(from, file)), To: j.relative(filepath.Join(to, file)), IfFailed: string(ifFailed),
		})
	}
}

// moveDeposit moves the checksum files last, since they say that the archive is there.
func (j *job) moveDeposit(from, to folder.Name) {
	j.move(j.folder(from), j.folder(to), "", j.Files...)
}

func (j *job) remove(from folder.Name, files ...string) {
	for _, file := range files {
		j.draft.Steps = append(j.draft.Steps, ledger.Step{From: j.relative(j.folder(from, file))})
	}
}

// notify is called once in a phase.
func (j *job) notify(notices ...notice.Notice) {
	now := j.options.Now()
	for rank, n := range notices {
		subject, text := n.Frame(notice.About{Project: j.Project, Degree: j.Degree, Treatment: j.ID, File: j.Subject()}, now)
		file, err := outbox.Draft(j.own(), fmt.Sprintf("%08d-%d%d", j.ID, j.Phase, rank), now, subject, text)
		j.draftErr = errors.Join(j.draftErr, err)
		j.move(j.own(), j.Root.Outbox(j.Project), "", file)
	}
}

func (j *job) conclude(result ledger.Result, cause, reason string) {
	j.draft.Verdict = ledger.Verdict{Result: result, Cause: cause, Reason: reason}
}

// rejection is a deposit's fault, as the project and the journal are told it.
type rejection struct {
	notice.Rejection
	reason string
}

func reject(cause notice.Cause, reason string, details ...string) *rejection {
	return &rejection{Rejection: notice.Rejection{Cause: cause, Details: details}, reason: reason}
}

// turnDown plans the end of a rejected deposit.
func (j *job) turnDown(r *rejection, from, to folder.Name, told notice.Notice) {
	if r.Cause.Deletes() {
		j.remove(from, j.Files...)
	} else {
		j.moveDeposit(from, to)
	}
	j.notify(told)
	j.conclude(ledger.Rejected, string(r.Cause), r.reason)
}

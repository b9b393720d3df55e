package pipeline

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"annuaire/internal/fsutil"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/gar/merge"
	"annuaire/internal/gar/notice"
)

// makeReference prepares the next reference, and plans its way out (contract 5.3.4, 5.3.5).
func (j *job) makeReference(ctx context.Context, series ledger.Series) (r *rejection, err error) {
	name, received := j.label().name, j.folder(folder.EncoursPC, j.Subject())
	next := name.AsComplete()
	forReference, forEntrant := j.own("reference"), j.own("entrant")
	defer func() {
		if err != nil { // a treatment that waits for room must not keep the disk full
			err = errors.Join(err, os.RemoveAll(forReference), os.RemoveAll(forEntrant), os.RemoveAll(j.own("previous")))
		}
	}()
	if err := errors.Join(freshFolder(forReference), freshFolder(forEntrant)); err != nil {
		return nil, err
	}
	var merged *notice.Merged
	if name.IsDelta() {
		merged, r, err = j.mergeDelta(ctx, series, forReference)
	} else if r, err = j.unpack(ctx, received, notice.Unreadable); r == nil && err == nil {
		_, err = copyArchive(received, forReference, next)
	}
	if r != nil || err != nil {
		return r, err
	}
	series.Reference = next
	if series.ReferenceMD5, err = copyArchive(filepath.Join(forReference, next.Archive()), forEntrant, next); err != nil {
		return nil, err
	}
	j.move(forEntrant, j.folder(folder.Entrant), notice.MoveToEntrant, next.Archive(), next.Checksum())
	j.move(forReference, j.folder(folder.ReferencePC), notice.MoveToReference, next.Archive(), next.Checksum())
	j.move(j.folder(folder.EncoursPC), j.folder(folder.SuccesPC), notice.MoveToSucces, j.Files...)
	reason := "became the reference"
	if merged != nil {
		j.move(forReference, j.folder(folder.ErreurPC), "", merged.SideArchives...)
		pupils, staff := merged.Counts.Eleves, merged.Counts.Personnels
		reason = fmt.Sprintf("merged into %s; requests: %d, transformed: %d, ignored: %d", next.Archive(),
			pupils.Adds+pupils.Modifies+pupils.Deletes+staff.Adds+staff.Modifies+staff.Deletes,
			len(pupils.Transformed)+len(staff.Transformed), len(pupils.Ignored)+len(staff.Ignored))
	}
	j.notify(notice.Forwarded(next.Archive(), merged))
	j.draft.Series = []ledger.Series{series}
	j.conclude(ledger.Success, "", reason)
	return nil, nil
}

var mergeCauses = map[merge.Step]notice.Cause{
	merge.UnpackReference: notice.ReferenceUnreadable,
	merge.UnpackDelta:     notice.DeltaUnreadable,
	merge.Conformity:      notice.DeltaConformity,
	merge.Rules:           notice.MergeRules,
	merge.Pack:            notice.Compression,
}

// mergeDelta follows contract 7.3.
func (j *job) mergeDelta(ctx context.Context, series ledger.Series, out string) (*notice.Merged, *rejection, error) {
	request := merge.Request{Delta: j.folder(folder.EncoursPC, j.Subject()), Out: out, XSDDir: j.options.XSDDir, Limits: j.options.Limits}
	// A delta past a limit is only turned down, and must not block as one that is damaged does.
	damage, err := j.unpack(ctx, request.Delta, notice.DeltaUnreadable)
	if err != nil || damage != nil && !damage.Cause.Blocks() {
		return nil, damage, err
	}
	if r, err := j.fetchReference(series); r != nil || err != nil {
		return nil, r, err
	}
	if damage != nil {
		return nil, damage, nil
	}
	request.Reference = j.own("previous", series.Reference.Archive())
	j.reached("merging")
	result, err := merge.Run(ctx, request)
	if refusal, refused := errors.AsType[*merge.Refusal](err); refused {
		r := reject(mergeCauses[refusal.Step], refusal.Reason, refusal.Faults...)
		r.Unlisted = refusal.More
		return nil, r, nil
	}
	return &notice.Merged{
		Previous: series.Reference.Archive(), Counts: result.Counts, SideArchives: result.SideArchives, Detached: result.Detached, Repeated: result.Repeated,
	}, nil, err
}

// fetchReference takes a copy that the project cannot alter, and checks that it is ours.
func (j *job) fetchReference(series ledger.Series) (*rejection, error) {
	if !series.HasReference() {
		return reject(notice.ReferenceMissing, "no complete archive was accepted before this delta"), nil
	}
	path := j.folder(folder.ReferencePC, series.Reference.Archive())
	if _, err := os.Lstat(path); isAbsent(err) {
		return reject(notice.ReferenceMissing, series.Reference.Archive()+" is no longer in REFERENCE_PC"), nil
	}
	if err := freshFolder(j.own("previous")); err != nil {
		return nil, err
	}
	digest, err := copyArchive(path, j.own("previous"), series.Reference)
	if err == nil && digest != series.ReferenceMD5 {
		return reject(notice.ReferenceUnreadable, series.Reference.Archive()+" was altered in REFERENCE_PC"), nil
	}
	return nil, err
}

// copyArchive writes an archive and its checksum file in dir, durably. A hard
// link would let a change to one copy reach the other.
func copyArchive(source, dir string, name archive.Name) (digest string, err error) {
	target, err := os.OpenFile(filepath.Join(dir, name.Archive()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return "", err
	}
	digest, err = digestInto(target, source)
	if err = errors.Join(err, target.Sync(), target.Close()); err != nil {
		return "", err
	}
	return digest, fsutil.WriteFile(filepath.Join(dir, name.Checksum()), []byte(digest))
}

func freshFolder(dir string) error { return errors.Join(os.RemoveAll(dir), os.Mkdir(dir, 0o700)) }

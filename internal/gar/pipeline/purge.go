package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/gar/notice"
)

// storedFile is a file in one of a project's folders.
type storedFile struct {
	top  folder.Name
	name string
}

// stored returns the project's files that are wanted.
func (t *turn) stored(wanted func(folder.Name, fs.FileInfo) bool) (found []storedFile, err error) {
	for _, top := range folder.All() {
		files, err := t.listFiles(top)
		if err != nil && !isAbsent(err) {
			return nil, err
		}
		for _, file := range files {
			if wanted(top, file) {
				found = append(found, storedFile{top, file.Name()})
			}
		}
	}
	return found, nil
}

// expired applies contract 5.3.6 to every folder, and not only to its four: the
// others hold the same people. It spares the references and what waits for the collection.
func (t *turn) expired() ([]storedFile, error) {
	spared := map[storedFile]bool{}
	for _, degree := range degrees {
		series, err := t.Ledger.Series(t.project.Ident, degree)
		if err != nil {
			return nil, err
		}
		for _, top := range []folder.Name{folder.ReferencePC, folder.Entrant} {
			spared[storedFile{top, series.Reference.Archive()}], spared[storedFile{top, series.Reference.Checksum()}] = true, true
		}
	}
	now := t.options.Now()
	return t.stored(func(top folder.Name, file fs.FileInfo) bool {
		// Whatever its timestamp, a deposit gets the time to be completed and treated.
		isNew := top == folder.EntrantPC && now.Sub(file.ModTime()).Abs() <= maxGap
		return !isNew && !spared[storedFile{top, file.Name()}] && now.Sub(dateOf(top, file, now)) > t.options.Retention
	})
}

// dateOf is the timestamp in a file's name, as the contract wants. The time of
// arrival serves where there is none, where it lies ahead, and in the collection's inboxes.
func dateOf(top folder.Name, file fs.FileInfo, now time.Time) time.Time {
	stamp, err := time.ParseInLocation(archive.StampLayout, readLabel(file.Name()).stamp, now.Location())
	if err != nil || stamp.After(now) || top == folder.Entrant || top == folder.Analyseur || top == folder.MigrationIDO {
		return file.ModTime()
	}
	return stamp
}

// DailyPurge removes the files that are past the retention.
func DailyPurge(ctx context.Context, t *turn) error {
	if err := t.removeOldMail(); err != nil {
		return err
	}
	if files, err := t.expired(); len(files) == 0 {
		return err
	}
	return t.begin(ctx, ledger.Treatment{Stage: ledger.DailyPurge})
}

// removeOldMail is silent, or each purge would leave a file for the next one to tell of.
func (t *turn) removeOldMail() error {
	dir := t.Root.MailFolder(t.project.Ident)
	files, err := os.ReadDir(dir)
	for _, file := range files {
		if info, failure := file.Info(); failure == nil && info.Mode().IsRegular() && t.options.Now().Sub(info.ModTime()) > t.options.Retention {
			err = errors.Join(err, os.Remove(filepath.Join(dir, file.Name())))
		}
	}
	return err
}

func (j *job) removeExpired(context.Context) error {
	files, err := j.expired()
	var names []string
	for _, file := range files {
		j.remove(file.top, file.name)
		names = append(names, string(file.top)+"/"+file.name)
	}
	j.notify(notice.Expired(names, j.options.Retention))
	j.conclude(ledger.Success, "", fmt.Sprintf("files removed: %d", len(files)))
	return err
}

// YearlyPurge erases a project's data and archives (contract 8.1). What waits in
// ENTRANT_PC stays, since it may be the new year's.
func YearlyPurge(ctx context.Context, t *turn) error {
	return t.begin(ctx, ledger.Treatment{Stage: ledger.YearlyPurge})
}

func (j *job) purgeProject(ctx context.Context) error {
	purged, err := j.Base.Purge(ctx, j.ID, j.Project)
	if err != nil {
		return err
	}
	files, err := j.stored(func(top folder.Name, _ fs.FileInfo) bool { return top != folder.EntrantPC })
	for _, file := range files {
		j.remove(file.top, file.name)
	}
	for _, degree := range degrees {
		j.draft.Series = append(j.draft.Series, ledger.Series{Degree: degree})
	}
	j.notify(notice.Purged(j.Project, j.options.Now(), purged))
	j.conclude(ledger.Success, "", fmt.Sprintf("erased schools: %d, pupils: %d, staff: %d, files: %d", purged.Schools, purged.Pupils, purged.Staff, len(files)))
	return err
}

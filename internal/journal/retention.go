package journal

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"annuaire/internal/fsutil"
)

// Prune takes out of the journal the days that ended by a time, into the archive
// if there is one, and returns the number of files.
func (j *Journal) Prune(before time.Time, dryRun bool) (int, error) {
	j.keeping.Lock()
	defer j.keeping.Unlock()
	files, err := j.accessFiles(false)
	if files = expired(files, before); err != nil || len(files) == 0 || dryRun {
		return len(files), err
	}
	heads := map[string]string{}
	for _, f := range files {
		content, err := j.snapshot(f)
		if err != nil {
			return 0, err
		}
		// Dropping a damaged file would drop the evidence.
		e, err := examine(content, func(chain) {})
		if err != nil {
			return 0, fmt.Errorf("%s: %w", f.path(), err)
		}
		if heads[f.name] = e.end.head.String(); j.options.Archive != "" {
			if err := (file{dir: j.options.Archive, name: f.name, isPacked: true}).write(content); err != nil {
				return 0, err
			}
		}
	}
	act := Event{Kind: Prune, Detail: accessSeries}
	if j.options.Archive != "" {
		act.Kind = Archive
	}
	return len(files), j.remove(Record{Event: act, Files: heads}, files)
}

// expired stops at the first file that is not, so that the chain keeps no gap.
func expired(files []file, before time.Time) []file {
	if kept := slices.IndexFunc(files, func(f file) bool { return !f.endsBy(before) }); kept >= 0 {
		return files[:kept]
	}
	return files
}

// remove puts the act on record first, which also ends the last file if it is among them.
func (j *Journal) remove(r Record, files []file) error {
	if err := j.putOnRecord(r); err != nil {
		return err
	}
	for _, f := range files {
		for _, f.isPacked = range []bool{false, true} {
			if err := os.Remove(f.path()); err != nil && !errors.Is(err, os.ErrNotExist) {
				return err
			}
		}
	}
	return fsutil.SyncDir(files[0].dir)
}

// archivesDetail tells the pruning of the archive from that of the journal.
const archivesDetail = "archives"

// PruneArchive removes the archived days that ended by a time.
func (j *Journal) PruneArchive(before time.Time, dryRun bool) (int, error) {
	j.keeping.Lock()
	defer j.keeping.Unlock()
	var files []file
	for _, series := range []string{changeSeries, accessSeries} {
		listed, err := list(j.options.Archive, series)
		if err != nil {
			return 0, err
		}
		files = append(files, expired(listed, before)...)
	}
	if len(files) == 0 || dryRun {
		return len(files), nil
	}
	names := map[string]string{}
	for _, f := range files {
		names[f.name] = ""
	}
	return len(files), j.remove(Record{Event: Event{Kind: Prune, Detail: archivesDetail}, Files: names}, files)
}

// Archiver writes changes to the archive. Each file is a chain of its own, whose
// head the journal keeps.
type Archiver struct {
	j     *Journal
	heads map[string]string

	file     file
	sequence uint64
	part     int
	chain    chain
	content  []byte
}

// NewArchiver returns nil if there is no archive. The same changes always go to
// the same names, so a run that was interrupted is overwritten by the next.
func (j *Journal) NewArchiver() *Archiver {
	if j.options.Archive == "" {
		return nil
	}
	return &Archiver{j: j, heads: map[string]string{}}
}

// Add archives one change, given as JSON, of a change set.
func (a *Archiver) Add(sequence uint64, at time.Time, change []byte) error {
	if a.content != nil && (int64(len(a.content)) >= a.j.options.fileSize || !a.file.day.Equal(dayOf(at))) {
		if err := a.endFile(); err != nil {
			return err
		}
	}
	if a.content == nil {
		if a.part++; a.sequence != sequence {
			a.sequence, a.part = sequence, 1
		}
		a.file, a.chain = newFile(a.j.options.Archive, changeSeries, fmt.Sprintf("%012d-%04d", sequence, a.part), at), chain{}
		a.file.isPacked, a.content = true, a.chain.opening(0)
	}
	a.content = a.chain.appendRecord(a.content, change)
	return nil
}

func (a *Archiver) endFile() error {
	content := a.chain.link().appendTo(a.content)
	a.heads[a.file.name], a.content = a.chain.head.String(), nil
	return a.file.write(content)
}

// Finish puts the files on record, and returns their number.
func (a *Archiver) Finish() (int, error) {
	if a.content == nil {
		return 0, nil
	}
	if err := a.endFile(); err != nil {
		return 0, err
	}
	return len(a.heads), a.j.putOnRecord(Record{Event: Event{Kind: Archive, Detail: changeSeries}, Files: a.heads})
}

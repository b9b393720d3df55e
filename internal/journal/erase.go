package journal

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
)

// Redactor returns what is left of a record, nil if nothing is, and whether that
// differs from it.
type Redactor func(record []byte) (left []byte, differs bool, err error)

// Erased counts the records that an erasure took out or redacted.
type Erased struct {
	Accesses        int `json:"accesses"`
	ArchivedChanges int `json:"archived_changes"`
}

// Erase rewrites the files of the journal and of the archive in which a redactor
// changes something; a nil one skips its files. Each rewrite goes on record first.
func (j *Journal) Erase(ctx context.Context, accesses, changes Redactor, dryRun bool) (erased Erased, err error) {
	j.keeping.Lock()
	defer j.keeping.Unlock()
	if !dryRun {
		if err := errors.Join(j.seal(), tidy(j.options.Archive)); err != nil {
			return erased, err
		}
	} else if err := j.Flush(); err != nil {
		return erased, err
	}
	for _, part := range []struct {
		dir, series string
		redact      Redactor
		count       *int
	}{
		{j.dir, accessSeries, accesses, &erased.Accesses},
		{j.options.Archive, accessSeries, accesses, &erased.Accesses},
		{j.options.Archive, changeSeries, changes, &erased.ArchivedChanges},
	} {
		if part.redact == nil {
			continue
		}
		files, err := list(part.dir, part.series)
		if err != nil {
			return erased, err
		}
		for _, f := range files {
			count, err := j.amend(f, part.redact, dryRun)
			if *part.count += count; err != nil || ctx.Err() != nil {
				return erased, fmt.Errorf("%s: %w", f.path(), errors.Join(err, ctx.Err()))
			}
		}
	}
	return erased, nil
}

// seal ends the last file, so that an erasure rewrites none that is being written.
func (j *Journal) seal() error {
	j.writing.Lock()
	defer j.writing.Unlock()
	if err := j.flush(true); err != nil {
		return err
	}
	if j.tail.size > 0 && j.tail.number >= j.tail.file.firstNumber() {
		if err := j.startFile(dayOf(j.now())); err != nil {
			return err
		}
	}
	return tidy(j.dir)
}

func (j *Journal) amend(f file, redact Redactor, dryRun bool) (count int, err error) {
	content, err := j.snapshot(f)
	if err != nil {
		return 0, err
	}
	var amended []byte
	for text := range bytes.Lines(content) {
		l, notRecord := parseLine(bytes.TrimSuffix(text, []byte("\n")))
		var left []byte
		var differs bool
		if notRecord == nil && l.record != nil {
			if left, differs, err = redact(l.record); err != nil {
				return 0, err
			}
		}
		if differs {
			amended, count = l.appendAmended(amended, left), count+1
		} else {
			amended = append(amended, text...)
		}
	}
	if count == 0 || dryRun {
		return count, nil
	}
	e, err := examine(amended, func(chain) {})
	if err != nil {
		return 0, err
	}
	j.writing.Lock()
	defer j.writing.Unlock()
	if err := j.commit(Record{Event: Event{Kind: Erasure}, Files: map[string]string{f.name: e.marks}}); err != nil {
		return 0, err
	}
	if f.dir == j.dir && f.name == j.tail.file.name {
		return 0, errors.New("the person was named again during the erasure: run it once more")
	}
	if _, err := os.Stat(f.path()); err != nil {
		f.isPacked = true // it was the last file when it was listed
	}
	return count, f.write(amended)
}

package directory

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"annuaire/internal/change"
	"annuaire/internal/journal"
	"annuaire/internal/store"
)

// Pruned counts what retention took out of each log, and put in the archive.
type Pruned struct {
	ChangeSets   int `json:"change_sets"`
	JournalFiles int `json:"journal_files"`
	// ArchivesWritten is 0 in a dry run.
	ArchivesWritten int `json:"archives_written"`
	ArchivesRemoved int `json:"archives_removed"`
}

// pruneStep bounds the change sets that one transaction empties.
const pruneStep = 20_000

// PruneLogs applies the retention of the policy, by whole days in UTC. It writes
// nothing when nothing is due, so it can run often.
func (d *Directory) PruneLogs(ctx context.Context, actor *Actor, feeds Feeds, dryRun bool) (pruned Pruned, err error) {
	started := time.Now()
	defer func() {
		if err != nil || !dryRun && pruned != (Pruned{}) {
			detail := fmt.Sprintf("%d change sets, %d journal files, %d archives", pruned.ChangeSets, pruned.JournalFiles, pruned.ArchivesRemoved)
			d.recordLogAct(actor, journal.Prune, "", detail, started, err)
		}
	}()
	if err := d.RequireAdministrator(actor); err != nil {
		return pruned, err
	}
	d.logs.amending.Lock()
	defer d.logs.amending.Unlock()
	policy := d.options.Audit
	limit := func(days int) time.Time {
		if days == 0 {
			return time.Time{}
		}
		return d.Now().UTC().Truncate(24*time.Hour).AddDate(0, 0, -days)
	}
	if err := d.pruneChanges(ctx, actor, feeds, limit(policy.ChangeDays), dryRun, &pruned); err != nil {
		return pruned, err
	}
	if pruned.JournalFiles, err = d.logs.Prune(limit(policy.AccessDays), dryRun); err != nil {
		return pruned, err
	}
	if policy.ArchiveFolder != "" && !dryRun {
		pruned.ArchivesWritten += pruned.JournalFiles
	}
	pruned.ArchivesRemoved, err = d.logs.PruneArchive(limit(policy.ArchiveDays), dryRun)
	return pruned, err
}

func (d *Directory) pruneChanges(ctx context.Context, actor *Actor, feeds Feeds, before time.Time, dryRun bool, pruned *Pruned) error {
	var last, next change.Pruning
	for isFirst := true; ; isFirst, last = false, next {
		err := d.Inspect(actor, func(v *store.View) (err error) {
			if isFirst {
				last = v.Pruned()
			}
			next, err = nextPruning(v, last, before, feeds.UndoableGeneration(v))
			return err
		})
		if err != nil || next == last {
			return err
		}
		if !dryRun {
			written, err := d.archiveChanges(ctx, actor, last.Through, next.Through)
			if pruned.ArchivesWritten += written; err != nil {
				return err
			}
			waiting, cancel := context.WithTimeout(ctx, d.options.FeedWait)
			err = d.run(func(current *edition) error { return current.store.Prune(waiting, actor.origin("prune"), next) })
			if cancel(); err != nil {
				return writeRefusal(err)
			}
		}
		pruned.ChangeSets += int(next.Through-last.Through) + int(min(last.Spared, 1)) - int(min(next.Spared, 1))
	}
}

// nextPruning spares the batch of a generation, which "feed undo" would read.
func nextPruning(v *store.View, last change.Pruning, before time.Time, undoable uint64) (change.Pruning, error) {
	next := change.Pruning{Through: last.Through}
	if last.Spared != 0 {
		if header, err := v.Header(last.Spared); err != nil {
			return last, err
		} else if header.Generation == undoable {
			next.Spared = last.Spared
		}
	}
	for header, err := range v.Log(last.Through + 1) {
		if err != nil {
			return last, err
		}
		if !header.Time.Before(before) || next.Through-last.Through == pruneStep {
			break
		}
		if next.Through = header.Sequence; undoable != 0 && header.Generation == undoable {
			next.Spared = header.Sequence
		}
	}
	return next, nil
}

// archiveChanges writes what the administrator reads of some change sets, and so no secret.
func (d *Directory) archiveChanges(ctx context.Context, actor *Actor, after, through uint64) (files int, err error) {
	archiver := d.logs.NewArchiver()
	if archiver == nil {
		return 0, nil
	}
	start := changeCursor{store.Place{Sequence: after + 1}, -1}
	var failed error
	err = d.scanChanges(ctx, d.Administrator(actor.Entrance), &logSearch{LogQuery: LogQuery{OldestFirst: true}}, start.String(), func(c *Change, _ string) bool {
		if c.Sequence > through {
			return false
		}
		var line []byte
		if line, failed = json.Marshal(c); failed == nil {
			failed = archiver.Add(c.Sequence, c.Time, line)
		}
		return failed == nil
	})
	if err != nil {
		return 0, err
	} else if failed != nil {
		return 0, fmt.Errorf("archiving: %w", failed)
	}
	return archiver.Finish()
}

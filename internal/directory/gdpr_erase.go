package directory

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/filter"
	"annuaire/internal/journal"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Erasure says what an erasure took out. A dry run does not count the operations
// that the deletion itself would add and then erase.
type Erasure struct {
	DryRun bool `json:"dry_run"`
	// Names lists the DNs that the people had, and Deleted the entries that were still there.
	Names   []string `json:"names"`
	Deleted []string `json:"deleted"`
	// Rows counts the feed records and other rows that were dropped or amended.
	Rows    int          `json:"rows"`
	Log     store.Erased `json:"log"`
	Journal ErasedFiles  `json:"journal"`
}

// ErasedFiles counts what left the journal and the archive.
type ErasedFiles journal.Erased

// MaxErasedAtOnce bounds the people of one erasure.
const MaxErasedAtOnce = 100

// Erase takes people out of the directory, both logs and the archives (GDPR,
// article 17). One that was interrupted is finished by asking again.
func (d *Directory) Erase(ctx context.Context, actor *Actor, feeds Feeds, references []string, dryRun bool) (erasure Erasure, err error) {
	started, detail := time.Now(), fmt.Sprint(len(references), " people")
	if dryRun {
		detail += ", dry run"
	}
	defer func() { d.recordLogAct(actor, journal.Erasure, "", detail, started, err) }()
	if err := d.RequireAdministrator(actor); err != nil {
		return erasure, err
	}
	if len(references) == 0 || len(references) > MaxErasedAtOnce {
		return erasure, errCriterion("name from 1 to %d people", MaxErasedAtOnce)
	}
	d.logs.amending.Lock()
	defer d.logs.amending.Unlock()
	subject, err := d.findSubject(ctx, actor, references)
	if err != nil {
		return erasure, err
	}
	erasure = Erasure{DryRun: dryRun, Names: subject.names}
	if !dryRun {
		d.logs.hasErased.Store(true)
	}
	e, err := produce(d, func(current *edition) (*eraser, error) {
		return current.eraseEntries(ctx, actor, feeds, subject, &erasure)
	})
	if err != nil {
		return erasure, err
	}
	if dryRun {
		return erasure, d.planLogErasure(ctx, actor, e, &erasure)
	}
	if err := d.eraseLogs(ctx, actor, e, &erasure); err != nil {
		return erasure, fmt.Errorf("the erasure is not finished, and must be asked for again: %w", err)
	}
	return erasure, nil
}

func (d *Directory) planLogErasure(ctx context.Context, actor *Actor, e *eraser, erasure *Erasure) error {
	files, err := d.logs.Erase(ctx, e.redactAccess, e.redactChange, true)
	if erasure.Journal = ErasedFiles(files); err != nil {
		return err
	}
	erasure.Log, err = reading(d, actor, func(_ *viewer, v *store.View) (store.Erased, error) { return v.PlanErasure(ctx, e) })
	return err
}

// eraseLogs takes the record of a deletion out last, from the store or else from
// the archive, since it is what leads from a login to the rest.
func (d *Directory) eraseLogs(ctx context.Context, actor *Actor, e *eraser, erasure *Erasure) error {
	hasArchivedDeletion := false
	files, err := d.logs.Erase(ctx, e.redactAccess, func(line []byte) ([]byte, bool, error) {
		left, differs, err := e.redactChange(line)
		if differs && left == nil && bytes.Contains(line, archivedDeletion) {
			hasArchivedDeletion, differs = true, false
		}
		return left, differs, err
	}, false)
	if erasure.Journal = ErasedFiles(files); err != nil {
		return err
	}
	erasure.Log, err = produce(d, func(current *edition) (store.Erased, error) {
		return current.store.Erase(ctx, actor.origin("erase"), e)
	})
	if err != nil || !hasArchivedDeletion {
		return err
	}
	files, err = d.logs.Erase(ctx, nil, e.redactChange, false)
	erasure.Journal.ArchivedChanges += files.ArchivedChanges
	return err
}

// eraseEntries deletes what the directory still holds of a subject, by an ordinary
// write that the rest of the erasure then takes out of the log.
func (d *edition) eraseEntries(ctx context.Context, actor *Actor, feeds Feeds, s *dataSubject, erasure *Erasure) (e *eraser, err error) {
	_, err = d.write(ctx, actor, "delete for erasure", WriteOptions{}, false, func(t *transaction) (err error) {
		if t.viewer, err = d.viewerOf(t.v, actor); err != nil {
			return err
		}
		if erasure.Deleted, err = t.checkErasable(feeds, s); err != nil {
			return err
		}
		e = newEraser(t.v, s, feeds)
		err = t.asBatch(ctx, func(b *Batch) error {
			b.Remove(roaring.BitmapOf(s.accounts...))
			return d.dropMemberUIDs(b, e)
		})
		if erasure.Rows = t.redactRows(e); erasure.DryRun {
			t.ops = nil
		}
		return err
	})
	return e, err
}

func (t *transaction) checkErasable(feeds Feeds, s *dataSubject) (names []string, err error) {
	for _, record := range feeds.RecordsOf(t.v, s.fed()) {
		if !record.Left {
			return nil, result.Errorf(result.UnwillingToPerform,
				"the stream %s of %s still holds the key %s, and would bring the person back: have them removed at the source, import, then erase", record.Stream, record.Source, record.Key)
		}
	}
	names = []string{}
	for r := range t.v.Each(roaring.BitmapOf(s.accounts...)) {
		switch {
		case r.ID == t.viewer.self || !t.viewer.controlsAsAdministrator(t.v, r):
			return nil, errDenied("only cn=admin erases a central administrator")
		case t.v.HasChildren(r.ID):
			return nil, result.Errorf(result.NotAllowedOnNonLeaf, "%s has entries below it: delete them first", r.DN)
		}
		names = append(names, string(r.DN))
	}
	return names, nil
}

// dropMemberUIDs does what a deletion does not, since memberUid is no reference.
func (d *edition) dropMemberUIDs(b *Batch, e *eraser) error {
	const memberUID = "memberUid"
	for r := range b.View.Each(d.Find(b.View, filter.Has(memberUID))) {
		after := r.Entry()
		if left := e.without(memberUID, after.Get(memberUID)); len(left) < len(after.Get(memberUID)) && !slices.Contains(e.accounts, r.ID) {
			after.Set(memberUID, left...)
			if _, err := b.Modify(r.ID, r.Entry(), after); err != nil {
				return err
			}
		}
	}
	return nil
}

// redactRows amends the rows that the deletion leaves, and counts all that name the subject.
func (t *transaction) redactRows(e *eraser) (count int) {
	written := map[[2]string]bool{}
	for _, op := range t.ops {
		written[[2]string{op.Table, op.Key}] = true
	}
	for _, table := range slices.Concat(entryTables, e.feedTables) {
		for key, row := range t.v.Rows(table, "") {
			op := change.PutRow(table, string(key), string(row), "")
			if op.New = e.redactRow(table, op.Key, op.Old); op.New == op.Old {
				continue
			}
			if count++; !written[[2]string{table, op.Key}] {
				t.ops = append(t.ops, op)
			}
		}
	}
	return count
}

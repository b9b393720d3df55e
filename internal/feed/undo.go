package feed

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// Undo takes back the last feed that changed the directory, by reversing its
// operations in the log. What people have changed since stays. The entries that
// it created are deleted, and come back whole if a later feed brings their keys.
func (i *Importer) Undo(ctx context.Context, dryRun bool) (*Report, error) {
	return i.UndoRun(ctx, 0, dryRun)
}

// UndoRun is Undo, refused unless the last feed is still a given run. 0 is any.
func (i *Importer) UndoRun(ctx context.Context, run int, dryRun bool) (*Report, error) {
	i.turn.Lock()
	defer i.turn.Unlock()
	var report *Report
	err := i.inBatch(ctx, "undo feed", func(b *directory.Batch) error {
		last, err := lastApplied(b.View)
		if err != nil {
			return err
		}
		if run != 0 && run != last.Run {
			return result.Errorf(result.UnwillingToPerform, "the last feed is run %d, not run %d", last.Run, run)
		}
		report = &Report{
			Time: i.directory.Now(), Input: fmt.Sprintf("undo of run %d, %s", last.Run, last.Input), Outcome: Undone,
			Source: last.Source, Streams: last.Streams, Delta: last.Delta, Date: last.Date, Generation: b.View.Generation() + 1,
			Categories: []Tally{}, Schools: []Tally{}, Warnings: []Alert{},
		}
		if dryRun {
			b.Rehearse()
			report.Outcome, report.Generation = Rehearsed, 0
		}
		u := &undoing{run: i.newRun(b, report, Options{}), made: roaring.New(), restored: map[string]bool{}}
		if err := u.reverse(last.Generation); err != nil {
			return err
		}
		if report.Categories = append(report.Categories, Tally{"Entries", report.Counts}); dryRun {
			return nil
		}
		return putAll(b, historyOps(b.View, report, nil))
	})
	return report, err
}

func lastApplied(v *store.View) (*Report, error) {
	history, err := readHistory(v)
	for _, report := range slices.Backward(history) {
		switch report.Outcome {
		case Applied:
			return report, nil
		case Undone:
			return nil, result.Errorf(result.UnwillingToPerform, "run %d has already undone the last feed; to go further back, import an older export with --force", report.Run)
		}
	}
	return nil, cmp.Or(err, result.Errorf(result.UnwillingToPerform, "no feed has changed the directory"))
}

type undoing struct {
	*run
	// made holds the entries that the feed created, and restored the DNs of those it deleted.
	made     *roaring.Bitmap
	restored map[string]bool
}

// eachOp visits the operations of a batch, last first.
func (u *undoing) eachOp(header *change.Header, visit func(*change.Op) error) error {
	for chunk := range slices.Backward(header.Chunks) {
		ops, err := u.view.Ops(header, chunk)
		for i := len(ops) - 1; i >= 0 && err == nil; i-- {
			// A free group that went with its last member is restored like any other.
			if op := &ops[i]; !op.Derived || op.Kind == change.Delete {
				err = visit(op)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (u *undoing) reverse(generation uint64) error {
	var feed change.Header
	for header, err := range u.view.Log(1) {
		if err != nil {
			return err
		}
		if header.Generation == generation {
			feed = header
		}
	}
	err := u.eachOp(&feed, func(op *change.Op) error {
		id := u.view.Resolve([]byte(op.DN))
		switch {
		case op.Kind == change.Add && id != 0:
			u.made.Add(id)
		case op.Kind == change.Delete && id != 0:
			return result.Errorf(result.UnwillingToPerform, "the feed deleted %s, and another entry now has that name", op.DN)
		case op.Kind == change.Delete:
			u.restored[op.DN] = true
		case op.Table == holdingsTable && op.Old != "" && u.isDeleted(decodeHolding(name(op.Key), op.Old)):
			return result.Errorf(result.UnwillingToPerform, "someone whom the feed made leave has since been deleted; import the export before it with --force")
		}
		return nil
	})
	if err != nil {
		return err
	}
	if err := u.checkReconciliations(generation); err != nil {
		return err
	}
	u.batch.Remove(u.made)
	u.report.Left = int(u.made.GetCardinality())
	if err := u.eachOp(&feed, u.reverseOp); err != nil {
		return err
	}
	return u.writeMemberships()
}

// isDeleted reports whether the grace period has ended for the entry of a holding.
func (u *undoing) isDeleted(h *holding) bool {
	return !h.name.space().isNomenclature() && u.view.Resolve([]byte(h.dn)) == 0
}

func (u *undoing) reverseOp(op *change.Op) error {
	switch op.Kind {
	case change.Put:
		return u.reverseRow(op)
	case change.Delete:
		e := &entry.Entry{DN: op.DN}
		for _, values := range op.Values {
			e.Set(values.Attribute, u.standing(values.Attribute, values.Removed)...)
		}
		u.joining[op.DN] = append(u.joining[op.DN], e.Get("member")...)
		e.Set("member")
		u.report.Created++
		return u.batch.Add(e, nil)
	case change.Modify:
		if record := u.view.Find(op.DN); record != nil && !u.made.Contains(record.ID) {
			return u.reverseModify(record, op.Values)
		} else if values := op.Values[0]; u.restored[op.DN] && values.Attribute == "member" {
			// An ad hoc group lost its members before it went.
			u.joining[op.DN] = append(u.joining[op.DN], u.standing(values.Attribute, values.Removed)...)
		}
	}
	return nil
}

func (u *undoing) reverseRow(op *change.Op) error {
	// The history only grows, and rememberUndone has the last word on its table.
	if op.Table == runsTable || op.Table == undoneTable {
		return nil
	}
	if op.Table == holdingsTable && op.Old == "" {
		if err := u.rememberUndone(decodeHolding(name(op.Key), op.New)); err != nil {
			return err
		}
	}
	return u.batch.Put(op.Table, op.Key, string(u.view.Row(op.Table, op.Key)), op.Old)
}

// standing drops the values that name an entry deleted by hand since the feed.
func (u *undoing) standing(attribute string, values []string) []string {
	t := u.schema.Attribute(attribute)
	if t == nil || t.Reference == schema.NoReference {
		return values
	}
	return slices.DeleteFunc(slices.Clone(values), func(value string) bool {
		target := store.Target(t, []byte(value))
		return !u.restored[string(target)] && u.view.Dangles(target)
	})
}

func (u *undoing) reverseModify(record *store.Record, changes []change.Values) error {
	before, after := record.Entry(), record.Entry()
	for _, values := range changes {
		old := u.standing(values.Attribute, values.Removed)
		if values.Attribute == "member" {
			u.setMembers(record, values.Added, false)
			u.setMembers(record, old, true)
			continue
		}
		kept := slices.DeleteFunc(slices.Clone(before.Get(values.Attribute)), func(value string) bool {
			return slices.Contains(values.Added, value) || ent.ContainsFold(old, value)
		})
		// A single value that was set since the feed is the later word.
		if len(kept) == 0 || !ent.TakesOneValue(u.schema.MustAttribute(values.Attribute)) {
			after.Set(values.Attribute, append(kept, old...)...)
		}
	}
	u.keepNeededClasses(before, after)
	if after.Get(personDeparture) != nil && before.Get(personDeparture) == nil {
		for _, parent := range u.handMadeGroups(record.ID) {
			u.leaving[parent.DN] = append(u.leaving[parent.DN], before.DN)
		}
	}
	// A change of members comes in operations of its own.
	if changes[0].Attribute == "member" {
		return nil
	}
	isChanged, err := u.batch.Modify(record.ID, before, after)
	u.report.Changed += int(bit(isChanged))
	return err
}

func (u *undoing) setMembers(group *store.Record, members []string, wanted bool) {
	if u.batch.KeepsMembersOf(group) {
		return // they follow from its other attributes
	}
	changes := u.leaving
	if wanted {
		changes = u.joining
	}
	for _, member := range members {
		if u.view.IsMember(group.ID, u.view.Resolve([]byte(member))) != wanted {
			changes[string(group.DN)] = append(changes[string(group.DN)], member)
		}
	}
}

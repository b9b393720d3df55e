package directory

import (
	"context"
	"errors"

	"annuaire/internal/change"
	"annuaire/internal/store"
)

// Recompute places everyone again from nothing, and returns how many operations
// that took. It is 0 unless a schema change has given a stored rule a new meaning.
func (d *Directory) Recompute(ctx context.Context, actor *Actor, dryRun bool) (operations int, err error) {
	err = d.run(func(current *edition) error {
		if err := current.RequireAdministrator(actor); err != nil {
			return err
		}
		return current.store.RunBatch(ctx, actor.origin("recompute members"), func(batch *store.Batch) error {
			f := current.newDerivation(ctx, batch.View)
			if f.isWhole = true; f.book.isEmpty() {
				return nil
			}
			err := f.run(batch.Sequel())
			if operations = f.derived; err == nil && (dryRun || operations == 0) {
				return errDiscarded
			}
			return err
		})
	})
	if errors.Is(err, errDiscarded) {
		err = nil
	}
	return operations, err
}

// deriveLoaded ends a load. Other servers do not say which members were given by
// hand, so all those that nothing else accounts for count as such.
func (l *loader) deriveLoaded(f *derivation) error {
	var firstAdded store.ID
	if len(l.added) > 0 {
		firstAdded = l.added[0].id
	}
	f.d, f.isWhole = l.d, true
	f.adopts = func(_ *store.View, g *keptGroup, member *store.Record) bool {
		return firstAdded != 0 && max(g.id, member.ID) >= firstAdded
	}
	// The file's operations went by unnoted.
	for r := range l.batch.View.Each(l.d.ofClass(l.batch.View, l.d.rights.adhoc)) {
		if r.MemberCount() > 0 {
			f.causes.shrunk = append(f.causes.shrunk, string(r.DN))
		}
	}
	if err := f.run(l.batch.Sequel()); err != nil {
		return err
	}
	for _, added := range l.added {
		if g := f.book.groups[added.id]; g != nil && g.fault != nil {
			l.report.add(added.line, g.dn, l.strictly(loadWarning(ruleUnusableRule, l.d.rights.rule.Name, "the rule chooses nobody: "+g.fault.Error())))
		}
	}
	return nil
}

// inBatch makes a write by hand whose consequences are too many for one transaction.
func (t *transaction) inBatch(ctx context.Context, origin change.Origin, decide func(*transaction) error) error {
	err := t.d.store.RunBatch(ctx, origin, func(batch *store.Batch) error {
		if err := t.decideOn(ctx, batch.View, decide); err != nil {
			return err
		}
		for _, op := range t.ops {
			if err := batch.Append(op); err != nil {
				return err
			}
		}
		return t.derive(batch.Sequel(), false)
	})
	if err != nil {
		return err
	}
	return t.d.store.View(t.readAfter)
}

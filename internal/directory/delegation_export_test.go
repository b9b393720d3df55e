package directory

import (
	"context"

	"annuaire/internal/change"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// MayAudit reports whether an actor reads the logs, and those about an entry.
func (d *Directory) MayAudit(actor *Actor, name string) bool {
	may, _ := reading(d, actor, func(w *viewer, v *store.View) (bool, error) { return w.auditsAny() && w.mayAudit(v, v.Find(name)), nil })
	return may
}

// MayPopulate reports whether an actor may put a member in a group.
func (d *Directory) MayPopulate(actor *Actor, group, member string) bool {
	may, _ := reading(d, actor, func(w *viewer, v *store.View) (bool, error) {
		return w.mayPopulate(v, v.Find(group), v.Find(member)), nil
	})
	return may
}

// MayRestRuleOn judges a rule on one attribute, for a school or with "" for everyone.
func (d *Directory) MayRestRuleOn(actor *Actor, school, attribute string) error {
	_, err := reading(d, actor, func(w *viewer, v *store.View) (struct{}, error) {
		var schools schoolSet
		w.d.addSchool(v, &schools, []byte(school))
		return struct{}{}, w.mayRestRuleOn(schools, []*schema.AttributeType{w.d.schema.MustAttribute(attribute)})
	})
	return err
}

// BatchAnyPlacement makes a batch of each write that moves someone, until restore is called.
func BatchAnyPlacement() (restore func()) {
	usual := maxSmallChanges
	maxSmallChanges = 0
	return func() { maxSmallChanges = usual }
}

// DropPayloads prunes the log up to a change set.
func (d *Directory) DropPayloads(ctx context.Context, through uint64) error {
	return d.edition().store.Prune(ctx, change.Origin{Action: "test"}, change.Pruning{Through: through})
}

type operationsOn string

func (name operationsOn) Names(string) bool { return false }

func (name operationsOn) Redact(op *change.Op, _ store.ID) *change.Op {
	if op.DN == string(name) {
		return nil
	}
	return op
}

// EraseOperationsOn takes those on one entry out of the log.
func (d *Directory) EraseOperationsOn(ctx context.Context, name string) error {
	_, err := d.edition().store.Erase(ctx, change.Origin{Action: "test"}, operationsOn(name))
	return err
}

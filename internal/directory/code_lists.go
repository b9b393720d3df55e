package directory

import (
	"cmp"
	"context"

	"annuaire/internal/change"
	"annuaire/internal/nomenclature"
	"annuaire/internal/store"
)

// CodeLists describes the nomenclatures, or those that one school sees. Whoever
// has signed in reads them.
func (d *Directory) CodeLists(actor *Actor, school string) ([]nomenclature.Summary, error) {
	return reading(d, actor, func(_ *viewer, v *store.View) ([]nomenclature.Summary, error) {
		return nomenclature.NewCatalogue(v).Summaries(school)
	})
}

// CodeList returns a nomenclature, with the code that a text is or those that hold its words.
func (d *Directory) CodeList(actor *Actor, ref nomenclature.Ref, text string) (*nomenclature.Shown, error) {
	return reading(d, actor, func(_ *viewer, v *store.View) (*nomenclature.Shown, error) {
		return nomenclature.NewCatalogue(v).Show(ref, text)
	})
}

// maxListWrite is the size of a batch's chunk. Up to it, one transaction spares a
// copy of the store.
const maxListWrite = 2 << 20

// EditCodeLists applies what plan decides, for an administrator.
func (d *Directory) EditCodeLists(ctx context.Context, actor *Actor, action string, plan func(*store.View) ([]change.Op, error)) error {
	var refusal error
	size := 0
	err := d.PutRows(ctx, actor, action, func(v *store.View) (ops []change.Op) {
		ops, refusal = plan(v)
		size = 0
		for _, op := range ops {
			size += len(op.Key) + len(op.Old) + len(op.New)
		}
		if refusal != nil || size > maxListWrite {
			return nil
		}
		return ops
	})
	if err = cmp.Or(writeRefusal(err), refusal); err != nil || size <= maxListWrite {
		return err
	}
	return d.RunBatch(ctx, actor, action, func(b *Batch) error {
		ops, err := plan(b.View)
		for _, op := range ops {
			if err := b.Put(op.Table, op.Key, op.Old, op.New); err != nil {
				return err
			}
		}
		return err
	})
}
